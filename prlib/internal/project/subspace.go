package project

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/vec"
)

// Subspace is Ps for linear constraints and a lossless operator, as a map of
// fields. The signal behind its last result is the estimate.
type Subspace interface {
	// Restart takes up the object's present constraints, and sets Rs to Ps R.
	// The estimate stays as it is.
	Restart(Rs, R []complex128)
	// Project sets Q to Ps P, with two applications of the operator.
	Project(Q, P []complex128)

	Estimate() prlib.Complex
	Keep()
	Kept() prlib.Complex
}

// Subspace returns Ps, with x for its first estimate.
func (o *Object) Subspace(x prlib.Complex) Subspace {
	modulus, _ := o.run.Modulus()
	if outline := fft.OutlineOf(o.run.Operator); o.run.Bin() == 1 {
		if engine := fft.NewProjector(outline, modulus, fft.Rule{V: 1, Real: o.Real}); engine != nil {
			return &prunedSubspace{object: o, engine: engine, x: x}
		}
	}
	return &plainSubspace{object: o, shape: x.Shape, x: NewSlot(x.Data)}
}

// fit sets x to the signal of the subspace whose field is nearest to v, and Q to that field.
func (o *Object) fit(Q, x, v []complex128) {
	if A, ok := o.run.Operator.(prlib.OffsetOperator); ok {
		vec.Combine(Q, 1, v, -1, A.Offset())
		v = Q
	}
	o.run.Adjoint(x, v)
	o.gram.Solve(x, x)
	o.run.Field(Q, x)
}

type plainSubspace struct {
	object *Object
	shape  prlib.Shape
	x      Slot
}

func (s *plainSubspace) Restart(Rs, R []complex128) {
	s.object.fit(Rs, s.object.run.NewSignal().Data, R)
}

func (s *plainSubspace) Project(Q, P []complex128) { s.object.fit(Q, s.x.Next(), P) }
func (s *plainSubspace) Estimate() prlib.Complex   { return prlib.Complex{Shape: s.shape, Data: s.x.Now} }
func (s *plainSubspace) Keep()                     { s.x.Keep() }
func (s *plainSubspace) Kept() prlib.Complex       { return prlib.Complex{Shape: s.shape, Data: s.x.Kept()} }

// prunedSubspace transforms only the lines of a DFT that cross the support.
type prunedSubspace struct {
	object *Object
	engine *fft.Projector
	x      prlib.Complex
	stale  bool // x lags behind the engine's estimate
}

func (s *prunedSubspace) Restart(Rs, R []complex128) {
	s.Estimate()
	s.engine.SetSupport(s.object.Support)
	s.Project(Rs, R)
	s.engine.SetEstimate(s.x.Data)
	s.stale = false
}

func (s *prunedSubspace) Project(Q, P []complex128) {
	s.engine.Confine(Q, P)
	s.object.run.Count(2)
	s.stale = true
}

func (s *prunedSubspace) Estimate() prlib.Complex {
	if s.stale {
		s.engine.Estimate(s.x.Data)
		s.stale = false
	}
	return s.x
}

func (s *prunedSubspace) Keep() { s.engine.Keep() }
func (s *prunedSubspace) Kept() prlib.Complex {
	return prlib.Complex{Shape: s.x.Shape, Data: s.engine.Kept()}
}
