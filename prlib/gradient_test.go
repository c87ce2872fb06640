package prlib_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// coded returns a picture behind four masks, and those.
func coded(photons float64) (prlib.Problem, prlib.Complex) {
	truth := prlib.Must(simulate.Image("camera", 12, 12))
	masks := prlib.Must(simulate.PhaseMasks(4, truth.Shape, 1))
	A := prlib.Must(operator.MaskedDFT(masks, nil))
	return prlib.Must(simulate.Poisson(A, truth, simulate.Exposure{MeanCount: photons, Background: 0.1}, 1)), masks
}

func TestRightGradientsPass(t *testing.T) {
	for _, photons := range []float64{0.2, 100, 1e9} {
		p, _ := coded(photons)
		data := *p.Loss.Data()
		data.Intensity = data.Intensity.Clone()
		data.Intensity.Data[3] = math.NaN()
		p = p.With(prior.Real{}, prior.HuberTV(32, 0.1))
		for _, l := range []prlib.Loss{prlib.Must(loss.NewPoisson(data)), prlib.Must(loss.NewAmplitude(data)), prlib.Must(loss.NewGaussian(data, 1))} {
			for seed := range uint64(10) {
				if err := prlib.CheckGradient(p.WithLoss(l), seed); err != nil {
					t.Errorf("%T at %g photons, seed %d: %v", l, photons, seed, err)
				}
			}
		}
	}
}

// spoiltLoss has another gradient than its value calls for.
type spoiltLoss struct {
	prlib.Loss
	gradient func(dst, v []complex128)
}

func (l spoiltLoss) Gradient(dst, v []complex128) { l.gradient(dst, v) }

// halfEnergy is the penalty ‖x‖², with half of its gradient.
type halfEnergy struct{}

func (halfEnergy) Check(prlib.Shape) error                    { return nil }
func (halfEnergy) Value(x prlib.Complex) float64              { return x.Abs().Mul(x.Abs()).Sum() }
func (halfEnergy) Gradient(dst []complex128, x prlib.Complex) { copy(dst, x.Data) }

func TestWrongGradientsAreNamed(t *testing.T) {
	p, _ := coded(10)
	after := func(spoil func(dst, v []complex128)) prlib.Problem {
		return p.WithLoss(spoiltLoss{p.Loss, func(dst, v []complex128) {
			p.Loss.Gradient(dst, v)
			spoil(dst, v)
		}})
	}
	for _, c := range []struct {
		want    string
		problem prlib.Problem
	}{
		{"the loss does not match", after(func(dst, _ []complex128) { dst[7] = cmplx.Conj(dst[7]) })},
		{"the loss does not match", after(func(dst, _ []complex128) { clear(dst) })},
		{"changed its input", after(func(_, v []complex128) { v[0] = 0 })},
		{"dst[0] unset", p.WithLoss(spoiltLoss{p.Loss, func(_, _ []complex128) {}})},
		{"when dst is v", p.WithLoss(spoiltLoss{p.Loss, func(dst, v []complex128) {
			clear(dst)
			p.Loss.Gradient(dst, v)
		}})},
		{"the penalty prlib_test.halfEnergy does not match", p.With(halfEnergy{})},
	} {
		if err := prlib.CheckGradient(c.problem, 1); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error about %q", err, c.want)
		}
	}
}

func TestAFailedRunBlamesAWrongAdjoint(t *testing.T) {
	p, masks := coded(1000)
	in, out := p.Operator.Dims()
	unconjugated := prlib.Must(operator.MaskedDFT(masks.Conj(), nil))
	right := prlib.Must(operator.Func(in, out, p.Operator.Forward, p.Operator.Adjoint))
	wrong := prlib.Must(operator.Func(in, out, p.Operator.Forward, unconjugated.Adjoint))
	for _, method := range []prlib.Solver{solver.Auto{}, solver.LBFGS{}, solver.HIO{}, solver.TAF{}} {
		for A, blamed := range map[prlib.Operator]bool{right: false, wrong: true} {
			r, _ := prlib.Solve(t.Context(), prlib.Problem{Operator: A, Loss: p.Loss}, method, prlib.Applications(300))
			said := strings.Join(r.Warnings, "\n")
			if strings.Contains(said, "Adjoint does not match") != blamed {
				t.Errorf("%s, with a wrong adjoint %t: the warnings are %q", method.Name(), blamed, said)
			}
			if blamed && (strings.Contains(said, "masks") || r.Status == prlib.Converged) {
				t.Errorf("%s is %v, and warns %q", method.Name(), r.Status, said)
			}
		}
	}
}

func TestInitializeGivesThePointThatSolveBeginsFrom(t *testing.T) {
	p, _ := coded(10)
	for _, start := range []prlib.Initializer{prlib.RandomStart{}, initial.Optimal{}} {
		var first []complex128
		peek := prlib.Peek(func(now prlib.Record, estimate func() prlib.Complex) {
			if now.Iteration == 0 {
				first = slices.Clone(estimate().Data)
			}
		})
		prlib.Must(prlib.Solve(t.Context(), p, solver.LBFGS{}, prlib.Start(start), prlib.Seed(5), peek))
		r := prlib.Must(prlib.Initialize(t.Context(), p, start, prlib.Seed(5), prlib.Iterations(9)))
		if !slices.Equal(r.X.Data, first) || r.Status != prlib.Finished || r.Solver != start.Name() || r.Applications == 0 {
			t.Errorf("%s: got %v, which is not the start of a run", start.Name(), r)
		}
	}
	if _, err := prlib.Initialize(t.Context(), p, nil); err == nil {
		t.Error("no start gives no error")
	}
}
