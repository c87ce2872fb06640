package imaging

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/prlab/internal/part"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/pattern"
)

// leastGain is the share of the usual response below which a pixel holds mostly noise.
const leastGain = 0.05

// field returns the mean intensities of a stack of dark or flat frames, laid out as by [perPixel].
func (c *cleaning) field(name string, raw prlib.Real, scene Scene) ([]float64, error) {
	if err := raw.Check(); err != nil {
		return nil, fmt.Errorf("--%s: %w", name, err)
	}
	y := raw.Clone()
	if hasChannels(raw.Shape) && (!hasChannels(c.stored) && !hasChannels(c.picked) || c.Colour && len(raw.Shape) > 2) {
		y = highest(raw, c.channels)
	}
	pattern.HideMarkers(y, true)
	c.hideSaturated(y, scene)
	if err := c.toLight(y, raw); err != nil {
		return nil, fmt.Errorf("--%s: %w", name, err)
	}
	shape := part.Squeeze(y.Shape)
	if axes := min(len(part.Squeeze(c.stored)), 2); axes > 0 && len(shape) > axes {
		y.Shape = shape[len(shape)-axes:]
	}
	c.note(name+"_frames", "%d", len(y.Data)/y.Shape.Len())
	return perPixel(c, "--"+name, meanFrame(y.Data, y.Shape))
}

// meanFrame returns the mean of each pixel over the frames in which it is measured, and NaN where there are none.
func meanFrame(frames []float64, shape prlib.Shape) prlib.Real {
	mean, counts := prlib.New[float64](shape...), make([]float64, shape.Len())
	for frame := range slices.Chunk(frames, len(counts)) {
		for i, y := range frame {
			if !math.IsNaN(y) {
				mean.Data[i], counts[i] = mean.Data[i]+y, counts[i]+1
			}
		}
	}
	floats.Div(mean.Data, counts)
	return mean
}

// addBackground sets the background from a given map and the dark field, and returns
// the offset of a reference. The dark is not subtracted, so that counts stay counts.
func (c *cleaning) addBackground(given prlib.Real) (offset func(i int) float64, err error) {
	level, background, dark := c.Background, []float64{0}, []float64{0}
	offset = func(i int) float64 {
		// A hologram's reference is the same exposure without the object, so it has the same background.
		if c.scene == HologramScene {
			return dark[i%len(dark)] + level + background[i%len(background)]
		}
		return dark[i%len(dark)]
	}
	if len(given.Data) == 0 && len(c.Dark.Data) == 0 {
		return offset, nil
	}
	if len(given.Data) > 0 {
		if background, err = perPixel(c, "--background", given); err != nil {
			return nil, err
		}
	}
	if len(c.Dark.Data) > 0 {
		if dark, err = c.field("dark", c.Dark, AnyScene); err != nil {
			return nil, err
		}
		c.note("masked_dark", "%d", pattern.Hide(c.Intensity, func(i int, _ float64) bool { return math.IsNaN(dark[i%len(dark)]) }))
	}
	c.BackgroundMap = prlib.New[float64](c.picked...)
	for i := range c.BackgroundMap.Data {
		c.BackgroundMap.Data[i] = background[i%len(background)]
		if d := dark[i%len(dark)]; d > 0 {
			c.BackgroundMap.Data[i] += d
		} else if d < 0 { // a background cannot be negative
			c.Intensity.Data[i] -= d
		}
	}
	return offset, nil
}

// flatten divides by the reference less its offset. The gains have a median of 1,
// so that counts keep their size, and with it their noise.
func (c *cleaning) flatten(offset func(i int) float64) error {
	if len(c.Reference.Data) == 0 {
		return nil
	}
	scene := AnyScene
	if c.scene == HologramScene {
		scene = c.scene
	}
	reference, err := c.field("reference", c.Reference, scene)
	if err != nil {
		return err
	}
	flat := prlib.New[float64](c.Intensity.Shape[max(len(c.Intensity.Shape)-2, 0):]...)
	for i := range flat.Data {
		flat.Data[i] = reference[i%len(reference)] - offset(i)
	}
	if scene == HologramScene {
		pattern.HideSpikes(flat, pattern.Step(flat))
	}
	// The median is that of the lit part, which a field stop can make the smaller one.
	lit := slices.DeleteFunc(slices.Clone(flat.Data), math.IsNaN)
	mean := stat.Mean(lit, nil)
	if !(mean > 0) {
		return errors.New("the reference is no brighter than the dark field and the background: give an image of the illumination alone")
	}
	lit = slices.DeleteFunc(lit, func(v float64) bool { return v < leastGain*mean })
	slices.Sort(lit)
	c.note("masked_reference", "%d", c.divide(func(i int) float64 { return flat.Data[i%len(flat.Data)] / lit[len(lit)/2] }))
	return nil
}

// divide divides the intensities and their background by a gain, and returns
// how many pixels it hid for having too little.
func (c *cleaning) divide(gain func(i int) float64) int {
	if c.Background != 0 && len(c.BackgroundMap.Data) == 0 {
		c.BackgroundMap = prlib.New[float64](c.Intensity.Shape...)
	}
	for i := range c.Intensity.Data {
		if g := gain(i); g > leastGain {
			if c.Intensity.Data[i] /= g; len(c.BackgroundMap.Data) > 0 {
				c.BackgroundMap.Data[i] = c.BackgroundAt(i) / g
			}
		}
	}
	c.Background = 0
	return pattern.Hide(c.Intensity, func(i int, _ float64) bool { return !(gain(i) > leastGain) })
}
