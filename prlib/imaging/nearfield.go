package imaging

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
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
	// Autofocus finds the distance of a single hologram. Distances is then empty,
	// or holds the two ends of the range to search.
	Autofocus bool
	// SourceDistance, unless zero, is that of a point source before the object.
	// Optics.Pixel and Distances are then those of the bench.
	SourceDistance float64
	Object         Object
	// DeltaBeta, unless zero, is δ/β of an object of one material: see [prior.OneMaterial].
	DeltaBeta float64

	// Detector says how the data are stored, and which pixels are unmeasured.
	Detector Detector
	// Reference is an image without the object, to even out the illumination.
	Reference prlib.Real
	// Crop keeps so many pixels a side about the centre, and Bin then sums blocks of so many a side.
	Crop, Bin int
	// Support marks where the object may be, on the holograms' grid. Elsewhere x = 1.
	Support prlib.Mask
	// Priors is further knowledge that does not depend on the grid, such as a penalty.
	Priors []prlib.Prior
	// Noise names the loss: "poisson", "gaussian" or "amplitude", the default.
	// With Poisson noise or a Sigma, the status says whether the fit is within the noise.
	Noise string
	// Sigma is the standard deviation of Gaussian noise in one pixel, and implies that loss.
	Sigma float64

	// Solver replaces the automatic method in the main run, and starts from its
	// result. solver.Auto{} is the same as nil.
	Solver prlib.Solver
	// Precision is that of every method that has it. By default the automatic
	// search works in single precision, and the last fit in double.
	Precision prlib.Precision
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
	// Verdict says whether X can be believed, and why.
	Verdict Verdict
	// Phase is that of X, unwrapped, and 0 where hardly any light passes.
	Phase prlib.Real
	// Pixel is the side of a pixel of X, in metres, and PixelY its height if that differs.
	Pixel, PixelY float64
	// Distances are those on the bench that were used.
	Distances []float64
	// Focus is the evidence for them.
	Focus Focus
	// Trials lists the models of the object that were tried, best first. A narrower one wins a near tie.
	Trials []Trial
	// Measured and Modelled are stacks of intensities, relative to the illumination.
	Measured, Modelled prlib.Real
	// Backpropagated is the classical reconstruction, with its twin image.
	Backpropagated prlib.Complex
}

// Focus is the evidence for each distance of the farthest hologram. Match says how
// clearly the rings in its spectrum are those of that distance, in standard deviations of chance.
type Focus struct{ Distance, Match []float64 }

// Trial is a model of the object, fitted with some pixels held out.
type Trial struct {
	Model string
	// HeldOut is the residual on those pixels.
	HeldOut float64
	// Agreement is the correlation of its object with the best trial's, both less their mean.
	Agreement float64
}

// check returns the shape of the holograms as a stack of planes.
func (n NearField) check(shape prlib.Shape) (prlib.Shape, error) {
	if len(shape) == 2 {
		shape = slices.Concat(prlib.Shape{1}, shape)
	}
	if len(shape) != 3 {
		return nil, fmt.Errorf("the data are %v: give one hologram, or a stack of them along the first axis", shape)
	}
	if n.Autofocus {
		if err := n.checkAutofocus(shape); err != nil {
			return nil, err
		}
	} else if shape[0] != len(n.Distances) {
		return nil, fmt.Errorf("the data are %v but the number of distances is %d: give one for each hologram, in the order of the first axis", shape, len(n.Distances))
	}
	frame := shape[1:]
	switch {
	case len(n.Support.Data) > 0 && (n.Support.Check() != nil || !n.Support.Shape.Equal(frame)):
		return nil, fmt.Errorf("the support is %v but a hologram is %v: give it on the holograms' grid", n.Support.Shape, frame)
	case !n.Autofocus && !slices.ContainsFunc(n.Distances, func(z float64) bool { return z != 0 }):
		return nil, errors.New("every distance is zero, and an image in focus holds no phase: give the distance from the object to the hologram")
	case !(n.SourceDistance >= 0) || math.IsInf(n.SourceDistance, 0):
		return nil, fmt.Errorf("the source is %g m before the object: give a positive distance, or none for a plane wave", n.SourceDistance)
	case n.SourceDistance > 0 && slices.ContainsFunc(n.Distances, func(z float64) bool { return z <= -n.SourceDistance }):
		return nil, errors.New("a hologram lies at or before the point source: give distances from the object, which are positive behind it")
	case n.DeltaBeta != 0 && n.Object == PhaseObject:
		return nil, errors.New("an object of one material absorbs, and a phase object does not: give δ/β or the kind of object")
	case n.DeltaBeta != 0 && (prior.OneMaterial{DeltaBeta: n.DeltaBeta}).Check(frame) != nil:
		return nil, (prior.OneMaterial{DeltaBeta: n.DeltaBeta}).Check(frame)
	case n.Object < AnyObject || n.Object > PhaseObject:
		return nil, fmt.Errorf("unknown kind of object %d: use AnyObject, AbsorbingObject or PhaseObject", n.Object)
	case len(n.Support.Data) > 0 && !slices.Contains(n.Support.Data, true):
		return nil, errors.New("the support is empty: mark the pixels that the object may occupy")
	case n.Crop < 0 || n.Bin < 0 || !(n.Sigma >= 0) || math.IsInf(n.Sigma, 0):
		return nil, errors.New("crop, bin and sigma must be finite and not negative")
	case slices.Min(n.window(frame))/max(n.Bin, 1) < 4:
		return nil, fmt.Errorf("a hologram of %v, cropped and binned, has fewer than 4 pixels a side: crop and bin it less", frame)
	}
	return shape, n.Precision.Check()
}

func (n NearField) checkAutofocus(stack prlib.Shape) error {
	switch {
	case stack[0] > 1:
		return fmt.Errorf("the focus is found for one hologram, and the data are %v: give the distances, which are then checked", stack)
	case len(n.Distances) != 0 && (len(n.Distances) != 2 || !(n.Distances[0]*n.Distances[1] >= 0) || n.Distances[0] == n.Distances[1]):
		return fmt.Errorf("the focus is to be found within %v: give two different distances on one side of the object, or none", n.Distances)
	}
	return nil
}

// window returns the shape of a frame after the crop.
func (n NearField) window(frame prlib.Shape) prlib.Shape {
	if n.Crop == 0 {
		return frame
	}
	return prlib.Shape{min(frame[0], n.Crop), min(frame[1], n.Crop)}
}
