package grid

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/prlab/prlib"
)

func TestOutlineIsThatOfTheWholeGrid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := prlib.New[complex128](rapid.SliceOfN(rapid.IntRange(1, 24), 1, 3).Draw(t, "shape")...)
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(x.Data)-1), 0, 3).Draw(t, "points") {
			x.Data[i] = complex(0, float64(1+i%3))
		}
		sigma, fraction := rapid.SampledFrom([]float64{0, 0.3, 0.5, 1, 1.5}).Draw(t, "sigma"), rapid.Float64Range(0, 1).Draw(t, "fraction")
		whole, got := Blur(x.Abs(), sigma), NewOutline(x, sigma)
		peak := slices.Max(whole.Data)
		want := prlib.Map(whole, func(v float64) bool { return v >= fraction*peak })
		if mask := got.Above(fraction); got.Peak != peak || !mask.Shape.Equal(x.Shape) || !slices.Equal(mask.Data, want.Data) {
			t.Fatalf("peak %g and %v, want %g and %v", got.Peak, mask, peak, want)
		}
	})
}
