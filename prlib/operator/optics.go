package operator

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
)

// Optics describes the light and the sampling of a propagated field, in metres.
type Optics struct {
	// Wavelength is that in vacuum.
	Wavelength float64
	// Pixel is the spacing of the field's samples. Behind a microscope it is the
	// camera's pitch divided by the magnification.
	Pixel float64
	// Index is the refractive index of the medium. The default is 1.
	Index float64
	// PixelY, unless zero, is the spacing from row to row, and Pixel that along a row.
	PixelY float64
}

// pitch returns the spacing along an axis of a field.
func (o Optics) pitch(field prlib.Shape, axis int) float64 {
	if axis < len(field)-1 {
		return cmp.Or(o.PixelY, o.Pixel)
	}
	return o.Pixel
}

// finest returns the smaller spacing.
func (o Optics) finest() float64 { return min(o.Pixel, cmp.Or(o.PixelY, o.Pixel)) }

// wavelength returns that in the medium.
func (o Optics) wavelength() float64 { return o.Wavelength / cmp.Or(o.Index, 1) }

func (o Optics) check() error {
	for _, v := range []struct {
		name  string
		value float64
	}{{"wavelength", o.Wavelength}, {"pixel size", o.Pixel}, {"pixel size", cmp.Or(o.PixelY, o.Pixel)}, {"refractive index", cmp.Or(o.Index, 1)}} {
		if !(v.value > 0) || math.IsInf(v.value, 0) {
			return fmt.Errorf("the %s is %g: it must be positive and finite, with lengths in metres", v.name, v.value)
		}
	}
	return nil
}

// steepest returns the sine of the widest angle that the pixels sample along
// an axis. It stops at 45°, since grazing waves would call for an endless grid.
func (o Optics) steepest() float64 { return min(o.wavelength()/(2*o.finest()), math.Sqrt2/2) }

// spread returns how many pixels the light of a point moves sideways over the distance.
func (o Optics) spread(distance float64) float64 {
	return distance * math.Tan(math.Asin(o.steepest())) / o.finest()
}

func farthest(distances []float64) float64 {
	z := 0.0
	for _, d := range distances {
		z = max(z, math.Abs(d))
	}
	return z
}

// Grid returns the shape on which to propagate the field of a detector, so that
// light leaving one edge does not come back at the other. The margins are as
// wide as the light spreads, up to half the detector, and the lengths suit the FFT.
// Pad the data to it with NaN, using [prlib.Array.Framed], and solvers leave the margins free.
func (o Optics) Grid(detector prlib.Shape, distances ...float64) prlib.Shape {
	grid := slices.Clone(detector)
	spread := o.spread(farthest(distances))
	if !(spread > 0) || detector.Check() != nil {
		return grid
	}
	for axis, n := range detector {
		if n > 1 {
			grid[axis] = smoothLength(n + int(min(math.Ceil(2*spread), float64(n))))
		}
	}
	return grid
}

// smoothLength returns the first multiple of 8 from n on that has no prime factor above 5.
func smoothLength(n int) int {
	for n = (n + 7) / 8 * 8; ; n += 8 {
		rest := n
		for _, p := range []int{2, 3, 5} {
			for rest%p == 0 {
				rest /= p
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// samplingWarnings says whether the transfer function turns by more than π
// between frequencies, which is when the light spreads over half the grid.
func (o Optics) samplingWarnings(shape prlib.Shape, distance float64) []string {
	needed := 2 * o.spread(distance)
	if !slices.ContainsFunc(shape, func(n int) bool { return n > 1 && float64(n) < needed }) {
		return nil
	}
	return []string{fmt.Sprintf("The sampling is too coarse for a distance of %.3g m: the finest detail spreads over %.0f pixels and wraps around the grid of %v. "+
		"Check the units, pad the field to that many pixels a side, or bin it.", distance, math.Ceil(needed), shape)}
}

// paraxialWarnings says whether the term that Fresnel's approximation drops reaches a quarter wave.
func (o Optics) paraxialWarnings(distance float64) []string {
	waves := distance / o.wavelength() * math.Pow(o.steepest(), 4) / 8
	if waves < 0.25 {
		return nil
	}
	return []string{fmt.Sprintf("Fresnel's approximation is off by %.2g wavelengths for the finest detail: use the angular spectrum.", waves)}
}
