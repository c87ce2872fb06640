package solver_test

import (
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

func TestAutomaticAlphaImposesDimPixels(t *testing.T) {
	truth := prlib.Must(simulate.Image("camera", 16, 16))
	p := prlib.Must(simulate.Gaussian(prlib.Must(operator.PaddedDFT(truth.Shape, prlib.Shape{32, 32})), truth, 0, 0)).With(prior.NonNegative{})
	weights := prlib.Map(p.Loss.Data().Intensity, func(float64) float64 { return 1e18 })
	weights.Data[0] = 0 // most of the energy
	for _, p := range []prlib.Problem{p, p.WithLoss(prlib.Must(loss.NewWeightedGaussian(*p.Loss.Data(), weights)))} {
		if res := runProjection(t, p, solver.HIO{}); !(res.Residual < 1e-3) {
			t.Errorf("%v with α = %s", res, res.Setting("alpha"))
		}
	}
}

func TestAutoEndsAtTheLikelihoodsMinimumOnAPattern(t *testing.T) {
	clean, truth, _ := particle(0)
	p := prlib.Must(simulate.Poisson(clean.Operator, truth, simulate.Exposure{MeanCount: 100, Background: 0.1}, 1)).With(prior.Support(truth.Mask()))
	res := runProjection(t, p, solver.Auto{})
	if refined := runProjection(t, p, solver.LBFGS{}, prlib.StartAt(res.X)); res.Cost-refined.Cost > 1 {
		t.Errorf("lbfgs lowers the cost by a further %g", res.Cost-refined.Cost)
	}
}
