package imaging

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"example.com/prlab/internal/memory"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/operator"
)

// exposure is a stack of holograms made ready. The intensities keep the
// detector's units, in which the noise is known.
type exposure struct {
	NearField
	notes
	data       prlib.Data  // on the padded grid, shaped as the operator's output
	frame      prlib.Shape // of one hologram, cropped and binned
	grid       prlib.Shape // the frame with its margins
	brightness float64     // the median intensity above the background
	operator   prlib.Operator
}

func (n NearField) prepare(data prlib.Data) (*exposure, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	shape, err := n.check(data.Intensity.Shape)
	if err != nil {
		return nil, err
	}
	e := &exposure{NearField: n}
	e.Bin = max(n.Bin, 1)
	e.Optics.Pixel *= float64(e.Bin)

	light, dark := prlib.New[float64](shape...), prlib.New[float64](shape...)
	for i, y := range data.Intensity.Data {
		dark.Data[i] = data.BackgroundAt(i)
		light.Data[i] = y - dark.Data[i]
	}
	if err = e.flatten(light, dark); err != nil {
		return nil, err
	}
	light, dark = e.reduce(light), e.reduce(dark)
	if err = e.equalize(light); err != nil {
		return nil, err
	}
	e.frame = light.Shape[1:]
	e.grid = e.Optics.Grid(e.frame, e.Distances...)
	const arrays, bytes = 8, 16 // of complex values, for the signal and for each plane
	if err = memory.Check("the reconstruction", arrays*bytes*int64(shape[0]+1)*int64(e.grid.Len())); err != nil {
		return nil, fmt.Errorf("%w: crop or bin the holograms", err)
	}
	for i, b := range dark.Data {
		light.Data[i] += b
	}
	e.data.Intensity = e.padded(light, math.NaN())
	if slices.Max(dark.Data) > 0 {
		e.data.BackgroundMap = e.padded(dark, 0)
	}
	e.noteGeometry()
	return e, e.illuminate(1)
}

// flatten divides the light by the reference, keeping its mean level.
// Pixels where the reference is dark become unmeasured.
func (e *exposure) flatten(light, dark prlib.Real) error {
	reference := e.Reference.Clone().Data
	if len(reference) == 0 {
		return nil
	}
	for i := range reference {
		reference[i] -= dark.Data[i]
	}
	level := medianOfMeasured(reference)
	if !(level > 0) {
		return fmt.Errorf("the reference has a median of %g above the background: give an image of the illumination alone", level)
	}
	for i := range light.Data {
		if r := reference[i%len(reference)]; r > 0.05*level && !math.IsInf(r, 0) {
			light.Data[i] *= level / r
		} else {
			light.Data[i] = math.NaN()
		}
	}
	return nil
}

// reduce crops and bins each plane of a stack.
func (e *exposure) reduce(stack prlib.Real) prlib.Real {
	return grid.Bin(stack.Framed(0, e.window(stack.Shape[1:])...), []int{1, e.Bin, e.Bin})
}

// equalize undoes differences of exposure. Propagation keeps the mean
// intensity, but not the median, so the planes are matched by their means.
func (e *exposure) equalize(light prlib.Real) error {
	means := make([]float64, light.Shape[0])
	for p := range means {
		if means[p] = stat.Mean(measuredValues(light.Plane(p).Data), nil); !(means[p] > 0) {
			return fmt.Errorf("hologram %d has no measured light above the background: check the background and the mask, or leave it out", p+1)
		}
	}
	overall := stat.Mean(means, nil)
	for p := range means {
		means[p] /= overall
		plane := light.Plane(p).Data
		for i := range plane {
			plane[i] /= means[p]
		}
	}
	e.note("exposures", "%s", list("%.4g", means))
	// In a field that is mostly dark, the median says nothing of the illumination.
	e.brightness = max(medianOfMeasured(light.Data), overall/2)
	return nil
}

// padded frames a stack with the margins, in the shape of the operator's output.
func (e *exposure) padded(stack prlib.Real, fill float64) prlib.Real {
	if stack = stack.Framed(fill, e.grid...); stack.Shape[0] == 1 {
		return stack.Plane(0)
	}
	return stack
}

// illuminate multiplies the amplitude of the illumination by the level, and
// builds the operator for it.
func (e *exposure) illuminate(level float64) error {
	e.brightness *= level * level
	A, err := operator.AngularSpectrum(e.Optics, e.grid, e.Distances...)
	if err == nil {
		e.operator, err = operator.Scaled(A, math.Sqrt(e.brightness))
	}
	return err
}

func (e *exposure) noteGeometry() {
	e.note("wavelength", "%g", e.Optics.Wavelength)
	e.note("pixel", "%g", e.Optics.Pixel/float64(e.Bin))
	e.note("object_pixel", "%g", e.Optics.Pixel)
	e.note("distance", "%s", list("%g", e.Distances))
	e.note("index", "%g", cmp.Or(e.Optics.Index, 1))
	e.note("crop", "%d", e.Crop)
	e.note("bin", "%d", e.Bin)
	e.note("padded_grid", "%s", list("%d", e.grid))
	e.note("propagation", "angular spectrum")
}

func measuredValues(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
}

// medianOfMeasured returns NaN if no value is measured.
func medianOfMeasured(values []float64) float64 {
	sorted := measuredValues(values)
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	return sorted[len(sorted)/2]
}
