package solver_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// plainOperator hides every fast path of an operator.
type plainOperator struct{ prlib.Operator }

// farField returns the noiseless pattern of a picture in the centre of a grid twice as wide.
func farField(name string, n int) (prlib.Problem, prlib.Complex, prlib.Mask) {
	shape := prlib.Shape{2 * n, 2 * n}
	truth := prlib.Must(simulate.Image(name, n, n)).Framed(0, shape...)
	return prlib.Must(simulate.Noiseless(prlib.Must(operator.DFT(shape...)), truth)), truth, grid.Box(shape, prlib.Shape{n, n})
}

// withGaps returns p with every seventh pixel unmeasured.
func withGaps(p prlib.Problem) prlib.Problem {
	y := p.Loss.Data().Intensity.Clone()
	for i := 3; i < len(y.Data); i += 7 {
		y.Data[i] = math.NaN()
	}
	return p.WithLoss(prlib.Must(loss.NewAmplitude(prlib.Data{Intensity: y})))
}

func runProjection(t *testing.T, p prlib.Problem, s prlib.Solver, opts ...prlib.Option) prlib.Result {
	t.Helper()
	res, err := prlib.Solve(t.Context(), p, s, opts...)
	if err != nil {
		t.Fatal(err)
	}
	want := prlib.Must(p.Score(res.X))
	if math.Abs(res.Residual-want.Residual) > 1e-9 || math.Abs(res.Cost-want.Cost) > 1e-9*(1+math.Abs(want.Cost)) {
		t.Errorf("%s reports %+v for an estimate that scores %+v", s.Name(), res.Score, want)
	}
	return res
}

func relativeGap(x, want []complex128) float64 {
	return vec.Norm(weighted(1, x, -1, want)) / vec.Norm(want)
}

func weighted(a float64, x []complex128, b float64, y []complex128) []complex128 {
	sum := make([]complex128, len(x))
	for i := range sum {
		sum[i] = complex(a, 0)*x[i] + complex(b, 0)*y[i]
	}
	return sum
}

// textbook has the papers' projectors for a unitary operator, acting on signals.
type textbook struct {
	prlib.Problem
	alpha float64 // zero for the classical projection
}

func (b textbook) Pm(rho []complex128) []complex128 {
	v, back := slices.Clone(rho), slices.Clone(rho)
	b.Operator.Forward(v, rho)
	if b.alpha > 0 {
		b.Loss.(prlib.ProximalLoss).Prox(v, v, b.alpha)
	}
	for i, y := range b.Loss.Data().Intensity.Data {
		if b.alpha == 0 && !math.IsNaN(y) {
			v[i] = cmplx.Rect(math.Sqrt(y), cmplx.Phase(v[i]))
		}
	}
	b.Operator.Adjoint(back, v)
	return back
}

func (b textbook) Ps(rho []complex128) []complex128 {
	x := slices.Clone(rho)
	b.Project(x)
	return x
}

func (b textbook) er(rho []complex128) []complex128 { return b.Ps(b.Pm(rho)) }

func (b textbook) raar(rho []complex128) []complex128 {
	const beta = 0.8
	Rm := weighted(2, b.Pm(rho), -1, rho)
	RsRm := weighted(2, b.Ps(Rm), -1, Rm)
	return weighted(beta/2, weighted(1, RsRm, 1, rho), 1-beta, b.Pm(rho))
}

// hio is Fienup's case split, on real and imaginary parts alike.
func (b textbook) hio(inside float64) func([]complex128) []complex128 {
	return func(rho []complex128) []complex128 {
		p := b.Pm(rho)
		allowed, in, next := b.Ps(p), weighted(1-inside, rho, inside, p), weighted(1, rho, -0.8, p)
		for i := range next {
			if real(allowed[i]) != 0 {
				next[i] = complex(real(in[i]), imag(next[i]))
			}
			if imag(allowed[i]) != 0 {
				next[i] = complex(real(next[i]), imag(in[i]))
			}
		}
		return next
	}
}

func (b textbook) differenceMap(rho []complex128) []complex128 {
	const beta = 0.8
	p := b.Pm(rho)
	return weighted(1, rho, beta, weighted(1, b.Ps(weighted(1+1/beta, p, -1/beta, rho)), -1, p))
}

func TestProjectionsFollowTheirEquations(t *testing.T) {
	const steps = 8
	bare, _, box := farField("camera", 6)
	poisson := prlib.Must(loss.NewPoisson(*bare.Loss.Data()))
	start := prlib.Must(simulate.RandomSignal(1, 12, 12))
	for name, extra := range map[string][]prlib.Prior{
		"support": nil, "real": {prior.Real{}}, "non-negative": {prior.NonNegative{}}, "absorbing": {prior.Absorbing{}},
	} {
		p := bare.With(prior.Support(box)).With(extra...)
		hidden := p
		hidden.Operator = plainOperator{p.Operator}
		for _, b := range []textbook{{p, 0}, {withGaps(p), 0}, {hidden, 0}, {p.WithLoss(poisson), 0.7}} {
			rules := map[prlib.Solver]func([]complex128) []complex128{
				solver.ER{Alpha: b.alpha}:                              b.er,
				solver.RAAR{Beta: 0.8, Alpha: b.alpha}:                 b.raar,
				solver.HIO{Beta: 0.8, Alpha: b.alpha}:                  b.hio(1),
				solver.HIO{Beta: 0.8, Relaxation: 1.8, Alpha: b.alpha}: b.hio(1.8),
			}
			if name == "absorbing" {
				rules[solver.HIO{Beta: 0.8, Alpha: b.alpha}] = b.differenceMap
				delete(rules, solver.HIO{Beta: 0.8, Relaxation: 1.8, Alpha: b.alpha})
			}
			for s, rule := range rules {
				rho := start.Data
				for range steps - 1 {
					rho = rule(rho)
				}
				res := runProjection(t, b.Problem, s, prlib.StartAt(start), prlib.Iterations(steps))
				if gap := relativeGap(res.X.Data, b.er(rho)); !(gap < 1e-8) {
					t.Errorf("%s, %T, %#v: %g from the equations", name, b.Operator, s, gap)
				}
			}
		}
	}
}

type offsetOperator struct {
	prlib.Operator
	c []complex128
}

func (o offsetOperator) Offset() []complex128 { return o.c }

func TestProjectionsRecoverOnAnyOperator(t *testing.T) {
	dense := prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(200, 25, 1)), 5, 5))
	for name, A := range map[string]prlib.Operator{
		"masked": prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(5, prlib.Shape{5, 5}, 1)), prlib.Shape{9, 9})),
		"dense":  dense,
		"offset": offsetOperator{dense, prlib.Must(simulate.RandomSignal(2, 200)).Data},
	} {
		for _, priors := range [][]prlib.Prior{nil, {prior.Real{}}, {prior.NonNegative{}}} {
			truth := prlib.Must(simulate.RandomSignal(3, 5, 5))
			prlib.Problem{Priors: priors}.Project(truth.Data)
			p := withGaps(prlib.Must(simulate.Noiseless(A, truth))).With(priors...)
			for _, chain := range []string{"200*hio+400*er", "raar"} {
				t.Run(fmt.Sprintf("%s %T %s", name, append(priors, nil)[0], chain), func(t *testing.T) {
					res := runProjection(t, p, prlib.Must(solver.ByName(chain, solver.Settings{})), prlib.Watch(truth))
					if !(res.NRMSE < 1e-5) {
						t.Error(res)
					}
				})
			}
		}
	}
}
