package grid

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
)

func TestFillTakesTheSmallestBlockWithValues(t *testing.T) {
	o := math.NaN()
	for _, c := range []struct {
		shape       prlib.Shape
		given, want []float64
	}{
		{prlib.Shape{1}, []float64{o}, []float64{0}},
		{prlib.Shape{3, 1}, []float64{o, o, o}, []float64{0, 0, 0}},
		{prlib.Shape{7}, []float64{1, o, 3, 7, o, o, o}, []float64{1, 1, 3, 7, 3, 3, 3}},
		{prlib.Shape{2, 1, 2}, []float64{1, o, 2, 6}, []float64{1, 3, 2, 6}},
		{prlib.Shape{3, 5}, []float64{
			1, 2, o, o, o,
			6, o, o, o, 9,
			o, 5, o, o, o,
		}, []float64{
			1, 2, 4, 4, 9,
			6, 3, 4, 4, 9,
			5, 5, 4, 4, 9,
		}},
	} {
		a := prlib.Real{Shape: c.shape, Data: slices.Clone(c.given)}
		if got := Fill(a); !slices.Equal(got.Data, c.want) || !floats.Same(a.Data, c.given) {
			t.Errorf("%v is filled as %v and left as %v, want %v", c.given, got.Data, a.Data, c.want)
		}
	}
}
