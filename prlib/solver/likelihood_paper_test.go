package solver_test

import (
	"context"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

func TestCurvaturesMajorise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		y, b := float64(rapid.IntRange(0, 20).Draw(t, "y")), math.Pow(10, rapid.Float64Range(-3, 1).Draw(t, "log b"))
		s := math.Sqrt(b) * math.Pow(10, rapid.Float64Range(-2, 2).Draw(t, "log s"))
		psi := func(v complex128) float64 { return vec.Abs2(v) + b - y*math.Log(vec.Abs2(v)+b) }
		needed := 2.0 // the least curvature that bounds the loss on a grid in the complex plane
		for r := 1e-3 * math.Sqrt(b); r < 1e4*math.Sqrt(b); r *= 1.01 {
			for _, angle := range []float64{0, 0.1, 1, 2, math.Pi} {
				if d := cmplx.Rect(r, angle) - complex(s, 0); cmplx.Abs(d) > 1e-3*math.Sqrt(b) {
					needed = max(needed, 2*(psi(d+complex(s, 0))-psi(complex(s, 0))-2*s*(1-y/(s*s+b))*real(d))/vec.Abs2(d))
				}
			}
		}
		optimal, improved, maximum := solver.OptimalCurvature.At(s, y, b), solver.ImprovedCurvature.At(s, y, b), solver.MaximumCurvature.At(s, y, b)
		if optimal < needed*(1-1e-5) || optimal > needed*1.001 || optimal > improved || improved > maximum*(1+1e-12) {
			t.Fatalf("needed %g; optimal %g, improved %g, maximum %g", needed, optimal, improved, maximum)
		}
	})
}

// fisherIterate is one pass of Algorithm 1 of Li, Lange and Fessler (2022), with the step times a factor.
func fisherIterate(p prlib.Problem, tv prior.Sparsity, x prlib.Complex, factor float64) prlib.Complex {
	data, T := p.Loss.Data(), prlib.Must(operator.Differences(x.Shape...))
	v, tx := prlib.Must(prlib.Field(p.Operator, x)).Data, prlib.Must(prlib.Field(T, x)).Data
	slopes, g, back := make([]complex128, len(v)), x.Clone(), x.Clone()
	for i, z := range v {
		slopes[i] = z * complex(2-2*data.Intensity.Data[i]/(vec.Abs2(z)+data.Background), 0)
	}
	p.Operator.Adjoint(g.Data, slopes)
	tv.Gradient(back.Data, x)
	vec.AddScaled(g.Data, 1, back.Data)
	curvature := 0.0
	for i, u := range prlib.Must(prlib.Field(p.Operator, g)).Data {
		curvature += 4 * vec.Abs2(v[i]) / (vec.Abs2(v[i]) + data.Background) * vec.Abs2(u)
	}
	for i, u := range prlib.Must(prlib.Field(T, g)).Data {
		curvature += tv.Beta * min(tv.Alpha/cmplx.Abs(tx[i]), 1) * vec.Abs2(u)
	}
	vec.Combine(back.Data, 1, x.Data, -factor*vec.Dot(g.Data, g.Data)/curvature, g.Data)
	return back
}

func TestFisherWFIsAlgorithm1WithHalving(t *testing.T) {
	tv := prior.HuberTV(0.05, 0.1)
	p, halved := countsOf("gaussian", cameraman(4, 5), 0.25, 0.1).With(tv), 0
	for _, size := range []float64{1, 0.01} {
		start := prlib.Must(simulate.RandomSignal(2, 4, 5))
		vec.Scale(start.Data, size)
		want := start
		for range 8 {
			next := fisherIterate(p, tv, want, 1)
			for factor := 0.5; prlib.Must(p.Score(next)).Cost > prlib.Must(p.Score(want)).Cost; factor /= 2 {
				next, halved = fisherIterate(p, tv, want, factor), halved+1
			}
			want = next
		}
		r := mustSolve(t, p, solver.FisherWF{}, prlib.StartAt(start), prlib.Iterations(8), prlib.Watch(want))
		if r.NRMSE > 1e-10 || r.Applications != 17 {
			t.Errorf("from size %g: %v", size, r)
		}
	}
	if halved == 0 {
		t.Error("no step had to be halved")
	}
}

func TestOtherStepRules(t *testing.T) {
	x := prlib.Must(simulate.RandomSignal(1, 12))
	p := prlib.Must(simulate.Gaussian(countSystem("gaussian", x.Shape), x, 0.01, 1))
	for _, s := range []prlib.Solver{
		solver.GradientFlow{Step: solver.EmpiricalStep}, solver.GradientFlow{Step: solver.QuarticStep}, solver.GradientFlow{Step: solver.VarianceStep},
		solver.FisherWF{Truncation: 5}, solver.ADMM{Balanced: true, Rho: 1e6},
	} {
		if r := mustSolve(t, p, s, prlib.Watch(x), prlib.Iterations(3000)); r.NRMSE > 1e-3 {
			t.Errorf("%#v: %v", s, r)
		}
	}
}

func TestTruncationIgnoresAHotPixel(t *testing.T) {
	x := cameraman(4, 4)
	p := countsOf("gaussian", x, 100, 0.1).With(prior.Real{})
	p.Loss.Data().Intensity.Data[5] = 2e4
	opts := []prlib.Option{prlib.StartAt(x), prlib.Watch(x)}
	plain, truncated := mustSolve(t, p, solver.FisherWF{}, opts...), mustSolve(t, p, solver.FisherWF{Truncation: 5}, opts...)
	if truncated.NRMSE > plain.NRMSE/2 {
		t.Errorf("NRMSE %g with truncation, %g without", truncated.NRMSE, plain.NRMSE)
	}
}

// closing returns the first record of r that has closed all but 10⁻⁶ of the gap to the best cost.
func closing(r prlib.Result, best float64) prlib.Record {
	for _, now := range r.Trace {
		if now.Cost-best <= 1e-6*(r.Trace[0].Cost-best) {
			return now
		}
	}
	return prlib.Record{Applications: math.MaxInt, Seconds: math.Inf(1)}
}

// A single draw on a small Gaussian matrix can favour either loss, so this takes means.
func TestErrorFallsFromGaussianToPoissonToTV(t *testing.T) {
	const draws = 6
	for system, side := range map[string]int{"gaussian": 12, "masked": 16, "holographic": 16} {
		x := cameraman(side, side)
		A := countSystem(system, x.Shape)
		var mean [3]float64
		for seed := range uint64(draws) {
			p := prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: 0.25, Background: 0.1}, seed)).With(prior.Real{})
			for i, model := range []prlib.Problem{p.WithLoss(prlib.Must(loss.NewGaussian(*p.Loss.Data(), 0))), p, p.With(prior.HuberTV(32, 0.1))} {
				mean[i] += mustSolve(t, model, solver.LBFGS{}, prlib.Start(initial.Flat{}), prlib.Watch(x), prlib.Tolerance(1e-5)).NRMSE / draws
			}
		}
		if !(mean[0] > mean[1] && mean[1] > mean[2]) {
			t.Errorf("%s: mean NRMSE %.3f", system, mean)
		}
	}
}

func TestAutoAtLowCounts(t *testing.T) {
	if testing.Short() {
		t.Skip("many whole runs, which are slow under the race detector")
	}
	for system, side := range map[string]int{"gaussian": 12, "masked": 32, "holographic": 32} {
		x := cameraman(side, side)
		p := countsOf(system, x, 0.25, 0.1).With(prior.Real{})
		opts := []prlib.Option{prlib.Start(initial.Flat{}), prlib.Watch(x), prlib.Iterations(200)}
		fisher, auto := mustSolve(t, p.With(prior.HuberTV(32, 0.1)), solver.FisherWF{}, opts...), mustSolve(t, p.With(prior.HuberTV(32, 0.1)), solver.Auto{}, opts...)
		if a, f := closing(auto, auto.Cost).Applications, closing(fisher, auto.Cost).Applications; a > f/2 {
			t.Errorf("%s: auto needs %d applications, Fisher WF %d", system, a, f)
		}
		best := math.Inf(1)
		for beta := 8.0; beta <= 256; beta *= 2 {
			best = min(best, mustSolve(t, p.With(prior.HuberTV(beta, 0.1)), solver.Auto{}, opts...).NRMSE)
		}
		if r := mustSolve(t, p.With(prior.AutoTV()), solver.Auto{}, prlib.Watch(x)); r.NRMSE > 1.3*best {
			t.Errorf("%s: NRMSE %.3f with the chosen weight %s, %.3f with the best", system, r.NRMSE, r.Setting("tv"), best)
		}
	}
}

func TestAutoTVFollowsTheUnitsOfX(t *testing.T) {
	if testing.Short() {
		t.Skip("many whole runs, which are slow under the race detector")
	}
	x := cameraman(12, 12)
	A := countSystem("masked", x.Shape)
	counts := prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: 0.1}, 1))
	amplified := prlib.Data{Intensity: prlib.Map(counts.Loss.Data().Intensity, func(y float64) float64 { return 9 * y })}
	for name, simulated := range map[string]prlib.Problem{
		"thinning":        counts,
		"held-out":        {Operator: prlib.Must(operator.Scaled(counts.Operator, 3)), Loss: prlib.Must(loss.NewPoisson(amplified))},
		"held-out pixels": prlib.Must(simulate.Gaussian(A, x, 0.3, 1)),
	} {
		plain := mustSolve(t, simulated.With(prior.Real{}), solver.LBFGS{}, prlib.Start(initial.Flat{}), prlib.Watch(x))
		for _, unit := range []float64{1e-9, 1, 1e9} {
			p, truth := simulated.With(prior.Real{}, prior.AutoTV()), x.Clone()
			p.Operator = prlib.Must(operator.Scaled(p.Operator, 1/unit))
			vec.Scale(truth.Data, unit)
			r := mustSolve(t, p, solver.Auto{}, prlib.Watch(truth))
			beta, alpha := prlib.Must(strconv.ParseFloat(r.Setting("tv"), 64)), prlib.Must(strconv.ParseFloat(r.Setting("huber"), 64))
			cost := prlib.Must(prlib.Problem{Operator: p.Operator, Loss: p.Loss}.With(prior.HuberTV(beta, alpha)).Score(r.X)).Cost
			if r.NRMSE > 0.8*plain.NRMSE || alpha < 0.05*unit || alpha > 0.2*unit || math.Abs(cost/r.Cost-1) > 1e-9 || !strings.HasPrefix(r.Setting("tv search"), name) {
				t.Errorf("%s, unit %g: %v with %v; NRMSE %.3f without a penalty", name, unit, r, r.Settings, plain.NRMSE)
			}
		}
	}
}

func TestAutoFindsSignalsFromCounts(t *testing.T) {
	white := prlib.Must(simulate.RandomSignal(4, 6, 5))
	for _, system := range []string{"gaussian", "uniform", "masked", "holographic"} {
		for _, mean := range []float64{5, 1e4} {
			for _, x := range []prlib.Complex{white, cameraman(6, 5)} {
				p := withHoles(countsOf(system, x, mean, 0))
				r, told := mustSolve(t, p, solver.Auto{}, prlib.Watch(x)), mustSolve(t, p, solver.Auto{}, prlib.Watch(x), prlib.StartAt(x))
				if r.Status != prlib.Converged || r.Cost > told.Cost+1 && r.NRMSE > 1.5*told.NRMSE {
					t.Errorf("%s, %g photons: %v; from the truth: %v", system, mean, r, told)
				}
			}
		}
	}
}

func TestAutoFactorsOnlyIllConditionedMatrices(t *testing.T) {
	x := cameraman(6, 6)
	for system, want := range map[string]string{"gaussian": "DCT", "uniform": "Cholesky"} {
		r := mustSolve(t, countsOf(system, x, 100, 0.1).With(prior.HuberTV(8, 0.1)), solver.Auto{}, prlib.Start(initial.Flat{}))
		if r.Setting("preconditioner") != want || r.Iteration > 60 {
			t.Errorf("%s: %v with the preconditioner %s", system, r, r.Setting("preconditioner"))
		}
	}
}

func TestInterruptedSearchKeepsAnEstimate(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := countsOf("masked", cameraman(6, 6), 1, 0.1).With(prior.AutoTV())
	if r := mustSolve(t, p, solver.Auto{}, prlib.Applications(20)); r.Applications > 40 || len(r.Warnings) != 1 {
		t.Errorf("with a limit of 20 applications: %v, warnings %q", r, r.Warnings)
	}
	r, err := prlib.Solve(ctx, p, solver.Auto{})
	if err != nil || r.Status != prlib.Interrupted || len(r.X.Data) != 36 {
		t.Errorf("%v, error %v", r, err)
	}
}
