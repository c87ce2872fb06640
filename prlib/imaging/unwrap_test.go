package imaging_test

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/internal/grid"
)

func TestUnwrapRestoresAThickObject(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := prlib.Shape{rapid.IntRange(40, 60).Draw(t, "rows"), rapid.IntRange(40, 60).Draw(t, "columns")}
		depth, stop := rapid.Float64Range(-14, 14).Draw(t, "depth"), rapid.Bool().Draw(t, "stop")
		want, x := prlib.New[float64](shape...), prlib.New[complex128](shape...)
		grid.Each(shape, func(i int, at []int) {
			r := math.Hypot(float64(at[0]-20), float64(at[1]-20))
			if !stop || r < 19 && at[0] != 5 {
				want.Data[i] = depth * math.Exp(-r*r/40)
				x.Data[i] = cmplx.Rect(1+0.5*math.Sin(r), want.Data[i])
			}
		})
		if got := imaging.Unwrap(x); !floats.EqualApprox(got.Data, want.Data, 1e-9) {
			t.Fatalf("off by up to %g", floats.Distance(got.Data, want.Data, math.Inf(1)))
		}
	})
}
