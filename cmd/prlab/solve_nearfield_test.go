package main

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/internal/testenv"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

func TestSolveTakesAStackWithNegativeDistances(t *testing.T) {
	t.Chdir(t.TempDir())
	truth := prlib.Complex{Shape: prlib.Shape{4, 5}, Data: slices.Repeat([]complex128{0.6i}, 20)}.Framed(1, 48, 56)
	A := prlib.Must(operator.AngularSpectrum(operator.Optics{Wavelength: 532e-9, Pixel: 2e-6, Index: 1.33}, truth.Shape, -1e-4, 5e-5, -2e-4))
	store(t, "stack.tif", prlib.Must(simulate.Noiseless(A, truth)).Loss.Data().Intensity)
	x, _ := solved(t, "stack.tif --model near-field --wavelength 532nm --pixel 2um --index 1.33 --distance -0.1mm,50um,-200um")
	if got := x.Data[24*56+28]; !x.Shape.Equal(truth.Shape) || cmplx.Abs(got-0.6i) > 0.05 {
		t.Errorf("the object is %v with %v in its centre", x.Shape, got)
	}
}

func TestLengthWithoutUnitIsDoubted(t *testing.T) {
	for _, c := range []struct {
		wavelength, pixel length
		want              string
	}{{532e-9, 172e-6, ""}, {532, 2e-6, "--wavelength is 532 m"}, {532e-9, 0.16, "--pixel is 160 mm"}} {
		j := prlib.Must((&solveCommand{Solver: "auto", Wavelength: wavelength(c.wavelength), Pixel: pitch{across: c.pixel}}).newJob(nil))
		if got, _, _ := strings.Cut(strings.Join(j.warnings, ""), "."); got != c.want {
			t.Errorf("a wavelength of %v and a pixel of %v give the warnings %q, want %q", c.wavelength, c.pixel, j.warnings, c.want)
		}
	}
}

// countBlobs counts the separate regions of a mask that have at least so many pixels, and clears it.
func countBlobs(mask prlib.Mask, least int) (n int) {
	var fill func(i int) int
	fill = func(i int) int {
		if i < 0 || i >= len(mask.Data) || !mask.Data[i] {
			return 0
		}
		mask.Data[i] = false
		return 1 + fill(i-1) + fill(i+1) + fill(i-mask.Shape[1]) + fill(i+mask.Shape[1])
	}
	for i := range mask.Data {
		if fill(i) >= least {
			n++
		}
	}
	return n
}

func TestSolveFindsTheBeads(t *testing.T) {
	hologram := testenv.Data(t, "measured/beads-hologram/beads_0012_crop.tiff")
	t.Chdir(t.TempDir())
	x, summary := solved(t, hologram+" --model near-field --wavelength 532nm --pixel 38.8nm --distance 7.2822um --index 1.52 --object phase")
	phase := x.Phase()
	// A sphere of 1 µm is over a third of its full depth on 460 pixels. Two of
	// the ten beads touch. A twin ring would be a region of its own.
	above, area := prlib.Map(phase, func(p float64) bool { return p > 0.1 }), 0.0
	for _, p := range phase.Data {
		if p > 0.22 {
			area++
		}
	}
	if blobs := countBlobs(above, 20); blobs < 9 || blobs > 10 || math.Abs(area/460-10) > 1.5 || summary.Residual > 0.02 {
		t.Errorf("%d regions with the area of %.1f beads, residual %.4f", blobs, area/460, summary.Residual)
	}
}
