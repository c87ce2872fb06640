package project

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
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
func (o *Object) Subspace(x prlib.Complex) Subspace { return &subspace{Signals(x), o} }

type subspace struct {
	Estimates
	object *Object
}

func (s *subspace) Restart(Rs, R []complex128) { s.fit(Rs, s.object.run.NewSignal().Data, R) }
func (s *subspace) Project(Q, P []complex128)  { s.fit(Q, s.Next(), P) }

// fit sets x to the signal of the subspace whose field is nearest to v, and Q to that field.
func (s *subspace) fit(Q, x, v []complex128) {
	run := s.object.run
	if c := model.OperatorOf(run).Offset; c != nil {
		vec.Combine(Q, 1, v, -1, c)
		v = Q
	}
	run.Adjoint(x, v)
	s.object.gram.Solve(x, x)
	run.Field(Q, x)
}
