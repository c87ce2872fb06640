package initial_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
)

var (
	square = operator.Optics{Wavelength: 0.5e-6, Pixel: 2e-6}
	oblong = operator.Optics{Wavelength: 0.5e-6, Pixel: 2e-6, PixelY: 3e-6}
)

// bump returns exp(peak·g), where g is a Gaussian in the middle of the view.
func bump(peak complex128, shape ...int) prlib.Complex {
	const width = 5
	x := prlib.New[complex128](shape...)
	grid.Each(shape, func(i int, at []int) {
		r2 := 0.0
		for axis, k := range at {
			r2 += math.Pow(float64(k-shape[axis]/2)/width, 2)
		}
		x.Data[i] = cmplx.Exp(vec.Times(math.Exp(-r2/2), peak))
	})
	return x
}

func holograms(optics operator.Optics, x prlib.Complex, distances ...float64) prlib.Problem {
	return prlib.Must(simulate.Noiseless(prlib.Must(operator.Fresnel(optics, x.Shape, distances...)), x))
}

// recorded returns the problem with each intensity changed by f, on a background.
func recorded(p prlib.Problem, background float64, f func(at []int, y float64) float64) prlib.Problem {
	y := p.Loss.Data().Intensity.Clone()
	grid.Each(y.Shape, func(i int, at []int) { y.Data[i] = f(at, y.Data[i]) + background })
	return p.WithLoss(prlib.Must(loss.NewAmplitude(prlib.Data{Intensity: y, Background: background})))
}

func hidden(p prlib.Problem, where func(at []int) bool) prlib.Problem {
	return recorded(p, 0, func(at []int, y float64) float64 {
		if where(at) {
			return math.NaN()
		}
		return y
	})
}

// benches returns ways to record an object of 48×56 pixels, from all of which a start should find it.
func benches(x prlib.Complex, distances ...float64) map[string]prlib.Problem {
	p := holograms(square, x, distances...)
	return map[string]prlib.Problem{
		"plain": p, "oblong pixels": holograms(oblong, x, distances...),
		"bright":      prlib.Must(simulate.Noiseless(prlib.Must(operator.Scaled(p.Operator, 30)), x)),
		"background":  recorded(p, 2, func(_ []int, y float64) float64 { return y }),
		"margins":     hidden(p, func(at []int) bool { return at[1] < 4 || at[1] >= 44 || at[2] < 6 || at[2] >= 53 }),
		"dead pixels": hidden(p, func(at []int) bool { return (at[1]*56+at[2])%601 == 0 }),
		"blank plane": hidden(holograms(square, x, append([]float64{1e-3}, distances...)...), func(at []int) bool { return at[0] == 0 }),
	}
}

// worstError returns the largest error of a pixel, but for a global phase.
func worstError(got, want prlib.Complex) (worst float64) {
	turn := vec.Sign(cmplxs.Dot(got.Data, want.Data))
	for i, z := range got.Data {
		worst = max(worst, cmplx.Abs(z*turn-want.Data[i]))
	}
	return worst
}

func TestTransportFindsABroadPhase(t *testing.T) {
	const peak = -0.2 + 2i
	check := func(name string, p prlib.Problem, x prlib.Complex) {
		if r, err := begin(t.Context(), p, initial.TransportOfIntensity{}); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if e := worstError(r.X, x); !(e < 0.04) {
			t.Errorf("%s: off by %g", name, e)
		}
	}
	x := bump(peak, 48, 56)
	for name, p := range benches(x, 20e-6, 30e-6) {
		check(name, p, x)
	}
	check("through focus", holograms(square, x, 10e-6, -10e-6, 0), x)
	for _, shape := range []prlib.Shape{{56}, {1, 56}, {56, 1}} {
		line := bump(peak, shape...)
		check(shape.String(), holograms(oblong, line, 20e-6, 30e-6), line)
	}
}

func TestTransportMakesNoCloudsOfNoise(t *testing.T) {
	view := bump(0, 48, 56)
	p := prlib.Must(simulate.Poisson(holograms(square, view, 20e-6, 30e-6).Operator, view, simulate.Exposure{MeanCount: 1e3}, 1))
	// Unfiltered, the longest wave alone would have an amplitude of over a radian.
	if e := worstError(prlib.Must(begin(t.Context(), p, initial.TransportOfIntensity{})).X, view); !(e < 0.15) {
		t.Errorf("a clear view is off by %g", e)
	}
}

func TestPaganinFindsOneMaterial(t *testing.T) {
	const ratio = 20
	x := bump(-0.05*(1+ratio*1i), 48, 56)
	for name, p := range benches(x, 20e-6, 30e-6) {
		if r, err := begin(t.Context(), p, initial.Paganin{DeltaBeta: ratio}); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if e := worstError(r.X, x); !(e < 0.006) {
			t.Errorf("%s: off by %g", name, e)
		}
	}
	for _, material := range []prlib.Prior{prior.OneMaterial{DeltaBeta: ratio}, &prior.OneMaterial{DeltaBeta: ratio}} {
		if r, err := begin(t.Context(), holograms(square, x, 25e-6).With(material), initial.Paganin{}); err != nil || !(worstError(r.X, x) < 0.006) {
			t.Errorf("with the ratio of a %T: %v, error %v", material, r, err)
		}
	}
}

func TestPaganinDampsAFringeByItsFilter(t *testing.T) {
	const ratio, z, rows, cols = -7, -40e-6, 12, 10
	fringe := func(row, col int) float64 { return 0.3 * math.Cos(2*math.Pi*(2*float64(row)/rows+float64(col)/cols)) }
	p := recorded(holograms(oblong, bump(0, rows, cols), z), 0, func(at []int, _ float64) float64 { return 1 + fringe(at[0], at[1]) })
	f := math.Hypot(2/(rows*oblong.PixelY), 1/(cols*oblong.Pixel))
	for i, got := range prlib.Must(begin(t.Context(), p, initial.Paganin{DeltaBeta: ratio})).X.Data {
		contact := 1 + fringe(i/cols, i%cols)/(1+math.Pi*oblong.Wavelength*z*ratio*f*f)
		if want := cmplx.Pow(complex(contact, 0), (1+ratio*1i)/2); !(cmplx.Abs(got-want) < 1e-10) {
			t.Fatalf("pixel %d is %v, want %v", i, got, want)
		}
	}
}

func TestStartsForHologramsNameTheCause(t *testing.T) {
	x, transport, paganin := bump(1i, 8, 8), initial.TransportOfIntensity{}, initial.Paganin{DeltaBeta: 5}
	two := holograms(square, x, 20e-6, 30e-6)
	for _, c := range []struct {
		p     prlib.Problem
		start prlib.Initializer
		want  string
	}{
		{holograms(square, x, 20e-6), transport, "two distances"},
		{holograms(square, x, 20e-6, 20e-6), transport, "two distances"},
		{hidden(two, func(at []int) bool { return at[0] == 1 }), transport, "two distances"},
		{hidden(two, func(at []int) bool { return at[0] == at[1]/4 }), transport, "in common"},
		{variants(two.Operator)["binned"], transport, "not binned"},
		{variants(coded(3, 8, 8))["plain"], paganin, "does not propagate"},
		{two, initial.Paganin{}, "needs the ratio"},
		{two, initial.Paganin{DeltaBeta: -5}, "differ in sign"},
	} {
		if _, err := begin(t.Context(), c.p, c.start); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error with %q", c.start.Name(), err, c.want)
		}
	}
}

func TestStartsForHologramsHaveNames(t *testing.T) {
	for _, start := range []prlib.Initializer{initial.TransportOfIntensity{}, initial.Paganin{}} {
		if got, err := initial.ByName(start.Name()); got != start {
			t.Errorf("%s gives %v, %v", start.Name(), got, err)
		}
	}
	if !slices.IsSorted(initial.Names()) {
		t.Errorf("%q are out of order", initial.Names())
	}
}
