package metric_test

import (
	"math"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// Seen directly, a real value x has the information 4x²/(x² + b).
func TestCramerRaoOfADirectView(t *testing.T) {
	const b = 0.5
	x := prlib.Complex{Shape: prlib.Shape{3}, Data: []complex128{1, -2, 3}}
	p := prlib.Must(simulate.Poisson(prlib.Must(operator.Identity(3)), x, simulate.Exposure{Background: b}, 1))
	want := math.Sqrt((3 + b*(1+1.0/4+1.0/9)) / 4 / 14)
	if got := prlib.Must(metric.CramerRao(p.With(prior.Real{}), x)); math.Abs(got-want) > 1e-12 {
		t.Errorf("the bound is %g, want %g", got, want)
	}
	p.Loss.Data().Intensity.Data[1] = math.NaN()
	if got := prlib.Must(metric.CramerRao(p.With(prior.Real{}), x)); !math.IsInf(got, 1) {
		t.Errorf("with a pixel unmeasured, the bound is %g", got)
	}
	if got := prlib.Must(metric.CramerRao(p, x)); !math.IsInf(got, 1) {
		t.Errorf("with every phase open, the bound is %g", got)
	}
}

// With little noise the likelihood's minimum is efficient, so its error meets the bound.
func TestCramerRaoIsTheErrorOfTheLikelihoodsMinimum(t *testing.T) {
	const trials = 150
	x := prlib.Must(simulate.RandomSignal(1, 3, 4))
	support := prlib.Map(x, func(z complex128) bool { return real(z) > -0.3 })
	confined := x.Clone()
	prior.Support(support).Project(confined.Data)
	matrix := prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(72, 12, 1)), 3, 4))
	masks := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.PhaseMasks(6, x.Shape, 1)), nil))
	for name, c := range map[string]struct {
		A      prlib.Operator
		truth  prlib.Complex
		priors []prlib.Prior
		sigma  float64 // zero for counts
	}{
		"complex":  {A: matrix, truth: x},
		"real":     {A: masks, truth: x.Real().Complex(), priors: []prlib.Prior{prior.Real{}}},
		"support":  {A: masks, truth: confined, priors: []prlib.Prior{prior.Support(support)}},
		"Gaussian": {A: matrix, truth: x, sigma: 0.01},
	} {
		var p prlib.Problem
		squares := 0.0
		for seed := range uint64(trials) {
			p = prlib.Must(simulate.Poisson(c.A, c.truth, simulate.Exposure{MeanCount: 2000, Background: 500}, seed))
			if c.sigma > 0 {
				p = prlib.Must(simulate.Gaussian(c.A, c.truth, c.sigma, seed))
			}
			p = p.With(c.priors...)
			r := prlib.Must(prlib.Solve(t.Context(), p, solver.LBFGS{}, prlib.StartAt(c.truth), prlib.Watch(c.truth)))
			squares += r.NRMSE * r.NRMSE
		}
		bound := prlib.Must(metric.CramerRao(p, c.truth))
		if rms := math.Sqrt(squares / trials); math.Abs(rms/bound-1) > 0.07 {
			t.Errorf("%s: the error is %.4g, and the bound %.4g", name, rms, bound)
		}
	}
}

func TestCramerRaoSaysWhatItCannotDo(t *testing.T) {
	counts := func(x prlib.Complex) prlib.Problem {
		return prlib.Must(simulate.Poisson(prlib.Must(operator.DFT(x.Shape...)), x, simulate.Exposure{MeanCount: 10}, 1))
	}
	small, large := prlib.Must(simulate.RandomSignal(1, 8)), prlib.Must(simulate.RandomSignal(1, 64, 64))
	for want, c := range map[string]struct {
		p     prlib.Problem
		truth prlib.Complex
	}{
		"8192 real unknowns": {counts(large), large},
		"how strong":         {prlib.Must(simulate.Noiseless(counts(small).Operator, small)), small},
		"not real":           {counts(small).With(prior.Real{}), small},
		"same shape":         {counts(small), large},
		"all zero":           {counts(small), prlib.New[complex128](8)},
	} {
		if _, err := metric.CramerRao(c.p, c.truth); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}
