package project

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// A Prox sets dst, which may be v, to a projection or proximity operator at v.
type Prox func(dst, v []complex128)

// Planes returns Pm for each of the n planes that the field consists of.
func (d *Detector) Planes(n int) []Prox {
	parts := make([]Prox, n)
	var whole []complex128
	for p := range parts {
		if part, err := lossOfPlane(d.loss, p); part != nil && err == nil {
			parts[p] = func(dst, v []complex128) { part.Prox(dst, v, d.alpha) }
			continue
		}
		// A loss of the user's own, or a plane with no signal, cannot stand alone.
		if whole == nil {
			whole = d.run.NewField().Data
		}
		parts[p] = func(dst, v []complex128) {
			copy(whole[p*len(v):], v)
			d.Project(whole, whole)
			copy(dst, whole[p*len(v):])
		}
	}
	return parts
}

// lossOfPlane returns the terms of l that belong to plane p, or nil if l is of an unknown kind.
func lossOfPlane(l prlib.ProximalLoss, p int) (prlib.ProximalLoss, error) {
	data := *l.Data()
	if data.Intensity = data.Intensity.Plane(p); len(data.BackgroundMap.Data) > 0 {
		data.BackgroundMap = data.BackgroundMap.Plane(p)
	}
	switch l := l.(type) {
	case *loss.Amplitude:
		return loss.NewAmplitude(data)
	case *loss.Poisson:
		return loss.NewPoisson(data)
	case *loss.Gaussian:
		return gaussianOfPlane(l, data, p)
	case *loss.Binned:
		pixel, err := lossOfPlane(l.Pixel(), p)
		if pixel == nil || err != nil {
			return nil, err
		}
		return loss.NewBinned(pixel, l.Bin())
	}
	return nil, nil
}

func gaussianOfPlane(l *loss.Gaussian, data prlib.Data, p int) (*loss.Gaussian, error) {
	weights := prlib.New[float64](data.Intensity.Shape...)
	for i := range weights.Data {
		weights.Data[i] = l.WeightAt(p*len(weights.Data) + i)
	}
	if w := slices.Min(weights.Data); w > 0 && w == slices.Max(weights.Data) {
		return loss.NewGaussian(data, 1/math.Sqrt(w))
	}
	return loss.NewWeightedGaussian(data, weights)
}

// Sweep is the state of a method that visits planes and constraints in turn.
// It lacks only Step to be a stepper.
type Sweep struct {
	// Terms act on signals: the constraints, if there are any, and then each plane.
	Terms []Prox
	// X is the estimate.
	X Slot

	run      *prlib.Run
	detector *Detector
	object   *Object
	shape    prlib.Shape
	field    []complex128
	score    prlib.Score
}

// NewSweep returns the sweep whose estimate is the projection of x.
func NewSweep(run *prlib.Run, x prlib.Complex, detector *Detector, object *Object) *Sweep {
	s := &Sweep{X: NewSlot(x.Data), run: run, detector: detector, object: object, shape: x.Shape, field: run.NewField().Data}
	if len(run.Priors) > 0 {
		s.Terms = append(s.Terms, s.constrain)
	}
	stack := model.StackOf(run.Operator)
	before, after := run.NewSignal().Data, run.NewSignal().Data
	for p, Pm := range detector.Planes(len(stack.Planes)) {
		// Soulez et al. (2016), eq. 32, in a form that spares waves the plane cannot see.
		s.Terms = append(s.Terms, func(dst, x []complex128) {
			stack.Planes[p].Forward(before, x)
			Pm(after, before)
			vec.AddScaled(after, -1, before)
			stack.Planes[p].Adjoint(before, after)
			vec.Combine(dst, 1, x, 1/stack.Gain, before)
		})
	}
	run.Project(x.Data)
	s.rescore()
	return s
}

func (s *Sweep) constrain(dst, x []complex128) {
	if s.object.ShrinkDue(s.run.Iteration()) {
		s.object.Shrink(prlib.Complex{Shape: s.shape, Data: x}, s.score.Residual)
	}
	copy(dst, x)
	s.run.Project(dst)
}

func (s *Sweep) rescore() {
	s.run.Field(s.field, s.X.Now)
	s.score = s.detector.Score(s.field)
}

// Finish ends an iteration that has applied every term once.
func (s *Sweep) Finish() prlib.Status {
	s.run.Count(2)
	s.rescore()
	return s.detector.Verdict(s.score)
}

// Estimate returns X.
func (s *Sweep) Estimate() prlib.Complex { return prlib.Complex{Shape: s.shape, Data: s.X.Now} }

// Score returns the score of X.
func (s *Sweep) Score() prlib.Score { return s.score }

// Keep remembers X.
func (s *Sweep) Keep() { s.X.Keep() }

// Kept returns the X that Keep last remembered.
func (s *Sweep) Kept() prlib.Complex { return prlib.Complex{Shape: s.shape, Data: s.X.Kept()} }
