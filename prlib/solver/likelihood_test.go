package solver_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

func ExampleFisherWF() {
	truth := prlib.Must(simulate.Image("camera", 32, 32))
	A := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(21, truth.Shape, 1)), operator.Oversampled(truth.Shape)))
	p := prlib.Must(simulate.Poisson(A, truth, simulate.Exposure{MeanCount: 0.25, Background: 0.1}, 1))
	r, err := prlib.Solve(context.Background(), p.With(prior.Real{}, prior.HuberTV(32, 0.1)), solver.FisherWF{}, prlib.Start(initial.Flat{}), prlib.Watch(truth))
	fmt.Printf("%v, NRMSE %.1f, error %v\n", r.Status, r.NRMSE, err)
	// Output: converged, NRMSE 0.1, error <nil>
}

// countSystem returns the operator of one of the systems of Li, Lange and Fessler (2022).
func countSystem(name string, shape prlib.Shape) prlib.Operator {
	n := shape.Len()
	switch name {
	case "gaussian":
		return prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(20*n, n, 1)), shape...))
	case "uniform":
		return prlib.Must(operator.Dense(prlib.Must(simulate.UniformMatrix(20*n, n, 1)), shape...))
	case "masked":
		return prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(21, shape, 1)), operator.Oversampled(shape)))
	}
	return prlib.Must(operator.Holographic(prlib.Must(simulate.BinaryMasks(2, shape, 1)).Plane(1), nil))
}

func countsOf(system string, x prlib.Complex, mean, background float64) prlib.Problem {
	return prlib.Must(simulate.Poisson(countSystem(system, x.Shape), x, simulate.Exposure{MeanCount: mean, Background: background}, 1))
}

func cameraman(rows, cols int) prlib.Complex { return prlib.Must(simulate.Image("camera", rows, cols)) }

// withHoles leaves every seventh pixel unmeasured, and varies any background from pixel to pixel.
func withHoles(p prlib.Problem) prlib.Problem {
	data := *p.Loss.Data()
	data.Intensity, data.BackgroundMap = data.Intensity.Clone(), prlib.New[float64](data.Intensity.Shape...)
	for i := range data.Intensity.Data {
		if data.BackgroundMap.Data[i] = data.Background * float64(i%3) / 10; i%7 == 3 {
			data.Intensity.Data[i] = math.NaN()
		}
	}
	return p.WithLoss(prlib.Must(loss.NewPoisson(data)))
}

func mustSolve(t *testing.T, p prlib.Problem, s prlib.Solver, opts ...prlib.Option) prlib.Result {
	t.Helper()
	r, err := prlib.Solve(t.Context(), p, s, opts...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// doubled is a loss that is none of ours, with only the methods that every loss must have.
type doubled struct{ prlib.Loss }

func (l doubled) Value(v []complex128) float64 { return 2 * l.Loss.Value(v) }

func (l doubled) Gradient(dst, v []complex128) {
	l.Loss.Gradient(dst, v)
	vec.Scale(dst, 2)
}

// ownRidge is a user's penalty.
type ownRidge struct{}

func (ownRidge) Check(prlib.Shape) error                    { return nil }
func (ownRidge) Value(x prlib.Complex) float64              { return 3 * vec.Dot(x.Data, x.Data) }
func (ownRidge) Gradient(dst []complex128, x prlib.Complex) { vec.SetScaled(dst, 6, x.Data) }

// optimumCase is a row of the table that every solver shares.
type optimumCase struct {
	name    string
	problem prlib.Problem
	truth   prlib.Complex
	refused string // the names of the solvers that must refuse it
}

func optimumCases() []optimumCase {
	picture, wave := cameraman(5, 3), prlib.Must(simulate.RandomSignal(3, 7))
	dim, box := prlib.Map(picture, func(z complex128) complex128 { return z - 0.3 }), prlib.Map(picture, func(z complex128) bool { return real(z) > 0.3 })
	masked, dense := countsOf("masked", picture, 2, 0.5).With(prior.Real{}), countsOf("gaussian", wave, 20, 1)
	tv, wavelet := prior.HuberTV(32, 0.1), prlib.Must(operator.Wavelet(1, 5, 3))
	const flows = "wf-fisher wf-backtracking wf-newton "
	return []optimumCase{
		{"real", masked, picture, ""},
		{"complex", dense, wave, ""},
		{"real, b = 0", countsOf("gaussian", picture, 100, 0).With(prior.Real{}), picture, "mm"},
		{"complex, b = 0, unmeasured", withHoles(countsOf("gaussian", wave, 100, 0)), wave, "mm"},
		{"unmeasured, tv", withHoles(masked).With(tv), picture, ""},
		{"complex, tv", dense.With(tv), wave, ""},
		{"holographic, tv", countsOf("holographic", picture, 2, 0.5).With(tv), picture, ""},
		{"support", masked.With(prior.Support(box), tv), picture, ""},
		{"exact tv", masked.With(prior.TV(16)), picture, flows + "mm"},
		{"complex, exact tv", dense.With(prior.TV(20)), wave, flows + "mm"},
		{"wavelet", masked.With(prior.L1(16, wavelet)), picture, flows + "direct"},
		{"sparse", dense.With(prior.L1(200, prlib.Must(operator.Identity(7)))), wave, flows + "direct"},
		{"not negative", countsOf("masked", dim, 2, 0.5).With(prior.NonNegative{}, tv), dim, "admm pdmm direct"},
		{"absorbing", dense.With(prior.Absorbing{}), wave, "admm pdmm direct"},
		{"own loss", dense.WithLoss(doubled{dense.Loss}), wave, "mm admm pdmm"},
		{"own penalty", dense.With(ownRidge{}), wave, "admm pdmm"},
		{"gaussian loss, tv", prlib.Must(simulate.Gaussian(dense.Operator, wave, 2, 1)).With(tv), wave, "mm pdmm"},
		{"amplitude loss, exact tv", prlib.Must(simulate.AmplitudeNoise(dense.Operator, wave, 0.5, 1)).With(prior.TV(20)), wave, flows + "mm pdmm"},
	}
}

var likelihoodMethods = []prlib.Solver{
	solver.Auto{}, solver.LBFGS{}, solver.FisherWF{}, solver.GradientFlow{Step: solver.BacktrackingStep}, solver.GradientFlow{Step: solver.NewtonStep},
	solver.MM{}, solver.MM{Curvature: solver.MaximumCurvature}, solver.MM{Curvature: solver.OptimalCurvature}, solver.MM{Direct: true},
	solver.ADMM{}, solver.PDMM{},
}

func (c optimumCase) refuses(s prlib.Solver) bool {
	if mm, ok := s.(solver.MM); ok && mm.Direct && strings.Contains(c.refused, "direct") {
		return true
	}
	return slices.Contains(strings.Fields(c.refused), s.Name())
}

func TestEverySolverReachesOneOptimum(t *testing.T) {
	for _, c := range optimumCases() {
		t.Run(c.name, func(t *testing.T) {
			start := c.truth.Clone()
			vec.AddScaled(start.Data, 0.05, prlib.Must(simulate.RandomSignal(9, start.Shape...)).Data)
			opts := []prlib.Option{prlib.StartAt(start), prlib.Tolerance(1e-10), prlib.Iterations(3000)}
			best := mustSolve(t, c.problem, solver.LBFGS{Precondition: true}, opts...)
			requireMinimum(t, c.problem, best.X)
			for _, s := range likelihoodMethods {
				r, err := prlib.Solve(t.Context(), c.problem, s, opts...)
				if c.refuses(s) != (err != nil) || err != nil && !strings.Contains(err.Error(), "use ") && !strings.Contains(err.Error(), "Direct") {
					t.Errorf("%#v: error %v; want a refusal that names a cure: %v", s, err, c.refuses(s))
				}
				if err != nil || r.Setting("estimate") != "" { // the posterior mean is no minimum
					continue
				}
				if gap := (r.Cost - best.Cost) / (best.Trace[0].Cost - best.Cost); math.Abs(gap) > 1e-5 {
					t.Errorf("%#v ends %.2g of the gap from lbfgs: %v", s, gap, r)
				}
				if fresh := prlib.Must(c.problem.Score(r.X)).Cost; math.Abs(fresh-r.Cost) > 1e-10*math.Abs(fresh) {
					t.Errorf("%#v reports a cost of %.12g for an x that costs %.12g", s, r.Cost, fresh)
				}
				if slices.Contains([]string{"mm", "pdmm", "wf-fisher"}, s.Name()) {
					requireDescent(t, r)
				}
			}
		})
	}
}

// requireMinimum checks that no small feasible change of one value lowers the cost.
func requireMinimum(t *testing.T, p prlib.Problem, x prlib.Complex) {
	t.Helper()
	cost := prlib.Must(p.Score(x)).Cost
	for i := range x.Data {
		for _, change := range []complex128{1e-3, -1e-3, 1e-3i, -1e-3i} {
			moved := x.Clone()
			moved.Data[i] += change
			p.Project(moved.Data)
			if fall := cost - prlib.Must(p.Score(moved)).Cost; fall > 1e-6 {
				t.Fatalf("adding %v at index %d lowers the cost by %g", change, i, fall)
			}
		}
	}
}

func requireDescent(t *testing.T, r prlib.Result) {
	t.Helper()
	for i, now := range r.Trace[1:] {
		if before := r.Trace[i].Cost; now.Cost > before+1e-12*math.Abs(before) {
			t.Fatalf("%s raises the cost from %.15g to %.15g in iteration %d", r.Solver, before, now.Cost, i+1)
		}
	}
}

func TestCostNeverRisesFromPoorStarts(t *testing.T) {
	x := cameraman(7, 6)
	for _, background := range []float64{0, 0.1} {
		for _, penalty := range []prlib.Prior{prior.TV(0), prior.TV(4), prior.HuberTV(32, 0.1)} {
			for _, size := range []float64{1e-3, 1, 1e3} {
				p, start := countsOf("masked", x, 0.25, background).With(penalty), prlib.Must(simulate.RandomSignal(5, 7, 6))
				vec.Scale(start.Data, size)
				for _, s := range []prlib.Solver{solver.PDMM{}, solver.MM{}, solver.FisherWF{}} {
					if s.Name() == "mm" && background == 0 || s.Name() != "pdmm" && penalty == prior.TV(4) {
						continue
					}
					r := mustSolve(t, p, s, prlib.StartAt(start), prlib.Iterations(20))
					if requireDescent(t, r); r.Cost > r.Trace[0].Cost-1 {
						t.Errorf("%v made no progress from size %g", r, size)
					}
				}
			}
		}
	}
}

func TestEveryStartRunsOnEveryOperator(t *testing.T) {
	x := cameraman(5, 4)
	operators := []prlib.Operator{
		prlib.Must(operator.DFT(5, 4)), prlib.Must(operator.PaddedDFT(x.Shape, operator.Oversampled(x.Shape))), prlib.Must(operator.Identity(5, 4)),
		prlib.Must(operator.Differences(5, 4)), prlib.Must(operator.Wavelet(2, 5, 4)),
		countSystem("gaussian", x.Shape), countSystem("uniform", x.Shape), countSystem("masked", x.Shape), countSystem("holographic", x.Shape),
	}
	for _, A := range operators {
		p := withHoles(prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: 3, Background: 0.1}, 1)))
		mustSolve(t, p, solver.Auto{}, prlib.Iterations(2))
		for _, name := range initial.Names() {
			if name == "paganin" || name == "transport" {
				continue // none of these operators gives holograms
			}
			_, err := prlib.Solve(t.Context(), p, solver.FisherWF{}, prlib.Start(prlib.Must(initial.ByName(name))), prlib.Iterations(2))
			if err != nil && !strings.Contains(err.Error(), "this operator stores none") && !strings.Contains(err.Error(), "sends no light") {
				t.Errorf("%s on %T fails: %v", name, A, err)
			}
		}
	}
}

func TestLikelihoodMethodsRestAtAnExactFit(t *testing.T) {
	x := prlib.Must(simulate.RandomSignal(1, 6))
	exact := prlib.Must(simulate.Noiseless(countSystem("gaussian", x.Shape), x))
	data := prlib.Data{Intensity: prlib.Map(exact.Loss.Data().Intensity, func(y float64) float64 { return y + 0.5 }), Background: 0.5}
	for _, l := range []prlib.Loss{prlib.Must(loss.NewPoisson(data)), exact.Loss, prlib.Must(loss.NewGaussian(data, 0))} {
		for _, s := range likelihoodMethods[1:] {
			if _, counts := l.(*loss.Poisson); !counts && (s.Name() == "mm" || s.Name() == "pdmm") {
				continue
			}
			if r := mustSolve(t, exact.WithLoss(l), s, prlib.StartAt(x), prlib.Watch(x), prlib.Tolerance(0), prlib.Iterations(40)); r.NRMSE > 1e-6 {
				t.Errorf("%#v leaves an exact fit of %T: %v", s, l, r)
			}
		}
	}
}

// allocationProbe measures the steps of a solver once they are under way.
type allocationProbe struct {
	prlib.Solver
	allocations *float64
}

func (p allocationProbe) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	s := prlib.Must(p.Solver.Begin(run, x))
	step := func() { prlib.Must(s.Step()); run.ScoreOf(s) }
	for range 3 {
		step()
	}
	*p.allocations = testing.AllocsPerRun(5, step)
	return s, nil
}

func TestLikelihoodIterationsAllocateNothing(t *testing.T) {
	p := countsOf("masked", cameraman(8, 8), 1, 0.1).With(prior.Real{})
	huber, exact := p.With(prior.HuberTV(8, 0.1)), p.With(prior.L1(2, prlib.Must(operator.Wavelet(2, 8, 8))))
	for _, s := range []prlib.Solver{solver.Auto{}, solver.FisherWF{}, solver.MM{}, solver.ADMM{Rho: 16}, solver.PDMM{}} {
		for i, p := range []prlib.Problem{huber, exact} {
			if i == 1 && s.Name() == "wf-fisher" {
				continue
			}
			var allocations float64
			if mustSolve(t, p, allocationProbe{s, &allocations}, prlib.Iterations(0)); allocations > 0 {
				t.Errorf("%s allocates %g times an iteration on problem %d", s.Name(), allocations, i)
			}
		}
	}
}

func TestLikelihoodMethodsRefuseBadSettings(t *testing.T) {
	p := countsOf("masked", cameraman(3, 3), 1, 0.1)
	for want, s := range map[string]prlib.Solver{
		"first step is -1": solver.GradientFlow{Step: solver.BacktrackingStep, FirstStep: -1}, "inner tolerance is NaN": solver.PDMM{InnerTolerance: math.NaN()},
		"truncation is -1": solver.FisherWF{Truncation: -1}, "no step rule 9": solver.GradientFlow{Step: 9}, "Gaussian loss": solver.GradientFlow{Step: solver.VarianceStep},
		"memory is -1": solver.LBFGS{Memory: -1}, "no curvature 7": solver.MM{Curvature: 7}, "steps is -2": solver.MM{Steps: -2},
		"ρ is NaN": solver.ADMM{Rho: math.NaN()}, "steps is -3": solver.PDMM{Steps: -3},
	} {
		if _, err := prlib.Solve(t.Context(), p, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%#v: error %v, want one about %q", s, err, want)
		}
	}
	if _, err := prlib.Solve(t.Context(), countsOf("masked", cameraman(3, 3), 1, 0), solver.MM{}); err == nil || !strings.Contains(err.Error(), "pdmm") {
		t.Errorf("MM without a background: error %v, want a pointer to pdmm", err)
	}
}

func TestLikelihoodMethodsOnOddProblems(t *testing.T) {
	volume, single := prlib.Map(prlib.New[bool](3, 4, 2), func(bool) complex128 { return 1 }), prlib.Must(simulate.RandomSignal(1, 1))
	phases := prlib.Map(prlib.Must(simulate.RandomSignal(1, 6)), vec.Sign)
	hidden := prlib.Must(simulate.BinaryMasks(9, prlib.Shape{4, 4}, 1))
	for l := range 9 {
		hidden.Plane(l).Data[5] = 0
	}
	flat := prlib.Map(cameraman(4, 4), func(complex128) complex128 { return 1 })
	unseen := prlib.Must(simulate.Poisson(prlib.Must(operator.MaskedDFT(hidden, prlib.Shape{7, 7})), flat, simulate.Exposure{MeanCount: 100, Background: 1}, 1))
	for _, c := range []optimumCase{
		{"volume", countsOf("masked", volume, 100, 1).With(prior.HuberTV(100, 0.1)), volume, ""},
		{"one unknown", countsOf("gaussian", single, 1000, 1).With(prior.HuberTV(1, 0.1)), single, ""},
		{"pure phase", countsOf("gaussian", phases, 100, 1).With(prior.PurePhase{}), phases, "admm pdmm direct"},
		{"a pixel that no light reaches", unseen.With(prior.Real{}, prior.HuberTV(1000, 0.1)), flat, ""},
	} {
		start := c.truth.Clone()
		vec.AddScaled(start.Data, 0.2, prlib.Must(simulate.RandomSignal(9, start.Shape...)).Data)
		for _, s := range likelihoodMethods {
			if c.refuses(s) {
				continue
			}
			if r := mustSolve(t, c.problem, s, prlib.StartAt(start), prlib.Watch(c.truth), prlib.Iterations(300)); r.NRMSE > 0.03 {
				t.Errorf("%s, %#v: %v", c.name, s, r)
			}
			dark := mustSolve(t, c.problem, s, prlib.StartAt(prlib.New[complex128](start.Shape...)), prlib.Tolerance(0), prlib.Iterations(5))
			if vec.FirstNonFinite(dark.X.Data) >= 0 {
				t.Errorf("%s, %#v from zero: %v", c.name, s, dark)
			}
		}
	}
}

func TestAutoPenalisesBinnedCounts(t *testing.T) {
	x := cameraman(6, 6)
	A := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(12, x.Shape, 1)), prlib.Shape{24, 24}))
	fine := prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: 10}, 1))
	coarse := prlib.Must(loss.NewPoisson(prlib.Data{Intensity: fine.Loss.Data().Intensity.Bin(1, 2, 2)}))
	p := fine.WithLoss(prlib.Must(loss.NewBinned(coarse, 2))).With(prior.Real{}, prior.Sparsity{Beta: 32, AutoAlpha: true})
	if r := mustSolve(t, p, solver.Auto{}, prlib.Watch(x)); r.NRMSE > 0.03 {
		t.Error(r)
	}
}
