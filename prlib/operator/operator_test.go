package operator_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

func randomArray(shape ...int) prlib.Complex { return prlib.Must(simulate.RandomSignal(1, shape...)) }

func requireClose(t *testing.T, what string, got, want []complex128) {
	t.Helper()
	for i := range want {
		if !(cmplx.Abs(got[i]-want[i]) <= 1e-11*vec.Norm(want)) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

func TestAdjointsAndGrams(t *testing.T) {
	masked := prlib.Must(operator.MaskedDFT(randomArray(3, 4, 5), prlib.Shape{7, 9}))
	dense := prlib.Must(operator.Dense(randomArray(301, 15), 3, 5))
	for name, A := range map[string]prlib.Operator{
		"identity":      prlib.Must(operator.Identity(3, 2)),
		"dft 3D":        prlib.Must(operator.DFT(3, 4, 5)),
		"padded":        prlib.Must(operator.PaddedDFT(prlib.Shape{5}, prlib.Shape{9})),
		"masked":        masked,
		"unpadded":      prlib.Must(operator.MaskedDFT(randomArray(2, 11), nil)),
		"dense":         dense,
		"scaled masked": prlib.Must(operator.Scaled(masked, 0.3)),
		"scaled dense":  prlib.Must(operator.Scaled(dense, 7)),
	} {
		t.Run(name, func(t *testing.T) {
			if err := prlib.CheckAdjoint(A, 1); err != nil {
				t.Fatal(err)
			}
			in, _ := A.Dims()
			x, want, got := randomArray(in...), make([]complex128, in.Len()), make([]complex128, in.Len())
			A.Adjoint(want, prlib.Must(prlib.Field(A, x)).Data)
			switch A := A.(type) {
			case prlib.DiagonalGram:
				vec.Weight(got, A.GramDiagonal(), x.Data)
			case prlib.DenseGram:
				for k, g := range A.Gram().Data {
					got[k/in.Len()] += g * x.Data[k%in.Len()]
				}
			}
			requireClose(t, "AᴴAx", got, want)
		})
	}
}

func TestMaskedDFTMatchesItsDefinition(t *testing.T) {
	masks, x := randomArray(2, 3, 4), prlib.Must(simulate.RandomSignal(2, 3, 4))
	A := prlib.Must(operator.MaskedDFT(masks, operator.Oversampled(x.Shape)))
	want := prlib.New[complex128](2, 5, 7)
	grid.Each(want.Shape, func(i int, k []int) {
		grid.Each(x.Shape, func(j int, n []int) {
			turns := float64(k[1]*n[0])/5 + float64(k[2]*n[1])/7
			want.Data[i] += masks.Plane(k[0]).Data[j] * x.Data[j] * cmplx.Rect(1/math.Sqrt(35), -2*math.Pi*turns)
		})
	})
	requireClose(t, "Ax", prlib.Must(prlib.Field(A, x)).Data, want.Data)
}

func TestDenseByHand(t *testing.T) {
	A := prlib.Must(operator.Dense(prlib.Complex{Shape: prlib.Shape{3, 2}, Data: []complex128{1, 2i, 0, 1, -1, 1i}}))
	v := prlib.Must(prlib.Field(A, prlib.Complex{Shape: prlib.Shape{2}, Data: []complex128{1, 1i}}))
	requireClose(t, "Ax", v.Data, []complex128{-1, 1i, -2})
}

type offsetIdentity struct{ prlib.Operator }

func (offsetIdentity) Offset() []complex128 { return []complex128{1i, 2} }

func TestScaledScalesTheOffset(t *testing.T) {
	A := prlib.Must(operator.Scaled(offsetIdentity{prlib.Must(operator.Identity(2))}, 3))
	v := prlib.Must(prlib.Field(A, prlib.Complex{Shape: prlib.Shape{2}, Data: []complex128{1, 1}}))
	requireClose(t, "Ax + c", v.Data, []complex128{3 + 3i, 9})
}

func TestBadShapesAreRefused(t *testing.T) {
	refusal := func(_ prlib.Operator, err error) error { return err }
	for cause, err := range map[string]error{
		"holds nothing": refusal(operator.DFT(4, 0)),
		"1 to 3 axes":   refusal(operator.DFT(2, 2, 2, 2)),
		"more than":     refusal(operator.DFT(1<<20, 1<<20)),
		"does not fit":  refusal(operator.PaddedDFT(prlib.Shape{4, 4}, prlib.Shape{8, 3})),
		"stack them":    refusal(operator.MaskedDFT(randomArray(5), nil)),
		"all zero":      refusal(operator.MaskedDFT(prlib.New[complex128](2, 5), nil)),
		"two axes":      refusal(operator.Dense(randomArray(5))),
		"6 columns":     refusal(operator.Dense(randomArray(9, 6), 2, 2)),
		"finite":        refusal(operator.Dense(prlib.Complex{Shape: prlib.Shape{1, 1}, Data: []complex128{cmplx.NaN()}})),
		"positive":      refusal(operator.Scaled(prlib.Must(operator.DFT(2)), 0)),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error about %q", err, cause)
		}
	}
}
