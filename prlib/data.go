package prlib

import (
	"errors"
	"fmt"
	"math"
)

// Data are the recorded intensities y and their known mean background b.
// They are laid out like the operator's output, so DFT data have zero
// frequency first. They must not change once a loss holds them.
type Data struct {
	// Intensity is y. NaN marks an unmeasured pixel, which no loss or
	// residual counts and every solver leaves free.
	Intensity Real
	// Background is the part of b that is the same in every pixel.
	Background float64
	// BackgroundMap, unless empty, is added to Background pixel by pixel.
	BackgroundMap Real
	// Sigma is the standard deviation of Gaussian noise, 1/√mean(w) if pixels have
	// their own weights w, or zero if it is unknown. The Gaussian loss records its
	// own here. Set it in a loss of your own that sums w·(m − y)², and projection
	// methods will know that sum for χ².
	Sigma float64
}

// BackgroundAt returns b at pixel i.
func (d *Data) BackgroundAt(i int) float64 {
	if len(d.BackgroundMap.Data) == 0 {
		return d.Background
	}
	return d.Background + d.BackgroundMap.Data[i]
}

// Measured returns the number of measured pixels.
func (d *Data) Measured() int {
	n := 0
	for _, y := range d.Intensity.Data {
		if !math.IsNaN(y) {
			n++
		}
	}
	return n
}

// Modulus returns √max(y − b, 0), with NaN at unmeasured pixels.
func (d *Data) Modulus() Real {
	m := New[float64](d.Intensity.Shape...)
	for i, y := range d.Intensity.Data {
		m.Data[i] = math.Sqrt(max(y-d.BackgroundAt(i), 0))
	}
	return m
}

// Check returns an error if there is nothing to recover a signal from.
func (d *Data) Check() error {
	if err := d.Intensity.Check(); err != nil {
		return fmt.Errorf("intensities: %w", err)
	}
	if b := d.BackgroundMap; len(b.Data) > 0 && (b.Check() != nil || !b.Shape.Equal(d.Intensity.Shape)) {
		return fmt.Errorf("the background is %v but the intensities are %v: give one value for each pixel", b.Shape, d.Intensity.Shape)
	}
	measured, signal := false, false
	for i, y := range d.Intensity.Data {
		if math.IsNaN(y) {
			continue
		}
		b := d.BackgroundAt(i)
		if math.IsInf(y, 0) {
			return fmt.Errorf("the intensity at index %d is infinite: mark the pixel unmeasured with NaN", i)
		}
		if !finite(b) || b < 0 {
			return fmt.Errorf("the background at index %d is %g: it must be finite and not negative", i, b)
		}
		measured, signal = true, signal || y > b
	}
	switch {
	case !measured:
		return errors.New("every pixel is unmeasured: check the mask and the saturation level")
	case !signal:
		return errors.New("the data hold no signal: every measured pixel is zero or no brighter than the background")
	}
	return nil
}
