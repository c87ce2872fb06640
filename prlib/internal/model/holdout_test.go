package model

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/loss"
)

func TestThinnedCountsAreIndependentAndUnbiased(t *testing.T) {
	const n = 20000
	rng := random.New(1, "test")
	for _, mean := range []float64{0.5, 100, 1e10} {
		y := prlib.Map(prlib.New[bool](n), func(bool) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() })
		s := prlib.Must(split(prlib.Must(loss.NewPoisson(prlib.Data{Intensity: y})), true, rng))
		fit, score := s.Fit.Data().Intensity.Data, s.Score.Data().Intensity.Data
		if r := stat.Correlation(fit, score, nil); math.Abs(r) > 4/math.Sqrt(n) {
			t.Errorf("mean %g: the parts have a correlation of %g", mean, r)
		}
		if got := stat.Mean(score, nil); math.Abs(got-mean) > 4*math.Sqrt(mean/(1-fittedShare)/n) {
			t.Errorf("mean %g: the held-out part has a mean of %g", mean, got)
		}
	}
}

func TestOtherDataAreSplitByPixel(t *testing.T) {
	y := prlib.Map(prlib.New[bool](1000), func(bool) float64 { return 0.5 })
	s := prlib.Must(split(prlib.Must(loss.NewPoisson(prlib.Data{Intensity: y})), false, random.New(1, "test")))
	for i, fit := range s.Fit.Data().Intensity.Data {
		if math.IsNaN(fit) == math.IsNaN(s.Score.Data().Intensity.Data[i]) {
			t.Fatalf("pixel %d is in both parts or in neither", i)
		}
	}
	if n := s.Fit.Data().Measured(); n < 750 || n > 850 {
		t.Errorf("%d of 1000 pixels are fitted", n)
	}
}

func split(l prlib.Loss, photons bool, rng *rand.Rand) (Split, error) {
	return Stated(prlib.Problem{Loss: l}).Split(photons, rng)
}
