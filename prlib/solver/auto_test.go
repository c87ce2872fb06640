package solver_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

func exposed(A prlib.Operator, x prlib.Complex, photons, background float64, seed uint64) prlib.Problem {
	return prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: photons, Background: background}, seed))
}

func TestEPMeetsTheBoundAtEveryExposure(t *testing.T) {
	x := prlib.Must(simulate.RandomSignal(1, 24))
	for photons, rows := range map[float64]int{0.01: 40000, 1: 600, 100: 200, 1e4: 200, 1e6: 200} {
		for _, background := range []float64{0, photons / 2} {
			p := exposed(denseOf(gaussianMatrix(rows, 24)), x, photons, background, 1)
			r := mustSolve(t, p, solver.EP{}, prlib.Watch(x), prlib.Iterations(40))
			if bound := prlib.Must(metric.CramerRao(p, x)); r.NRMSE > 1.4*bound || len(r.Warnings) > 0 {
				t.Errorf("%g photons over %g: %v, with the bound %.3g and warnings %q", photons, background, r, bound, r.Warnings)
			}
		}
	}
}

func TestEPFindsTheDetectorsGain(t *testing.T) {
	const gain = 2.25
	x := prlib.Must(simulate.RandomSignal(1, 24))
	p := exposed(denseOf(gaussianMatrix(200, 24)), x, 1, 0, 1)
	amplified := prlib.Problem{
		Operator: prlib.Must(operator.Scaled(p.Operator, math.Sqrt(gain))),
		Loss:     prlib.Must(loss.NewPoisson(prlib.Data{Intensity: p.Loss.Data().Intensity.Scale(gain)})),
	}
	want, got := mustSolve(t, p, solver.EP{}, prlib.Iterations(10)), mustSolve(t, amplified, solver.EP{}, prlib.Iterations(10))
	if d := vec.PhaseAlignedError(got.X.Data, want.X.Data); d > 1e-6 {
		t.Errorf("a gain moves the estimate by %g", d)
	}
}

func TestAutoGivesThePosteriorMeanOnlyForScarcePhotons(t *testing.T) {
	x := cameraman(16, 16)
	for _, system := range []string{"masked", "holographic"} {
		p := countsOf(system, x, 0.1, 0.1).With(prior.Real{})
		auto, minimum := mustSolve(t, p, solver.Auto{}, prlib.Watch(x)), mustSolve(t, p, solver.LBFGS{}, prlib.Watch(x), prlib.StartAt(x))
		if !strings.Contains(auto.Setting("estimate"), "posterior mean") || auto.NRMSE > 0.8*minimum.NRMSE || auto.Status != prlib.Converged {
			t.Errorf("%s: %v as %q; the minimum is %v", system, auto, auto.Setting("estimate"), minimum)
		}
		for _, p := range []prlib.Problem{p.With(prior.HuberTV(1, 0.1)), countsOf(system, x, 9, 0.1).With(prior.Real{})} {
			auto := mustSolve(t, p, solver.Auto{})
			if gap := auto.Cost - mustSolve(t, p, solver.LBFGS{}, prlib.StartAt(auto.X)).Cost; gap > 0.1 || auto.Setting("estimate") != "" {
				t.Errorf("%s: %v is %g above the minimum, as %q", system, auto, gap, auto.Setting("estimate"))
			}
		}
	}
}

func TestAutoHasAPictureWheneverItsBudgetEnds(t *testing.T) {
	picture, white := cameraman(16, 16), prlib.Must(simulate.RandomSignal(1, 48))
	masked := countsOf("masked", picture, 0.25, 0.1).With(prior.Real{})
	for name, c := range map[string]struct {
		p     prlib.Problem
		truth prlib.Complex
	}{
		"masks":        {masked, picture},
		"given TV":     {masked.With(prior.HuberTV(32, 0.1)), picture},
		"automatic TV": {masked.With(prior.AutoTV()), picture},
		"matrix":       {exposed(denseOf(gaussianMatrix(800, 48)), white, 2, 0.1, 1), white},
	} {
		whole := mustSolve(t, c.p, solver.Auto{}, prlib.Watch(c.truth))
		for _, budget := range []int{16, 24, 40, 64, 100} {
			if r := mustSolve(t, c.p, solver.Auto{}, prlib.Watch(c.truth), prlib.Applications(budget)); r.NRMSE > 1.6*whole.NRMSE {
				t.Errorf("%s, with %d applications: %v; the whole run is %v", name, budget, r, whole)
			}
		}
	}
}

// beam returns a matrix like a fibre's: two cameras see a band-limited field, which fades towards their edges.
func beam(seed uint64) prlib.Operator {
	const side, modes = 16, 5
	var rows []prlib.Complex
	for camera := range uint64(2) {
		mixing := prlib.Must(simulate.GaussianMatrix(modes*modes, modes*modes, 2*seed+camera))
		for pixel := range side * side {
			u, v := float64(pixel/side)/side-0.5, float64(pixel%side)/side-0.5
			row := prlib.New[complex128](modes * modes)
			for k := range modes * modes {
				sin, cos := math.Sincos(2 * math.Pi * (u*float64(k/modes) + v*float64(k%modes)))
				row = row.Add(mixing.Plane(k).Scale(complex(cos, sin)))
			}
			radius2 := u*u + v*v
			rows = append(rows, row.Scale(complex(math.Exp(-36*radius2*radius2), 0)))
		}
	}
	return denseOf(prlib.Stack(rows...))
}

func TestAutoOnUnevenRows(t *testing.T) {
	for seed := range uint64(4) {
		A, x := beam(seed), prlib.Must(simulate.RandomSignal(seed, 25))
		rms := vec.Norm(prlib.Must(prlib.Field(A, x)).Data) / math.Sqrt(512)
		for name, p := range map[string]prlib.Problem{
			"exact":  noiseless(A, x),
			"noisy":  prlib.Must(simulate.AmplitudeNoise(A, x, 0.05*rms, seed)),
			"dim":    exposed(A, x, 4, 0.1, seed),
			"bright": exposed(A, x, 1000, 0, seed),
		} {
			r, told := mustSolve(t, p, solver.Auto{}, prlib.Watch(x)), mustSolve(t, p, solver.LBFGS{}, prlib.Watch(x), prlib.StartAt(x))
			if r.NRMSE > max(1.2*told.NRMSE, 1e-5) || len(r.Warnings) > 0 {
				t.Errorf("%s, seed %d: %v, warnings %q; from the truth: %v", name, seed, r, r.Warnings, told)
			}
		}
	}
}

func TestAutoFindsASparseSignalFromFewerDataThanUnknowns(t *testing.T) {
	const m, n, k = 128, 256, 6
	for seed := range uint64(5) {
		x := prlib.Must(simulate.RandomSignal(seed, n))
		for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(n)[k:] {
			x.Data[i] = 0
		}
		p := noiseless(denseOf(prlib.Must(simulate.GaussianMatrix(m, n, seed))), x).With(prior.Largest(k))
		if r := mustSolve(t, p, solver.Auto{}, prlib.Watch(x)); r.NRMSE > 1e-6 || len(r.Warnings) > 0 {
			t.Errorf("seed %d: %v, warnings %q", seed, r, r.Warnings)
		}
	}
}

func TestAutoWarnsOnceOfTooFewData(t *testing.T) {
	p := noiseless(denseOf(gaussianMatrix(30, 60)), prlib.Must(simulate.RandomSignal(1, 60)))
	warnings := mustSolve(t, p, solver.Auto{}).Warnings
	if few := slices.DeleteFunc(warnings, func(w string) bool { return !strings.Contains(w, "too few") }); len(few) != 1 {
		t.Errorf("the warnings are %q", few)
	}
}

// The residual of a crystal stays level until the solution is found, and noise keeps it from zero there.
func TestStopAtEndsOnlyAtTheGoal(t *testing.T) {
	const side, atoms, goal = 24, 30, 0.12
	x := prlib.New[complex128](side, side)
	for _, i := range rand.New(rand.NewPCG(1, 0)).Perm(side * side)[:atoms] {
		x.Data[i] = 1
	}
	p := exposed(prlib.Must(operator.DFT(side, side)), x, 100, 0, 1).With(prior.NonNegative{}, prior.Largest(atoms))
	p = p.WithLoss(prlib.Must(loss.NewAmplitude(*p.Loss.Data())))
	r := mustSolve(t, p, solver.RRR{}, prlib.StopAt(goal), prlib.Iterations(20000))
	if e := prlib.Must(metric.Align(r.X, x, metric.FarField)).NRMSE; r.Status != prlib.Converged || r.Residual > goal || e > 0.3 || len(r.Warnings) > 0 {
		t.Errorf("%v, with the error %.2g and warnings %q", r, e, r.Warnings)
	}
	if r := mustSolve(t, p, solver.ER{}, prlib.StopAt(goal), prlib.Iterations(300)); r.Status != prlib.IterationLimit || !warns(r, "short of its goal") {
		t.Errorf("in a local minimum: %v, warnings %q", r, r.Warnings)
	}
	if _, err := prlib.Solve(t.Context(), p, solver.RRR{}, prlib.StopAt(math.NaN())); err == nil {
		t.Error("a goal of NaN was taken")
	}
}
