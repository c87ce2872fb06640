package solver_test

import (
	"context"
	"math"
	"runtime"
	"slices"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/kerneltest"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// unfusedLoss hides the kernels of a loss, so that solvers take their plain paths.
type unfusedLoss struct {
	prlib.ProximalLoss
	curved prlib.CurvedLoss
}

func (l unfusedLoss) Fisher(v, u []complex128) float64 { return l.curved.Fisher(v, u) }
func (l unfusedLoss) Along(v, u []complex128, t float64) (slope, curvature float64) {
	return l.curved.Along(v, u, t)
}

func kernelSignal(A prlib.Operator, seed uint64) prlib.Complex {
	in, _ := A.Dims()
	return prlib.Must(simulate.RandomSignal(seed, in...))
}

func kernelPlanes(shape ...int) prlib.Operator {
	return prlib.Must(operator.Fresnel(operator.Optics{Wavelength: 5e-7, Pixel: 5e-6}, shape, 1e-4, 3e-4))
}

func kernelMasks(n int, shape ...int) prlib.Operator {
	return prlib.Must(operator.MaskedDFT(prlib.Must(simulate.PhaseMasks(n, shape, 1)), nil))
}

func kernelCounts(A prlib.Operator) prlib.Problem {
	return prlib.Must(simulate.Poisson(A, kernelSignal(A, 1), simulate.Exposure{MeanCount: 5, Background: 0.1}, 2))
}

func kernelRun(p prlib.Problem, s prlib.Solver, iterations int, more ...prlib.Option) (prlib.Result, error) {
	more = append(more, prlib.StartAt(kernelSignal(p.Operator, 3)), prlib.Iterations(iterations), prlib.Tolerance(0))
	return prlib.Solve(context.Background(), p, s, more...)
}

func requireFusedMatchesPlain(t *testing.T, p prlib.Problem, l prlib.ProximalLoss, s prlib.Solver) {
	t.Helper()
	got := prlib.Must(kernelRun(p.WithLoss(l), s, 6))
	want := prlib.Must(kernelRun(p.WithLoss(unfusedLoss{l, l.(prlib.CurvedLoss)}), s, 6))
	kerneltest.Equal(t, s.Name(), 1e-10, got.X.Data, func(i int) complex128 { return want.X.Data[i] })
	for i, r := range want.Trace {
		g := got.Trace[i]
		if !(math.Abs(g.Cost-r.Cost) < 1e-10*math.Abs(r.Cost) && math.Abs(g.Residual-r.Residual) < 1e-10) || g.Applications != r.Applications {
			t.Fatalf("%s with %T records %+v, want %+v", s.Name(), l, g, r)
		}
	}
}

func TestFusedLossesMatchPlainOnes(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		padded := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(2, prlib.Shape{9, 10}, 1)), prlib.Shape{17, 19}))
		grey := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.RandomSignal(5, 3, 10, 12)), nil))
		for i, A := range []prlib.Operator{kernelPlanes(16, 24), kernelPlanes(70), kernelPlanes(13, 19), kernelMasks(3, 16, 24), kernelMasks(4, 11, 21), padded, grey} {
			p := kernelCounts(A)
			if i%2 == 1 {
				p = p.With(prior.Real{})
			}
			data := *p.Loss.Data()
			data.Intensity.Data[5], data.Intensity.Data[100] = math.NaN(), math.NaN()
			weights := prlib.Map(data.Intensity, func(y float64) float64 { return 1 / (1 + y) })
			for _, l := range []prlib.ProximalLoss{
				prlib.Must(loss.NewPoisson(data)), prlib.Must(loss.NewWeightedGaussian(data, weights)), prlib.Must(loss.NewAmplitude(data)),
			} {
				for _, s := range []prlib.Solver{solver.DR{Alpha: 0.4, Lambda: 1.3}, solver.FSAF{}, solver.FSAF{Published: true}, solver.FisherWF{}, solver.GradientFlow{Step: solver.EmpiricalStep}} {
					requireFusedMatchesPlain(t, p, l, s)
				}
			}
		}
	})
}

func TestFusedPlanesAgreeInSinglePrecision(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, scale := range []float64{1e-60, 1e-30, 1, 1e30, 1e60} {
			A := kernelPlanes(13, 35)
			p := kernelCounts(A)
			y := p.Loss.Data().Intensity.Scale(scale)
			y.Data[5] = math.NaN()
			data, start := prlib.Data{Intensity: y, Background: 0.1 * scale}, kernelSignal(A, 3).Scale(complex(math.Sqrt(scale), 0))
			weights := prlib.Map(y, func(y float64) float64 { return 1 / (scale + y) })
			for l, alpha := range map[prlib.Loss]float64{
				prlib.Must(loss.NewWeightedGaussian(data, weights)): 0.4, prlib.Must(loss.NewAmplitude(data)): 0.4,
				prlib.Must(loss.NewGaussian(data, 1e-6*scale)): 1e-12 * scale, prlib.Must(loss.NewGaussian(data, 0)): 1 / scale,
			} {
				solve := func(in prlib.Precision) prlib.Result {
					return prlib.Must(prlib.Solve(t.Context(), p.WithLoss(l), solver.DR{Alpha: alpha}, prlib.StartAt(start), prlib.Iterations(4), prlib.Tolerance(0), prlib.WorkIn(in)))
				}
				got, want := solve(prlib.Single), solve(prlib.Double)
				if g, w := got.Trace[3], want.Trace[3]; got.Setting("precision") != "single" || !(math.Abs(g.Cost/w.Cost-1) < 1e-4 && math.Abs(g.Residual/w.Residual-1) < 1e-4) {
					t.Errorf("%T at %g, in %q: the trace has %+v, not %+v", l, scale, got.Setting("precision"), g.Score, w.Score)
				}
				if e := prlib.Must(metric.NRMSE(got.X, want.X)); !(e < 1e-4) {
					t.Errorf("%T at %g: the estimates are %g apart", l, scale, e)
				}
			}
		}
	})
}

func TestFusedSteppersKeepTheBestEstimate(t *testing.T) {
	planes := kernelPlanes(13, 19)
	for s, p := range map[prlib.Solver]prlib.Problem{
		solver.FSAF{}:        kernelCounts(kernelMasks(2, 10, 12)),
		solver.DR{Alpha: 40}: prlib.Must(simulate.Gaussian(planes, kernelSignal(planes, 1), 0.5, 2)),
	} {
		for last := 1; last < 30; last++ {
			ctx, cancel := context.WithCancel(t.Context())
			res := prlib.Must(prlib.Solve(ctx, p, s, prlib.StartAt(kernelSignal(p.Operator, 3)), prlib.Tolerance(0), prlib.Progress(func(now prlib.Record, _ int) {
				if now.Iteration == last {
					cancel()
				}
			})))
			cancel()
			if cost := prlib.Must(p.Score(res.X)).Cost; !(math.Abs(cost-res.Cost) < 1e-10*math.Abs(cost)) {
				t.Fatalf("%s, interrupted after %d iterations: the estimate costs %v, the best record %v", s.Name(), last, cost, res.Cost)
			}
		}
	}
}

// Every method runs on each problem that it accepts. They are large enough for threads.
func TestIterationsAllocateNothingAndIgnoreThreads(t *testing.T) {
	const warm, iterations = 2, 7
	far := prlib.Must(operator.DFT(184, 180))
	support := prlib.Map(kernelSignal(far, 4), func(z complex128) bool { return real(z) > 0.5 })
	planes := kernelPlanes(184, 180)
	problems := map[string]prlib.Problem{
		"far field": prlib.Must(simulate.Noiseless(far, kernelSignal(far, 1))).With(prior.Support(support)),
		"planes":    prlib.Must(simulate.Gaussian(planes, kernelSignal(planes, 1), 0.1, 2)),
		"masks":     kernelCounts(kernelMasks(4, 96, 90)),
		"TV":        kernelCounts(kernelMasks(4, 96, 90)).With(prior.Real{}, prior.HuberTV(2, 0.1)),
		"matrix":    kernelCounts(prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(1500, 50, 1))))),
	}
	for _, name := range solver.Names() {
		s, accepted := prlib.Must(solver.ByName(name, solver.Settings{})), 0
		for kind, p := range problems {
			// The runtime allocates now and then, and so does auto when it begins a stage.
			var stats runtime.MemStats
			allocating := 0
			count := prlib.Progress(func(now prlib.Record, _ int) {
				before := stats.Mallocs
				if runtime.ReadMemStats(&stats); now.Iteration > warm && stats.Mallocs > before {
					allocating++
				}
			})
			on := func(threads int) prlib.Result {
				return kerneltest.OnThreads(threads, func() prlib.Result {
					res, _ := kernelRun(p, s, iterations, count)
					return res
				})
			}
			one := on(1)
			if len(one.Trace) == 0 {
				continue
			}
			accepted++
			if one.Iteration != iterations {
				t.Errorf("%s, %s: ended as %v", name, kind, one.Status)
			} else if allocating > (iterations-warm)/2 {
				t.Errorf("%s, %s: %d of %d iterations allocate", name, kind, allocating, iterations-warm)
			}
			if two := on(2); !slices.Equal(one.X.Data, two.X.Data) || one.Score != two.Score {
				t.Errorf("%s, %s: one thread scores %v, two %v", name, kind, one.Score, two.Score)
			}
		}
		if accepted == 0 {
			t.Errorf("%s accepts none of the problems", name)
		}
	}
}
