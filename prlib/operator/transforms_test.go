package operator_test

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/operator"
)

func TestDifferences(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 6), 1, 3).Draw(r, "shape")
		T, x := prlib.Must(operator.Differences(shape...)), randomArray(shape...)
		var want []complex128
		for axis, n := range shape {
			shift := make([]int, len(shape))
			shift[axis] = -1
			next := x.Roll(shift...)
			grid.Each(shape, func(i int, at []int) {
				if at[axis] == n-1 {
					next.Data[i] = x.Data[i]
				}
				want = append(want, next.Data[i]-x.Data[i])
			})
		}
		requireClose(t, "differences", prlib.Must(prlib.Field(T, x)).Data, want)
		if err := prlib.CheckAdjoint(T, 1); err != nil {
			r.Fatal(err)
		}
	})
}

func TestWaveletIsOrthogonal(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 11), 1, 3).Draw(r, "shape")
		T, x := prlib.Must(operator.Wavelet(rapid.IntRange(1, 4).Draw(r, "moments"), shape...)), randomArray(shape...)
		back := make([]complex128, len(x.Data))
		T.Adjoint(back, prlib.Must(prlib.Field(T, x)).Data)
		requireClose(t, "TᴴTx", back, x.Data)
		if err := prlib.CheckAdjoint(T, 1); err != nil {
			r.Fatal(err)
		}
	})
}

func TestWaveletMomentsVanish(t *testing.T) {
	const n = 32
	for moments := 1; moments <= 4; moments++ {
		for degree := moments - 1; degree <= moments; degree++ {
			x := prlib.New[complex128](n)
			for i := range x.Data {
				x.Data[i] = complex(math.Pow(float64(i), float64(degree)), 0)
			}
			detail := prlib.Must(prlib.Field(prlib.Must(operator.Wavelet(moments, n)), x)).Data[n/2+1]
			if (cmplx.Abs(detail) < 1e-10) != (degree < moments) {
				t.Errorf("%d moments leave a detail of %g from degree %d", moments, detail, degree)
			}
		}
	}
	flat := prlib.Map(prlib.New[bool](8, 4), func(bool) complex128 { return 1 })
	want := make([]complex128, 32)
	want[0] = complex(math.Sqrt(32), 0)
	requireClose(t, "a flat picture", prlib.Must(prlib.Field(prlib.Must(operator.Wavelet(3, 8, 4)), flat)).Data, want)
	if _, err := operator.Wavelet(16, 16); err == nil {
		t.Error("a wavelet with 16 moments was accepted")
	}
}

func TestHolographicIsTheDFTOfTheScene(t *testing.T) {
	pair := randomArray(2, 3, 5)
	x, reference := pair.Plane(0), pair.Plane(1)
	A := prlib.Must(operator.Holographic(reference, nil))
	scene := prlib.New[complex128](6, 30)
	for row := range 3 {
		copy(scene.Plane(row).Data, x.Plane(row).Data)
		copy(scene.Plane(row).Data[10:], reference.Plane(row).Data)
	}
	requireClose(t, "the field", prlib.Must(prlib.Field(A, x)).Data, prlib.Must(prlib.Field(prlib.Must(operator.DFT(6, 30)), scene)).Data)
	if err := prlib.CheckAdjoint(A, 1); err != nil {
		t.Error(err)
	}
	if _, err := operator.Holographic(reference, prlib.Shape{6, 14}); err == nil {
		t.Error("a grid narrower than the scene was accepted")
	}
}
