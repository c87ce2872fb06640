package imaging

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
)

// Object says what a specimen does to the light.
type Object int

// The kinds of object.
const (
	AnyObject       Object = iota
	AbsorbingObject        // |x| ≤ 1
	PhaseObject            // |x| = 1
)

// NearField recovers a transmission from one in-line hologram, or from a stack
// taken at several distances. Only Optics and Distances are needed; whatever
// else is left at zero is found from the data, and reported in the result's settings.
type NearField struct {
	Optics operator.Optics
	// Distances run from the object to each hologram, in metres.
	Distances []float64
	Object    Object

	// Reference is an image without the object, to even out the illumination.
	Reference prlib.Real
	// Crop keeps so many pixels a side about the centre, and Bin then sums blocks of so many a side.
	Crop, Bin int
	// Support marks where the object may be, on the holograms' grid. Elsewhere x = 1.
	Support prlib.Mask
	// Priors is further knowledge that does not depend on the grid, such as a penalty.
	Priors []prlib.Prior
	// Noise names the loss: "poisson", "gaussian" or "amplitude", the default.
	// With Poisson noise or a Sigma, the run stops once it fits to within the noise.
	Noise string
	// Sigma is the standard deviation of Gaussian noise in one pixel, and implies that loss.
	Sigma float64

	// Solver replaces the automatic method. solver.Auto{} is the same as nil.
	Solver prlib.Solver
	// Options apply to the main run, such as prlib.Iterations.
	Options []prlib.Option
	// StartAt is a starting point on the grid of the result.
	StartAt prlib.Complex
	// Progress is told the fraction done, in thousandths.
	Progress func(done, total int)
}

// Hologram is the outcome of [NearField.Reconstruct].
type Hologram struct {
	// Result.X is the transmission on the holograms' grid, 1 where the view is clear.
	// The score is that of the whole field, which reaches beyond the grid.
	prlib.Result
	// Pixel is the side of a pixel of X, in metres.
	Pixel float64
	// Measured and Modelled are stacks of intensities, relative to the illumination.
	Measured, Modelled prlib.Real
	// Backpropagated is the classical reconstruction, with its twin image.
	Backpropagated prlib.Complex
}

// check returns the shape of the holograms as a stack of planes.
func (n NearField) check(shape prlib.Shape) (prlib.Shape, error) {
	if len(shape) == 2 {
		shape = slices.Concat(prlib.Shape{1}, shape)
	}
	if len(shape) != 3 {
		return nil, fmt.Errorf("the data are %v: give one hologram, or a stack of them along the first axis", shape)
	}
	if shape[0] != len(n.Distances) {
		return nil, fmt.Errorf("the data are %v but the number of distances is %d: give one for each hologram, in the order of the first axis", shape, len(n.Distances))
	}
	frame := shape[1:]
	for name, given := range map[string]prlib.Mask{"reference": n.Reference.Mask(), "support": n.Support} {
		if len(given.Data) > 0 && (given.Check() != nil || !given.Shape.Equal(frame)) {
			return nil, fmt.Errorf("the %s is %v but a hologram is %v: give it on the holograms' grid", name, given.Shape, frame)
		}
	}
	switch {
	case !slices.ContainsFunc(n.Distances, func(z float64) bool { return z != 0 }):
		return nil, errors.New("every distance is zero, and an image in focus holds no phase: give the distance from the object to the hologram")
	case n.Object < AnyObject || n.Object > PhaseObject:
		return nil, fmt.Errorf("unknown kind of object %d: use AnyObject, AbsorbingObject or PhaseObject", n.Object)
	case len(n.Support.Data) > 0 && !slices.Contains(n.Support.Data, true):
		return nil, errors.New("the support is empty: mark the pixels that the object may occupy")
	case n.Crop < 0 || n.Bin < 0 || !(n.Sigma >= 0) || math.IsInf(n.Sigma, 0):
		return nil, errors.New("crop, bin and sigma must be finite and not negative")
	case slices.Min(n.window(frame))/max(n.Bin, 1) < 4:
		return nil, fmt.Errorf("a hologram of %v, cropped and binned, has fewer than 4 pixels a side: crop and bin it less", frame)
	}
	return shape, nil
}

// window returns the shape of a frame after the crop.
func (n NearField) window(frame prlib.Shape) prlib.Shape {
	if n.Crop == 0 {
		return frame
	}
	return prlib.Shape{min(frame[0], n.Crop), min(frame[1], n.Crop)}
}
