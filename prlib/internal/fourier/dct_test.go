package fourier

import (
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

func TestFilterWithTheLaplacianTakesDifferencesTwice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		T := grid.Differences(rapid.SliceOfN(rapid.IntRange(1, 9), 1, 3).Draw(t, "shape"))
		in, out := T.Dims()
		x, tx, want := make([]complex128, in.Len()), make([]complex128, out.Len()), make([]complex128, in.Len())
		random.Normal(random.New(1, "test"), x)
		T.Forward(tx, x)
		T.Adjoint(want, tx)
		NewDCT(in).Filter(x, Laplacian(in))
		if vec.AddScaled(x, -1, want); !(vec.Norm(x) <= 1e-12*vec.Norm(want)) {
			t.Fatalf("off by %g", vec.Norm(x))
		}
	})
}
