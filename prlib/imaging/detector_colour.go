package imaging

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/pattern"
)

var channelNames = []string{"red", "green", "blue"}

func hasChannels(shape prlib.Shape) bool { return len(shape) > 1 && shape[len(shape)-1] == 3 }

// chooseChannels returns a new array of the values that tell whether a pixel is
// clipped: the highest among the channels that are used or carry the light.
func (c *cleaning) chooseChannels(raw prlib.Real) prlib.Real {
	// White light gives the channels like contrasts, and a laser gives one this much more.
	const laser = 1.5
	if c.channels = []int{0, 1, 2}; !c.Colour {
		return raw.Clone()
	}
	contrast := contrasts(raw)
	strongest := floats.MaxIdx(contrast)
	slices.Sort(contrast)
	switch {
	case c.Channel != "":
		c.channels = []int{slices.Index(channelNames, c.Channel)}
	case contrast[2] > laser*contrast[1]:
		c.channels = []int{strongest}
	}
	if c.note("channel", "the mean"); len(c.channels) == 1 {
		c.note("channel", "%s", channelNames[c.channels[0]])
	}
	return highest(raw, append([]int{strongest}, c.channels...))
}

// contrasts returns the standard deviation of each channel, over the pixels that none clips.
func contrasts(rgb prlib.Real) []float64 {
	top, n := pattern.Brightest(rgb), 0.0
	sums, squares := make([]float64, 3), make([]float64, 3)
	for pixel := range slices.Chunk(rgb.Data, 3) {
		if slices.Max(pixel) < top {
			n++
			for k, v := range pixel {
				sums[k], squares[k] = sums[k]+v, squares[k]+v*v
			}
		}
	}
	for k, sum := range sums {
		squares[k] = math.Sqrt(max(squares[k]-sum*sum/max(n, 1), 0) / max(n, 1))
	}
	return squares
}

func highest(rgb prlib.Real, channels []int) prlib.Real {
	out := prlib.New[float64](rgb.Shape[:len(rgb.Shape)-1]...)
	for i := range out.Data {
		out.Data[i] = math.Inf(-1)
		for _, k := range channels {
			out.Data[i] = max(out.Data[i], rgb.Data[3*i+k])
		}
	}
	return out
}

// linearize turns the measured pixels into intensities, and judges the negative values that are left.
func (c *cleaning) linearize(raw prlib.Real) error {
	// Noise about zero has as much above as below, and light adds only above.
	const mostBelow = 0.8
	if err := c.findWhite(); err != nil {
		return err
	}
	if err := c.toLight(c.Intensity, raw); err != nil {
		return err
	}
	var above, below float64
	for _, v := range c.Intensity.Data {
		if v < 0 {
			below, c.negative = below-v, c.negative+1
		} else if v > 0 {
			above += v
		}
	}
	if below > mostBelow*above && c.scene != AnyScene {
		return errNegative
	}
	return nil
}

// findWhite takes the values to run from 0 to 1, or over 8 or 16 bits.
func (c *cleaning) findWhite() error {
	if !c.SRGB && c.Gamma == 0 {
		return nil
	}
	top := pattern.Brightest(c.Intensity)
	for _, white := range []float64{math.MaxUint16, math.MaxUint8, 1} {
		if top <= white {
			c.white = white
		}
	}
	switch {
	case !c.SRGB:
		c.white = cmp.Or(c.white, top)
		c.note("tone_curve", "%g", c.Gamma)
	case c.white == 0:
		return fmt.Errorf("the data reach %g, but sRGB values end at 1, 255 or 65535: scale them, or give --gamma as a power", top)
	default:
		c.note("tone_curve", "srgb")
	}
	return nil
}

// toLight replaces the measured pixels of y by the intensities that raw stores, with or without channels.
func (c *cleaning) toLight(y, raw prlib.Real) error {
	for i, v := range y.Data {
		if math.IsNaN(v) {
			continue
		}
		if len(raw.Data) == len(y.Data) {
			v = c.untone(v)
		} else {
			v = 0
			for _, k := range c.channels {
				v += c.untone(raw.Data[3*i+k])
			}
			v /= float64(len(c.channels))
		}
		if c.Amplitude && v < 0 {
			return fmt.Errorf("the modulus at index %d is negative (%g): mark the pixel unmeasured, or drop --amplitude", i, v)
		}
		if y.Data[i] = v; c.Amplitude {
			y.Data[i] = v * v
		}
	}
	return nil
}

// untone undoes the tone curve, keeping white where it is.
func (c *cleaning) untone(v float64) float64 {
	if c.white == 0 || c.Gamma == 1 {
		return v
	}
	switch u := v / c.white; {
	case !c.SRGB:
		return math.Copysign(c.white*math.Pow(math.Abs(u), c.Gamma), v)
	case u <= 0.04045: // the constants of IEC 61966-2-1
		return v / 12.92
	default:
		return c.white * math.Pow((u+0.055)/1.055, 2.4)
	}
}

// evenMosaic divides the four sites of a colour mosaic by their gains.
// A reference has the same gains, and so does this by itself.
func (c *cleaning) evenMosaic() {
	shape := c.Intensity.Shape
	if len(c.Reference.Data) > 0 || len(shape) < 2 || c.scene == AnyScene || !c.Mosaic && (c.scene != HologramScene || c.Colour) {
		return
	}
	gains, evident := pattern.Mosaic(lessBackground(c.Data))
	if !c.Mosaic && !evident {
		return
	}
	if !c.Mosaic {
		c.warn("The pixels alternate in brightness like those of a colour camera's mosaic, so the gains of its four sites were evened out.")
	}
	rows, cols := shape[len(shape)-2], shape[len(shape)-1]
	c.note("mosaic_gains", "%s", list("%.3g", gains))
	c.note("masked_mosaic", "%d", c.divide(func(i int) float64 { return gains[i/cols%rows%2*2+i%cols%2] }))
}
