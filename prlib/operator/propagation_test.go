package operator_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

type propagator func(operator.Optics, prlib.Shape, ...float64) (prlib.Operator, error)

func relativeDistance(got, want []complex128) float64 {
	difference := make([]complex128, len(got))
	vec.Combine(difference, 1, got, -1, want)
	return vec.Norm(difference) / vec.Norm(want)
}

func TestPropagationMatchesAGaussianBeam(t *testing.T) {
	const waist = 30e-6
	optics, shape := operator.Optics{Wavelength: 633e-9, Pixel: 5.3e-6, Index: 1.33}, prlib.Shape{128, 123}
	rayleigh := math.Pi * waist * waist * optics.Index / optics.Wavelength
	beam := func(z float64) prlib.Complex {
		u, q := prlib.New[complex128](shape...), complex(1, z/rayleigh)
		grid.Each(shape, func(i int, at []int) {
			r := math.Hypot(float64(at[0]-64), float64(at[1]-60)) * optics.Pixel / waist
			u.Data[i] = cmplx.Exp(complex(-r*r, 0)/q) / q
		})
		return u
	}
	distances := []float64{8e-3, 0, -4e-3}
	for tolerance, propagate := range map[float64]propagator{1e-13: operator.Fresnel, 1e-4: operator.AngularSpectrum} {
		v := prlib.Must(prlib.Field(prlib.Must(propagate(optics, shape, distances...)), beam(0)))
		for p, z := range distances {
			if d := relativeDistance(v.Plane(p).Data, beam(z).Data); !(d < tolerance) {
				t.Errorf("at %g m the field is %g from the beam, over %g", z, d, tolerance)
			}
		}
	}
}

func TestAngularSpectrumCarriesSteepWavesAndDampsEvanescentOnes(t *testing.T) {
	const n, wavelength = 50, 500e-9
	k := 2 * math.Pi / wavelength
	for _, z := range []float64{300e-9, -300e-9} {
		A := prlib.Must(operator.AngularSpectrum(operator.Optics{Wavelength: wavelength, Pixel: wavelength / 5}, prlib.Shape{n}, z))
		if _, ok := A.(prlib.DiagonalGram); ok {
			t.Error("a lossy operator claims a diagonal AᴴA")
		}
		// With 10 wavelengths across the grid, 8 cycles are a sine of 0.8.
		for cycles, gain := range map[float64]complex128{
			0: 1, -8: cmplx.Rect(1, k*z*(0.6-1)), 12: cmplx.Rect(math.Exp(-k*math.Abs(z)*math.Sqrt(0.44)), -k*z),
		} {
			x := prlib.New[complex128](n)
			for i := range x.Data {
				x.Data[i] = cmplx.Rect(1, 2*math.Pi*cycles*float64(i)/n)
			}
			want := prlib.Map(x, func(v complex128) complex128 { return gain * v })
			if d := relativeDistance(prlib.Must(prlib.Field(A, x)).Data, want.Data); !(d < 1e-12) {
				t.Errorf("%g cycles over %g m: off by %g", cycles, z, d)
			}
		}
	}
}

func TestPropagationHasItsAdjointGramAndPlanes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := prlib.Shape(rapid.SliceOfN(rapid.IntRange(1, 20), 1, 2).Draw(t, "shape"))
		optics := operator.Optics{Wavelength: 1e-6, Pixel: rapid.Float64Range(1e-7, 3e-6).Draw(t, "pixel")}
		distances := rapid.SliceOfN(rapid.Float64Range(-1e-4, 1e-4), 1, 3).Draw(t, "distances")
		propagate := rapid.SampledFrom([]propagator{operator.Fresnel, operator.AngularSpectrum}).Draw(t, "kind")
		A := prlib.Must(operator.Scaled(prlib.Must(propagate(optics, shape, distances...)), 3))
		if err := prlib.CheckAdjoint(A, 1); err != nil {
			t.Fatal(err)
		}
		x := prlib.Must(simulate.RandomSignal(1, shape...))
		v, n, back := prlib.Must(prlib.Field(A, x)).Data, shape.Len(), x.Clone().Data
		if g, ok := A.(prlib.DiagonalGram); ok {
			A.Adjoint(back, v)
			vec.Scale(back, 1/g.GramDiagonal()[0])
			if d := relativeDistance(back, x.Data); !(d < 1e-12) {
				t.Fatalf("AᴴA is %g from its diagonal", d)
			}
		}
		stack := model.StatedStack(A)
		if stack.Planes[0].Forward(back, x.Data); !(relativeDistance(back, v[:n]) < 1e-12) {
			t.Fatal("the first plane is not that of the whole")
		}
		if stack.Between != nil {
			if stack.Between().Forward(back, v[:n]); !(relativeDistance(back, v[n:]) < 1e-9) {
				t.Fatal("the map between the planes does not lead from the first plane to the second")
			}
		}
	})
}

func TestRunsWarnOfCoarseSamplingUnlessPadded(t *testing.T) {
	optics, detector := operator.Optics{Wavelength: 633e-9, Pixel: 5.3e-6}, prlib.Shape{32, 40}
	warnings := func(propagate propagator, optics operator.Optics, shape prlib.Shape, z float64) string {
		A := prlib.Must(propagate(optics, shape, z))
		p := prlib.Must(simulate.Poisson(A, prlib.Must(simulate.RandomSignal(1, shape...)), simulate.Exposure{MeanCount: 9}, 1))
		idle := prlib.NewSolver("idle", func(*prlib.Run, prlib.Complex) func() { return func() {} })
		return strings.Join(prlib.Must(prlib.Solve(t.Context(), p, idle, prlib.Iterations(0))).Warnings, " ")
	}
	limit := 32 * optics.Pixel * optics.Pixel / optics.Wavelength
	if w := warnings(operator.Fresnel, optics, detector, 0.95*limit); w != "" {
		t.Errorf("within NΔ²/λ: %s", w)
	}
	if w := warnings(operator.Fresnel, optics, detector, -1.05*limit); !strings.Contains(w, "too coarse") {
		t.Errorf("beyond NΔ²/λ: %q", w)
	}
	if w := warnings(operator.Fresnel, optics, optics.Grid(detector, 1.5*limit), 1.5*limit); w != "" {
		t.Errorf("padded: %s", w)
	}
	if w := warnings(operator.Fresnel, operator.Optics{Wavelength: 1e-6, Pixel: 8e-7}, detector, 2e-5); !strings.Contains(w, "angular spectrum") {
		t.Errorf("at wide angles: %q", w)
	}
}

func TestPropagationRejectsBadGeometry(t *testing.T) {
	good, shape := operator.Optics{Wavelength: 5e-7, Pixel: 1e-6}, prlib.Shape{4, 4}
	for _, c := range []struct {
		want      string
		optics    operator.Optics
		shape     prlib.Shape
		distances []float64
	}{
		{"wavelength", operator.Optics{Pixel: 1e-6}, shape, []float64{1}},
		{"pixel", operator.Optics{Wavelength: 1, Pixel: math.NaN()}, shape, []float64{1}},
		{"index", operator.Optics{Wavelength: 1, Pixel: 1, Index: -1}, shape, []float64{1}},
		{"one plane", good, prlib.Shape{2, 4, 4}, []float64{1}},
		{"holds nothing", good, nil, []float64{1}},
		{"no distance", good, shape, nil},
		{"finite", good, shape, []float64{1, math.NaN()}},
		{"finite", good, shape, []float64{1e300}},
	} {
		if _, err := operator.AngularSpectrum(c.optics, c.shape, c.distances...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: error %v", c, err)
		}
	}
}
