package show

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
)

// Array is a [prlib.Real], a [prlib.Complex] or a [prlib.Mask].
type Array interface {
	Check() error
	Real() prlib.Real
	Abs() prlib.Real
	Phase() prlib.Real
}

// Image is a picture of an array, with row 0 on top and a colour bar below.
// A signal with one axis becomes a curve, and a volume three cuts through its centre.
type Image struct {
	Title string
	// Data shows as it is if its values are real, and otherwise as its modulus.
	// A NaN shows as unmeasured.
	Data Array
	// Valid, if set, is false at the unmeasured pixels.
	Valid prlib.Mask
	// Phase shows the phase instead, in the cyclic map unless Map is set. It
	// fades to grey where the modulus is under a tenth of its peak.
	Phase bool
	// RGB takes Data as red, green and blue planes, 3×rows×columns, from 0 to 1
	// unless Range is set.
	RGB bool
	// Label names the quantity on the colour bar.
	Label string
	Map   Colormap
	// Log gives values that are not positive the lowest colour.
	Log   bool
	Range Range
	// Pixel, the side of a pixel in metres, adds a scale bar.
	Pixel float64
}

// Show displays im as a figure of its own.
func (im Image) Show() { Panels(im) }

// Images shows arrays side by side, and their phases below if any is complex.
// For titles and other settings, pass an [Image] of each to [Panels].
func Images(arrays ...Array) {
	var f Figure
	for _, a := range arrays {
		f.Panels = append(f.Panels, Image{Data: a})
	}
	if slices.ContainsFunc(arrays, isComplex) {
		for _, a := range arrays {
			f.Panels = append(f.Panels, Image{Data: a, Phase: true})
		}
		if z, ok := arrays[0].(prlib.Complex); ok && len(z.Shape) == 3 {
			f.Columns = 3
		} else if len(arrays) > 1 {
			f.Columns = len(arrays)
		}
	}
	f.Show()
}

// isComplex reports whether a has imaginary parts beyond rounding.
func isComplex(a Array) bool {
	z, _ := a.(prlib.Complex)
	var re, im float64
	for _, v := range z.Data {
		if !math.IsNaN(real(v) + imag(v)) {
			re, im = max(re, math.Abs(real(v))), max(im, math.Abs(imag(v)))
		}
	}
	return im > 1e-9*re
}

// values returns a copy of what im shows, with NaN where it is unmeasured.
func (im *Image) values() (prlib.Real, error) {
	if im.Data == nil {
		return prlib.Real{}, errors.New("the image has no Data")
	}
	if err := im.Data.Check(); err != nil {
		return prlib.Real{}, err
	}
	var v prlib.Real
	switch {
	case im.Phase:
		v, im.Label, im.Map = im.Data.Phase(), cmp.Or(im.Label, "phase (rad)"), cmp.Or(im.Map, Cyclic)
	case isComplex(im.Data):
		v, im.Label = im.Data.Abs(), cmp.Or(im.Label, "modulus")
	default:
		v = im.Data.Real()
	}
	if im.Valid.Data != nil && len(im.Valid.Data) != len(v.Data) {
		return v, fmt.Errorf("the image is %v, but its Valid is %v", v.Shape, im.Valid.Shape)
	}
	for i, measured := range im.Valid.Data {
		if !measured {
			v.Data[i] = math.NaN()
		}
	}
	v.Shape = slices.DeleteFunc(v.Shape, func(n int) bool { return n == 1 })
	return v, nil
}

func (im Image) tiles() ([]tile, error) {
	v, err := im.values()
	switch {
	case err != nil:
		return nil, err
	case !(im.Pixel >= 0 && im.Pixel <= huge):
		return nil, fmt.Errorf("a pixel cannot be %v metres wide", im.Pixel)
	case im.RGB:
		return im.photograph(v)
	case len(v.Shape) < 2:
		return Plot{
			Title: im.Title, XLabel: "index", YLabel: cmp.Or(im.Label, "value"),
			LogY: im.Log, YRange: im.Range, Series: []Series{{Y: v.Data}},
		}.tiles()
	case len(v.Shape) > 3:
		return nil, fmt.Errorf("an image has at most three axes, not %v: pick a part with Plane", v.Shape)
	}

	var modulus []float64
	if im.Phase {
		modulus = im.Data.Abs().Data
	}
	peak := newScale(false, modulus).hi
	var tiles []tile
	for _, p := range cuts(im.Title, v.Shape) {
		// Each cut has a bar of its own, all with the range of the whole volume.
		bar, err := newColourBar(im.Label, im.Map, im.Log, im.Range, v.Data)
		if err != nil {
			return nil, err
		}
		p.bar, p.pixel, p.colour = bar, im.Pixel, fading(bar, v.Data, modulus, peak/10)
		tiles = append(tiles, p)
	}
	return tiles, nil
}
