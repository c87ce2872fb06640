package operator_test

import (
	"math/cmplx"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

var optics = operator.Optics{Wavelength: 500e-9, Pixel: 4e-6}

// shifted gives an operator an offset.
type shifted struct {
	prlib.Operator
	c []complex128
}

func (s shifted) Offset() []complex128 { return s.c }

// drawPart returns a random part for signals of one axis, and the same map written out by hand.
func drawPart(t *rapid.T, n int) (prlib.Operator, func(x []complex128) []complex128) {
	random := func(shape ...int) prlib.Complex {
		return prlib.Must(simulate.RandomSignal(rapid.Uint64().Draw(t, "seed"), shape...))
	}
	switch rapid.IntRange(0, 5).Draw(t, "kind") {
	case 0:
		d := random(n)
		return prlib.Must(operator.Diagonal(d)), func(x []complex128) (v []complex128) {
			for i, z := range x {
				v = append(v, d.Data[i]*z)
			}
			return v
		}
	case 1:
		m := rapid.IntRange(1, n).Draw(t, "window")
		first := rapid.IntRange(0, n-m).Draw(t, "origin")
		return prlib.Must(operator.Crop(prlib.Shape{n}, prlib.Shape{m}, first)), func(x []complex128) []complex128 { return x[first : first+m] }
	case 2:
		before, after := rapid.IntRange(0, 3).Draw(t, "before"), rapid.IntRange(0, 3).Draw(t, "after")
		return prlib.Must(operator.Pad(prlib.Shape{n}, prlib.Shape{before + n + after}, before)), func(x []complex128) []complex128 {
			return slices.Concat(make([]complex128, before), x, make([]complex128, after))
		}
	case 3:
		return prlib.Must(operator.DFT(n)), func(x []complex128) []complex128 {
			return prlib.Complex{Shape: prlib.Shape{n}, Data: x}.FFT().Data
		}
	case 4:
		c := random(n)
		return shifted{prlib.Must(operator.Identity(n)), c.Data}, func(x []complex128) []complex128 {
			return c.Add(prlib.Complex{Shape: c.Shape, Data: x}).Data
		}
	}
	matrix := random(rapid.IntRange(1, 6).Draw(t, "rows"), n)
	return prlib.Must(operator.Dense(matrix)), func(x []complex128) []complex128 {
		v := make([]complex128, matrix.Shape[0])
		for i, a := range matrix.Data {
			v[i/n] += a * x[i%n]
		}
		return v
	}
}

func TestRandomAssembliesMatchTheirPartsByHand(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := randomArray(rapid.IntRange(1, 7).Draw(t, "n"))
		var parts []prlib.Operator
		want := x.Data
		for range rapid.IntRange(1, 5).Draw(t, "parts") {
			part, byHand := drawPart(t, len(want))
			parts = slices.Insert(parts, 0, part)
			want = byHand(want)
		}
		A := prlib.Must(operator.Compose(parts...))
		if rapid.Bool().Draw(t, "stacked") {
			A = prlib.Must(operator.Stack(A, prlib.Must(operator.Scaled(A, 2))))
			want = slices.Concat(want, want)
			vec.Scale(want[len(want)/2:], 2)
		}
		near := func(got, want []complex128) bool {
			return slices.EqualFunc(got, want, func(a, b complex128) bool { return cmplx.Abs(a-b) <= 1e-11*(1+vec.Norm(want)) })
		}
		if got := prlib.Must(prlib.Field(A, x)).Data; !near(got, want) {
			t.Fatalf("Ax + c is %v, want %v", got, want)
		}
		if err := prlib.CheckAdjoint(A, 1); err != nil {
			t.Fatal(err)
		}
		if A, ok := A.(prlib.DiagonalGram); ok {
			v, stated, applied := make([]complex128, len(want)), x.Clone().Data, x.Clone().Data
			A.Forward(v, x.Data)
			A.Adjoint(applied, v)
			vec.Weight(stated, A.GramDiagonal(), x.Data)
			if !near(stated, applied) {
				t.Fatalf("the stated AᴴAx is %v, want %v", stated, applied)
			}
		}
	})
}

func TestWindowsAgreeWithFramed(t *testing.T) {
	stack := randomArray(2, 5, 6)
	cropped := prlib.Must(prlib.Field(prlib.Must(operator.Crop(stack.Shape, prlib.Shape{2, 3})), stack))
	padded := prlib.Must(prlib.Field(prlib.Must(operator.Pad(stack.Shape, prlib.Shape{8, 9})), stack))
	for _, pair := range [][2]prlib.Complex{{cropped, stack.Framed(0, 2, 3)}, {padded, stack.Framed(0, 8, 9)}} {
		if got, want := pair[0], pair[1]; !got.Shape.Equal(want.Shape) || !slices.Equal(got.Data, want.Data) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	corner := prlib.Must(prlib.Field(prlib.Must(operator.Crop(stack.Shape, prlib.Shape{2, 3}, 3, 1)), stack))
	grid.Each(corner.Shape, func(i int, at []int) {
		if want := stack.At(at[0], at[1]+3, at[2]+1); corner.Data[i] != want {
			t.Errorf("at %v the window holds %v, want %v", at, corner.Data[i], want)
		}
	})
}

// twins returns built-in operators, each beside the same map from parts.
func twins(shape prlib.Shape) map[string][2]prlib.Operator {
	wide := operator.Oversampled(shape)
	farField := prlib.Must(operator.Compose(prlib.Must(operator.DFT(wide...)), prlib.Must(operator.Pad(shape, wide, 0, 0))))
	masks := prlib.Must(simulate.PhaseMasks(3, shape, 1))
	var coded []prlib.Operator
	for l := range masks.Shape[0] {
		coded = append(coded, prlib.Must(operator.Compose(farField, prlib.Must(operator.Diagonal(masks.Plane(l))))))
	}
	fresnel := func(distances ...float64) prlib.Operator {
		return prlib.Must(operator.Fresnel(optics, shape, distances...))
	}
	return map[string][2]prlib.Operator{
		"far field": {prlib.Must(operator.PaddedDFT(shape, wide)), farField},
		"masks":     {prlib.Must(operator.MaskedDFT(masks, wide)), prlib.Must(operator.Stack(coded...))},
		"holograms": {fresnel(1e-4, 2e-4), prlib.Must(operator.Stack(fresnel(1e-4), fresnel(2e-4)))},
	}
}

func TestSolversTreatAssembliesLikeBuiltInOperators(t *testing.T) {
	truth := prlib.Must(simulate.Image("camera", 12, 10))
	for name, pair := range twins(truth.Shape) {
		if _, ok := pair[1].(prlib.DiagonalGram); !ok {
			t.Errorf("%s: the assembly does not state its diagonal", name)
		}
		for _, method := range []prlib.Solver{solver.Auto{}, solver.HIO{}, solver.DR{}, solver.LBFGS{}, solver.FisherWF{}} {
			var results [2]prlib.Result
			for i, A := range pair {
				results[i] = prlib.Must(prlib.Solve(t.Context(), prlib.Must(simulate.Noiseless(A, truth)), method, prlib.Iterations(5)))
			}
			builtIn, assembled := results[0], results[1]
			if !vec.Agree(assembled.X.Data, builtIn.X.Data, 1e-6) || assembled.Setting("start") != builtIn.Setting("start") {
				t.Errorf("%s, %s: the assembly gives %v, and the built-in operator %v", name, method.Name(), assembled, builtIn)
			}
		}
	}
}

func TestAssembliesAllocateNothingAndCanBeShared(t *testing.T) {
	x := randomArray(12, 10)
	for name, pair := range twins(x.Shape) {
		A := pair[1]
		want := prlib.Must(prlib.Field(pair[0], x))
		v, back := want.Clone().Data, x.Clone().Data
		apply := func() {
			A.Forward(v, x.Data)
			A.Adjoint(back, v)
		}
		if n := testing.AllocsPerRun(5, apply); n > 0 {
			t.Errorf("%s: %g allocations", name, n)
		}
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				for range 20 {
					if got := prlib.Must(prlib.Field(A, x)); !vec.Agree(got.Data, want.Data, 1e-12) {
						t.Errorf("%s: a concurrent call gives another field", name)
					}
				}
			})
		}
		group.Wait()
	}
}

func TestWarningsCarryThrough(t *testing.T) {
	x := randomArray(8, 8)
	tooFar := prlib.Must(operator.Fresnel(optics, x.Shape, 1))
	A := prlib.Must(operator.Stack(prlib.Must(operator.Compose(tooFar, prlib.Must(operator.Diagonal(x)))), tooFar))
	r := prlib.Must(prlib.Initialize(t.Context(), prlib.Must(simulate.Noiseless(A, x)), prlib.RandomStart{}))
	if n := strings.Count(strings.Join(r.Warnings, "\n"), "sampling is too coarse"); n != 1 {
		t.Errorf("the warnings are %q, want one about the sampling", r.Warnings)
	}
}

func TestBadPartsAreRefused(t *testing.T) {
	refusal := func(_ prlib.Operator, err error) error { return err }
	small, large := prlib.Must(operator.DFT(4, 5)), prlib.Must(operator.DFT(8, 9))
	leave := func(dst, src []complex128) { copy(dst, src) }
	for cause, err := range map[string]error{
		"operator 3 gives 4×5, but operator 2, which acts next, takes 8×9": refusal(operator.Compose(large, large, small)),
		"operator 2 maps 8×9 to 8×9, but operator 1 maps 4×5 to 4×5":       refusal(operator.Stack(small, large)),

		"at least one":           refusal(operator.Compose()),
		"operator 2 is nil":      refusal(operator.Stack(small, nil)),
		"offset of 1 values":     refusal(operator.Compose(small, shifted{small, []complex128{1}})),
		"cannot crop 4×5 to 8×2": refusal(operator.Crop(prlib.Shape{4, 5}, prlib.Shape{8, 2})),
		"cannot pad 4×5 to 3×9":  refusal(operator.Pad(prlib.Shape{4, 5}, prlib.Shape{3, 9})),
		"from index 3":           refusal(operator.Crop(prlib.Shape{4}, prlib.Shape{2}, 3)),
		"needs 2 indices":        refusal(operator.Pad(prlib.Shape{4, 5}, prlib.Shape{8, 9}, 0)),
		"has 3 axes":             refusal(operator.Crop(prlib.Shape{4, 5}, prlib.Shape{1, 2, 2})),
		"finite":                 refusal(operator.Diagonal(prlib.Complex{Shape: prlib.Shape{1}, Data: []complex128{cmplx.Inf()}})),
		"its adjoint":            refusal(operator.Func(prlib.Shape{2}, prlib.Shape{2}, leave, nil)),
		"output's":               refusal(operator.Func(prlib.Shape{2}, nil, leave, leave)),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error about %q", err, cause)
		}
	}
}
