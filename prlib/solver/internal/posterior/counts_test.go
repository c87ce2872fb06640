package posterior

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// onGrid returns the mean and the variance of u ~ N(p, variance) given a count y of mean |u|² + b, by a plain sum.
func onGrid(p, variance, y, b float64, realField bool) (mean, remaining float64) {
	const points = 400
	reach, spread, rows := math.Abs(p)+math.Sqrt(y)+6, variance, points
	if realField {
		spread, rows = 2*variance, 1
	}
	var total, square float64
	for i := range points {
		for j := range rows {
			u := complex(reach*(2*(float64(i)+0.5)/points-1), reach*(2*(float64(j)+0.5)/float64(rows)-1))
			m := vec.Abs2(u) + b
			w := math.Exp(y*math.Log(m/(y+1)) + y - m - vec.Abs2(u-complex(p, 0))/spread)
			total += w
			mean += w * real(u)
			square += w * vec.Abs2(u)
		}
	}
	mean /= total
	return mean, square/total - mean*mean
}

func TestCountsMatchAPlainSum(t *testing.T) {
	const unit, energy = 2.5, 3
	for _, realField := range []bool{false, true} {
		for _, c := range []struct{ p, variance, y, b float64 }{
			{0.3, 0.05, 0, 0.1}, {0.3, 0.2, 1, 0}, {0, 1, 2, 0}, {-1.5, 0.4, 7, 2}, {2, 5, 40, 0.1},
			{14, 0.5, 230, 0}, {0.5, 200, 230, 0}, {1, 3, 260, 250}, {0.1, 2, 210, 400},
		} {
			mean, variance := onGrid(c.p, c.variance, c.y, c.b, realField)
			scale := complex(math.Sqrt(unit), 0)
			if !realField {
				scale *= cmplx.Rect(1, 2)
			}
			data := prlib.Data{Intensity: prlib.Real{Shape: prlib.Shape{1}, Data: []float64{unit * c.y}}, Background: unit * c.b}
			counts, got := Counts{Data: &data, Unit: unit, Energies: []float64{energy}, RealField: realField}, make([]complex128, 1)
			remaining, _ := counts.Given(got, []complex128{scale * complex(c.p, 0)}, unit*c.variance/energy)
			if cmplx.Abs(got[0]/scale-complex(mean, 0)) > 1e-3*math.Sqrt(variance) || math.Abs(remaining*energy/unit/variance-1) > 1e-3 {
				t.Errorf("%+v, real %v: mean %g and variance %g, want %g and %g", c, realField, got[0]/scale, remaining*energy/unit, mean, variance)
			}
		}
	}
}

// The recurrence is exact for any count, and only slow for a large one.
func TestQuadratureMatchesTheRecurrence(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		decades := func(name string, lo, hi float64) float64 {
			return math.Pow(10, rapid.Float64Range(lo, hi).Draw(t, name))
		}
		c := count{photons: math.Round(decades("photons", 2.3, 6)), spread: decades("spread", -4, 0), freedom: rapid.SampledFrom([]float64{0.5, 1}).Draw(t, "freedom")}
		c.power = c.photons * decades("power", -8, 0.5)
		if rapid.Bool().Draw(t, "has a background") {
			c.background = c.photons * decades("background", -6, 0.5)
		}
		stretch, variance := c.integrate()
		wantStretch, wantVariance := c.recur()
		if !(math.Abs(stretch-wantStretch)*math.Sqrt(c.power) < 0.01*math.Sqrt(wantVariance)) || !(math.Abs(variance/wantVariance-1) < 0.01) {
			t.Fatalf("%+v: got %g and %g, want %g and %g", c, stretch, variance, wantStretch, wantVariance)
		}
	})
}
