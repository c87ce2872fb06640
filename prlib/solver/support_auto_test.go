package solver_test

import (
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

func TestAutoSolvesPatternsAndHolograms(t *testing.T) {
	clean, truth, box := particle(0)
	tight := prior.Support(truth.Mask())
	counts := prlib.Must(simulate.Poisson(clean.Operator, truth, simulate.Exposure{MeanCount: 5000}, 1))
	phase := phaseObject(16)
	holograms := prlib.Must(operator.Fresnel(benchOptics, phase.Shape, 2e-4, 7e-4, 2e-3, 5e-3))
	for _, c := range []struct {
		method string
		p      prlib.Problem
		truth  prlib.Complex
		within float64
	}{
		{"so2d", withGaps(clean).With(tight), truth, 1e-5},
		{"dr", clean.With(prior.Support(box), prior.NonNegative{}), truth, 0.01},
		{"so2d", counts.With(tight), truth, 0.05},
		{"dr", counts.With(prior.Shrinkwrap{Support: box}, prior.NonNegative{}), truth, 0.1},
		{"raar", prlib.Must(simulate.Noiseless(holograms, phase)), phase, 1e-4},
		{"raar", prlib.Must(simulate.Gaussian(holograms, phase, 0.05, 1)).With(prior.PurePhase{}), phase, 0.08},
	} {
		res := runProjection(t, c.p, solver.Auto{})
		e := prlib.Must(metric.Align(res.X, c.truth, metric.FarField)).NRMSE
		if !strings.HasPrefix(res.Setting("method"), c.method) || !(e < c.within) || res.Status == prlib.IterationLimit {
			t.Errorf("%v, by %s: the error is %g, want under %g by %s", res, res.Setting("method"), e, c.within, c.method)
		}
	}
}

func TestLineSearchesDescendFasterThanER(t *testing.T) {
	p, truth, box := farField("cell", 12)
	start := prlib.Must(simulate.RandomSignal(1, 24, 24))
	vec.Combine(start.Data, 0.02, start.Data, 1, truth.Data)
	previous := 1.0
	for _, name := range []string{"er", "sd", "cg"} {
		res := runProjection(t, withGaps(p).With(prior.Support(box)), named(name), prlib.StartAt(start), prlib.Iterations(100))
		if !(res.Residual < previous) {
			t.Errorf("%v: not below %g", res, previous)
		}
		previous = res.Residual
	}
}
