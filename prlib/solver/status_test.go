package solver_test

import (
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// darkPattern is one pattern of counts with no background, on which the Poisson loss has poles.
func darkPattern() prlib.Problem {
	clean, truth, _ := farField("camera", 8)
	return prlib.Must(simulate.Poisson(clean.Operator, truth, simulate.Exposure{MeanCount: 100}, 1)).With(prior.Real{}, prior.HuberTV(2, 0.1))
}

func TestStartsAvoidThePolesOfThePoissonLoss(t *testing.T) {
	for _, name := range []string{"lbfgs", "wf-fisher", "pdmm", "admm", "cg"} {
		for _, start := range []prlib.Initializer{nil, initial.Poisson{}, initial.Intensity{}, initial.Subspace{}} {
			if r := mustSolve(t, darkPattern(), named(name), prlib.Start(start)); r.Residual > 0.2 || r.Status == prlib.Stalled {
				t.Errorf("from %v: %v", r.Setting("start"), r)
			}
		}
	}
}

// A run that says it has converged must leave nothing for a fresh descent to gain.
func TestAFailedSearchIsNotConvergence(t *testing.T) {
	p := darkPattern()
	for _, ripple := range []float64{1e-15, 1e-12, 1e-8} {
		start := prlib.Map(prlib.Must(simulate.RandomSignal(1, 16, 16)), func(z complex128) complex128 { return 0.2 + vec.Times(ripple, z) })
		for _, name := range []string{"lbfgs", "wf-fisher", "sd", "cg", "pdmm", "5*lbfgs"} {
			r := mustSolve(t, p, named(name), prlib.StartAt(start))
			if r.Status == prlib.Converged && r.Residual > 0.2 || (r.Status == prlib.Stalled) != warns(r, "stalled") {
				t.Errorf("with a ripple of %g: %v", ripple, r)
			}
		}
	}
	wrong := noiseless(phaseMasks(4, 8), smoothWave(8))
	if r := mustSolve(t, wrong.WithLoss(uphill{wrong.Loss}), solver.LBFGS{}); r.Status != prlib.Stalled {
		t.Errorf("with a gradient of the wrong sign: %v", r)
	}
	if r := mustSolve(t, noiseless(wrong.Operator, smoothWave(8)), solver.WF{}, prlib.StartAt(prlib.New[complex128](8))); r.Status != prlib.Stalled {
		t.Errorf("from zero: %v", r)
	}
}

type uphill struct{ prlib.Loss }

func (l uphill) Gradient(dst, v []complex128) {
	l.Loss.Gradient(dst, v)
	vec.Scale(dst, -1)
}

func TestDivergenceIsNamed(t *testing.T) {
	p := noiseless(denseOf(gaussianMatrix(120, 20)), smoothWave(20))
	r := mustSolve(t, p, solver.TAF{Step: 10, Published: true}, prlib.Iterations(50))
	if r.Status != prlib.Diverged || !warns(r, "diverged") || r.Score != prlib.Must(p.Score(r.X)) || r.Residual > r.Trace[0].Residual {
		t.Errorf("%v, warnings %q", r, r.Warnings)
	}
}

func TestConstraintsAreNotBrokenInSilence(t *testing.T) {
	p, _, box := farField("camera", 4)
	support := prior.Support(box)
	for _, priors := range [][]prlib.Prior{{support, prior.PurePhase{}}, {prior.PurePhase{}, support}, {prior.PurePhase{}, prior.Shrinkwrap{Support: box}}} {
		if _, err := prlib.Solve(t.Context(), p.With(priors...), solver.ER{}); err == nil || !strings.Contains(err.Error(), "exclude each other") {
			t.Errorf("%T and %T: error %v", priors[0], priors[1], err)
		}
	}
	// These meet at 1, which only one order reaches in one pass.
	opts := []prlib.Option{prlib.StartAt(prlib.Must(simulate.RandomSignal(1, 8, 8))), prlib.Iterations(3)}
	tilted := noiseless(phaseMasks(4, 8, 8), complexPicture(8))
	if r := mustSolve(t, tilted.With(prior.PurePhase{}, prior.NonNegative{}), solver.GS{}, opts...); !warns(r, "prior.PurePhase") {
		t.Errorf("warnings %q", r.Warnings)
	}
	if r := mustSolve(t, tilted.With(prior.NonNegative{}, prior.PurePhase{}), solver.GS{}, opts...); len(r.Warnings) > 0 {
		t.Errorf("warnings %q", r.Warnings)
	}
}

func TestAChainRefusesBeforeItRuns(t *testing.T) {
	p, _, _ := farField("camera", 4)
	r, err := prlib.Solve(t.Context(), p.With(prior.NonNegative{}), named("100*hio+10*so2d"))
	if err == nil || len(r.Trace) > 0 || !strings.Contains(err.Error(), "stage so2d") {
		t.Errorf("%v, error %v", r, err)
	}
}
