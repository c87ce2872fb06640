package operator_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
)

func TestOblongPixelsSetTheAngleOfAPlaneWave(t *testing.T) {
	const rows, cols, z = 12, 10, 7e-6
	optics := operator.Optics{Wavelength: 0.5e-6, Pixel: 1e-6, PixelY: 0.6e-6}
	for _, c := range []struct {
		shape prlib.Shape
		down  float64 // cycles; there are 3 along a row
	}{{prlib.Shape{rows, cols}, -2}, {prlib.Shape{cols}, 0}} {
		x := prlib.New[complex128](c.shape...)
		for i := range x.Data {
			x.Data[i] = cmplx.Rect(1, 2*math.Pi*(c.down*float64(i/cols)/rows+3*float64(i%cols)/cols))
		}
		sine := optics.Wavelength * math.Hypot(c.down/(rows*optics.PixelY), 3/(cols*optics.Pixel))
		for lag, propagate := range map[float64]propagator{sine * sine / 2: operator.Fresnel, 1 - math.Sqrt(1-sine*sine): operator.AngularSpectrum} {
			want := prlib.Map(x, func(v complex128) complex128 { return v * cmplx.Rect(1, -2*math.Pi*z/optics.Wavelength*lag) })
			if d := relativeDistance(prlib.Must(prlib.Field(prlib.Must(propagate(optics, c.shape, z)), x)).Data, want.Data); !(d < 1e-12) {
				t.Errorf("%v: off by %g", c.shape, d)
			}
		}
	}
}

func TestGridHoldsTheSpreadAlongTheFinerAxis(t *testing.T) {
	const z = 100e-6
	optics := operator.Optics{Wavelength: 0.5e-6, Pixel: 4e-6, PixelY: 1e-6}
	spread := z * optics.Wavelength / (2 * optics.PixelY * optics.PixelY)
	if got := optics.Grid(prlib.Shape{100, 100}, z); float64(got[0]) < 100+2*spread {
		t.Errorf("the grid is %v, but light spreads over %g rows", got, spread)
	}
	for _, optics.PixelY = range []float64{-1e-6, math.NaN(), math.Inf(1)} {
		if _, err := operator.Fresnel(optics, prlib.Shape{4, 4}, z); err == nil || !strings.Contains(err.Error(), "pixel size") {
			t.Errorf("rows %g apart give %v", optics.PixelY, err)
		}
	}
}
