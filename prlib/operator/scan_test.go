package operator_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

var scanOptics = operator.Optics{Wavelength: 1, Pixel: 1}

func TestScanHasItsAdjointAndDiagonal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		window := prlib.Shape(rapid.SliceOfN(rapid.IntRange(2, 20), 2, 2).Draw(t, "window"))
		object, n := prlib.Shape{window[0] + 9, window[1] + 9}, rapid.IntRange(1, 40).Draw(t, "frames")
		positions := prlib.Real{Shape: prlib.Shape{n, 2}, Data: rapid.SliceOfN(rapid.Float64Range(0, 9), 2*n, 2*n).Draw(t, "positions")}
		var propagation prlib.Operator
		if rapid.Bool().Draw(t, "near") {
			propagation = prlib.Must(operator.Fresnel(scanOptics, window, 3))
		}
		A := prlib.Must(operator.Scan(prlib.Must(simulate.RandomSignal(1, window...)), positions, object, propagation))
		if err := prlib.CheckAdjoint(A, 2); err != nil {
			t.Fatal(err)
		}
		x, want := prlib.Must(simulate.RandomSignal(3, object...)), make([]complex128, object.Len())
		vec.Weight(want, A.(prlib.DiagonalGram).GramDiagonal(), x.Data)
		if A.Adjoint(x.Data, prlib.Must(prlib.Field(A, x)).Data); !vec.Agree(x.Data, want, 1e-12) {
			t.Fatal("AᴴA is not its diagonal")
		}
	})
}

// A smooth probe on a slow wave is known between the pixels.
func TestScanIsItsFormula(t *testing.T) {
	window, positions := prlib.Shape{40, 36}, prlib.Real{Shape: prlib.Shape{3, 2}, Data: []float64{0, 7, 3.3, 0.5, 9.6, 5.9}}
	wave := func(row, column float64) complex128 { return 1 + cmplx.Rect(0.5, 0.3*row-0.4*column) }
	x, probe := prlib.New[complex128](50, 44), prlib.New[complex128](window...)
	grid.Each(x.Shape, func(i int, at []int) { x.Data[i] = wave(float64(at[0]), float64(at[1])) })
	grid.Each(window, func(i int, at []int) {
		probe.Data[i] = cmplx.Exp(complex(-0.06, 0.02) * complex(math.Pow(float64(at[0]-20), 2)+math.Pow(float64(at[1]-18), 2), 0))
	})
	near := prlib.Must(operator.Fresnel(scanOptics, window, 20))
	for D, propagation := range map[*prlib.Operator]prlib.Operator{new(prlib.Must(operator.DFT(window...))): nil, &near: near} {
		got := prlib.Must(prlib.Field(prlib.Must(operator.Scan(probe, positions, x.Shape, propagation)), x)).Abs().Complex()
		for j := range 3 {
			exit := probe.Clone()
			grid.Each(window, func(i int, at []int) {
				exit.Data[i] *= wave(positions.At(j, 0)+float64(at[0]), positions.At(j, 1)+float64(at[1]))
			})
			if !vec.Agree(got.Plane(j).Data, prlib.Must(prlib.Field(*D, exit)).Abs().Complex().Data, 1e-6) {
				t.Errorf("near field %t: frame %d is wrong", propagation != nil, j)
			}
		}
	}
}

func TestScanNamesItsFaults(t *testing.T) {
	probe, object := prlib.Must(simulate.RandomSignal(1, 4, 4)), prlib.Shape{8, 8}
	at := func(values ...float64) prlib.Real {
		return prlib.Real{Shape: prlib.Shape{1, len(values)}, Data: values}
	}
	fault := func(_ prlib.Operator, err error) error { return err }
	for want, err := range map[string]error{
		"leaves the object": fault(operator.Scan(probe, at(0, 4.6), object, nil)),
		"at [NaN 0]":        fault(operator.Scan(probe, at(math.NaN(), 0), object, nil)),
		"as N×2":            fault(operator.Scan(probe, at(0, 1, 2), object, nil)),
		"not all zero":      fault(operator.Scan(probe.Scale(0), at(0, 0), object, nil)),
		"two axes":          fault(operator.Scan(probe, at(0, 0), prlib.Shape{8}, nil)),
		"unitary":           fault(operator.Scan(probe, at(0, 0), object, prlib.Must(operator.Fresnel(scanOptics, probe.Shape, 1, 2)))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
