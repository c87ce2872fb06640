package prior_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
)

// settled returns the proximal point of x once its iteration has come to rest.
func settled(tv prior.IsotropicTV, x prlib.Complex, alpha float64) prlib.Complex {
	prox, z := tv.Prox(x.Shape), x.Clone()
	for range 3000 {
		copy(z.Data, x.Data)
		prox(z.Data, alpha)
	}
	return z
}

func TestIsotropicTVOfABrightPixel(t *testing.T) {
	for _, c := range []struct {
		shape prlib.Shape
		pixel int
		want  float64
	}{
		{prlib.Shape{3, 4}, 5, 2 + math.Sqrt2}, {prlib.Shape{3, 4}, 0, math.Sqrt2}, {prlib.Shape{3, 4}, 11, 2},
		{prlib.Shape{5}, 2, 2}, {prlib.Shape{5}, 4, 1}, {prlib.Shape{5, 1}, 2, 2}, {prlib.Shape{1}, 0, 0},
	} {
		x := prlib.New[complex128](c.shape...)
		x.Data[c.pixel] = 3 + 4i
		if got := prior.IsotropicTV(0.2).Value(x); !(math.Abs(got-c.want) < 1e-14) {
			t.Errorf("pixel %d of %v costs %g, want %g", c.pixel, c.shape, got, c.want)
		}
	}
}

// Each side of a straight edge moves towards the other by α·weight over its width.
func TestIsotropicTVLowersAStep(t *testing.T) {
	const weight, alpha, low, high, direction = 0.3, 2, 3, 5, 0.6 + 0.8i
	for _, c := range []struct {
		shape  prlib.Shape
		stride int
	}{{prlib.Shape{8}, 1}, {prlib.Shape{8, 1}, 1}, {prlib.Shape{3, 8}, 1}, {prlib.Shape{8, 11}, 11}} {
		x, want := prlib.New[complex128](c.shape...), prlib.New[complex128](c.shape...)
		for i := range x.Data {
			if want.Data[i] = direction * alpha * weight / low; i/c.stride%(low+high) >= low {
				x.Data[i], want.Data[i] = direction, direction*(1-alpha*weight/high)
			}
		}
		if got := settled(weight, x, alpha); !vec.Agree(got.Data, want.Data, 1e-10) {
			t.Errorf("%v: got %v, want %v", c.shape, got.Data, want.Data)
		}
	}
}

// A norm's proximal point z has ⟨x − z, z⟩ = α·Value(z), and no move lowers its cost.
func TestIsotropicTVProxIsTheMinimum(t *testing.T) {
	const tv, alpha = prior.IsotropicTV(0.8), 0.5
	x := prlib.Must(simulate.RandomSignal(1, 7, 10))
	z, rest := settled(tv, x, alpha), make([]complex128, len(x.Data))
	cost := func(z prlib.Complex) float64 {
		vec.Combine(rest, 1, x.Data, -1, z.Data)
		return alpha*tv.Value(z) + vec.Dot(rest, rest)/2
	}
	least := cost(z)
	if got, want := vec.Dot(rest, z.Data), alpha*tv.Value(z); !(math.Abs(got-want) < 1e-5*want) {
		t.Errorf("⟨x − z, z⟩ is %g, want %g", got, want)
	}
	for i := range z.Data {
		for _, by := range []complex128{1e-3, -1e-3, 1e-3i, -1e-3i} {
			moved := z.Clone()
			if moved.Data[i] += by; cost(moved) < least {
				t.Fatalf("moving pixel %d by %v lowers the cost by %g", i, by, least-cost(moved))
			}
		}
	}
	if !slices.Equal(settled(0, x, alpha).Data, x.Data) {
		t.Error("a weight of zero moves the picture")
	}
}

func TestOneMaterialTakesTheNearestLogarithm(t *testing.T) {
	x := prlib.Must(simulate.RandomSignal(2, 40))
	ramp := prlib.New[float64](40)
	for i := range ramp.Data {
		ramp.Data[i] = float64(i - 20)
	}
	for _, m := range []prior.OneMaterial{{DeltaBeta: 3}, {DeltaBeta: -0.5}, {DeltaBeta: 250, Near: ramp}} {
		got := x.Clone()
		m.Project(got.Data)
		for i, z := range x.Data {
			w := cmplx.Log(z)
			if len(m.Near.Data) > 0 {
				w = complex(0, ramp.Data[i]) + cmplx.Log(z*cmplx.Rect(1, -ramp.Data[i]))
			}
			on := func(phase float64) complex128 { return complex(phase/m.DeltaBeta, phase) }
			lo, hi := -50.0, 50.0
			for range 100 { // a ternary search
				if a, b := (2*lo+hi)/3, (lo+2*hi)/3; cmplx.Abs(on(a)-w) < cmplx.Abs(on(b)-w) {
					hi = b
				} else {
					lo = a
				}
			}
			if want := cmplx.Exp(on(lo)); !(cmplx.Abs(got.Data[i]-want) < 1e-6) {
				t.Errorf("δ/β = %g: %v goes to %v, want %v", m.DeltaBeta, z, got.Data[i], want)
			}
		}
		if clear(got.Data); len(m.Near.Data) == 0 {
			if m.Project(got.Data); !(cmplx.Abs(got.Data[0]) < 0.1) {
				t.Errorf("δ/β = %g: darkness goes to %v", m.DeltaBeta, got.Data[0])
			}
		}
	}
}

func TestIsotropicTVAndOneMaterialNameTheCause(t *testing.T) {
	picture := prlib.Shape{3, 4}
	for _, c := range []struct {
		err  error
		want string
	}{
		{prior.IsotropicTV(-1).Check(picture), "not negative"},
		{prior.IsotropicTV(math.NaN()).Check(picture), "finite"},
		{prior.IsotropicTV(math.Inf(1)).Check(picture), "finite"},
		{prior.IsotropicTV(1).Check(prlib.Shape{2, 3, 4}), "use prior.TV"},
		{prior.OneMaterial{}.Check(picture), "not zero"},
		{prior.OneMaterial{DeltaBeta: math.NaN()}.Check(picture), "finite"},
		{prior.OneMaterial{DeltaBeta: 1, Near: prlib.New[float64](4, 3)}.Check(picture), "shape of x"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", c.err, c.want)
		}
	}
}
