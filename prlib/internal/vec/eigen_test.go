package vec

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib/internal/random"
)

func diagonal(values []float64) Product {
	return func(dst, x []complex128) { Weight(dst, values, x) }
}

func TestLanczosFindsTheLargestAndPowerTheLongest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := append([]float64{2, -3}, rapid.SliceOfN(rapid.Float64Range(-1, 1), 0, 30).Draw(t, "rest")...)
		for name, c := range map[string]struct {
			search func([]complex128) error
			want   int
		}{
			"power":     {func(x []complex128) error { return Power(t.Context(), diagonal(values), x, 60) }, 1},
			"Lanczos":   {func(x []complex128) error { return Lanczos(t.Context(), diagonal(values), x, 25) }, 0},
			"restarted": {func(x []complex128) error { return restarted(t.Context(), diagonal(values), x, 45, 6) }, 0},
		} {
			x := make([]complex128, len(values))
			random.Normal(random.New(1, "test"), x)
			if err := c.search(x); err != nil || math.Abs(cmplx.Abs(x[c.want])-1) > 1e-9 {
				t.Fatalf("%s gives %v, %v; want the unit vector %d", name, x, err, c.want)
			}
		}
	})
}

func TestZeroMatrixLeavesAUnitVector(t *testing.T) {
	x, y := []complex128{3, 4i}, []complex128{3, 4i}
	zero := diagonal([]float64{0, 0})
	if Power(t.Context(), zero, x, 5) != nil || Lanczos(t.Context(), zero, y, 5) != nil ||
		math.Abs(Norm(x)-1) > 1e-12 || math.Abs(Norm(y)-1) > 1e-12 {
		t.Errorf("got %v and %v", x, y)
	}
}
