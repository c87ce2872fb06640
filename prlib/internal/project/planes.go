package project

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// A Prox sets dst, which may be v, to a projection or proximity operator at v.
type Prox func(dst, v []complex128)

// Planes is the state of a method that visits holograms and constraints in turn.
// It lacks only Step to be a stepper.
//
// It stores signals, unless it is a pair: two lossless planes A and B with no
// constraint. A pair stores the field x in A followed by Hx in B, and goes back
// to the signal only when asked for it.
type Planes struct {
	Estimates
	// Terms act on what is stored: the constraints, if there are any, and then each plane.
	Terms []Prox
	// H is the unitary map from A to B. It is nil unless this is a pair.
	H prlib.Operator
	// ProxA and ProxB are Pm in each plane of a pair.
	ProxA, ProxB Prox

	sides Sides
	field []complex128
	score prlib.Score
}

// IsPair reports whether the problem is a pair of planes.
func (s Sides) IsPair() bool {
	return len(s.Run.Priors) == 0 && model.OperatorOf(s.Run).Stack().Between != nil
}

// Planes returns the state whose estimate is the projection of x.
func (s Sides) Planes(x prlib.Complex) *Planes {
	p, stack := &Planes{sides: s, field: s.Run.NewField().Data}, model.OperatorOf(s.Run).Stack()
	s.Run.Project(x.Data)
	s.Run.Field(p.field, x.Data)
	p.score = s.Detector.Score(p.field)
	Pm := s.Detector.planes(len(stack.Planes))
	if s.IsPair() {
		p.Estimates = Encoded(x.Shape, p.field, stack.FromFirst)
		p.H, p.ProxA, p.ProxB, p.Terms = stack.Between(), Pm[0], Pm[1], []Prox{p.imposeA, p.imposeB}
		return p
	}
	if p.Estimates = Signals(x); len(s.Run.Priors) > 0 {
		p.Terms = append(p.Terms, p.constrain)
	}
	before, after := s.Run.NewSignal().Data, s.Run.NewSignal().Data
	for i, H := range stack.Planes {
		// Soulez et al. (2016), eq. 32, in a form that spares waves the plane cannot see.
		p.Terms = append(p.Terms, func(dst, x []complex128) {
			H.Forward(before, x)
			Pm[i](after, before)
			vec.AddScaled(after, -1, before)
			H.Adjoint(before, after)
			vec.Combine(dst, 1, x, 1/stack.Gain, before)
		})
	}
	return p
}

// Halves returns the fields in A and in B of what a pair stores.
func Halves(stored []complex128) (x, Hx []complex128) {
	return stored[:len(stored)/2], stored[len(stored)/2:]
}

func (p *Planes) imposeA(dst, v []complex128) {
	x, Hx := Halves(dst)
	p.ProxA(x, v[:len(x)])
	p.H.Forward(Hx, x)
}

func (p *Planes) imposeB(dst, v []complex128) {
	x, Hx := Halves(dst)
	p.ProxB(Hx, v[len(x):])
	p.H.Adjoint(x, Hx)
}

func (p *Planes) constrain(dst, x []complex128) {
	p.sides.Object.Shrink(prlib.Complex{Shape: p.estimate.Shape, Data: x}, p.score.Residual)
	copy(dst, x)
	p.sides.Run.Project(dst)
}

// Finish ends an iteration that has applied every term once, with the estimate in Now.
func (p *Planes) Finish() prlib.Status {
	if p.H != nil {
		p.sides.Run.Count(1) // two propagations, as in one product with A
		p.field = p.Now
	} else {
		p.sides.Run.Count(2)
		p.sides.Run.Field(p.field, p.Now)
	}
	p.score = p.sides.Detector.Score(p.field)
	return p.sides.Detector.Verdict(p.score)
}

// Score returns the score of the estimate.
func (p *Planes) Score() prlib.Score { return p.score }

// planes returns Pm for each of the n planes that the field consists of.
func (d *Detector) planes(n int) []Prox {
	parts := make([]Prox, n)
	noise := model.Stated(d.run.WithLoss(d.loss)) // a user's own Prox must be called, whatever its gradient
	var whole []complex128
	for p := range parts {
		if part := noise.Plane(p, n); part != nil {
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
