package solver

import (
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/project"
)

// GS is the Gerchberg-Saxton method (Soulez et al. 2016, Algorithm 1) over any
// number of planes. It imposes the data of each plane in turn, from the last to
// the first, and then the constraints. With one plane, or an operator that does
// not propagate, it is [ER], which also describes what projection methods share.
//
// An application carries the field to every plane. An iteration costs one on two
// lossless planes with no constraint, and otherwise three, one of them for the score.
type GS struct {
	// Alpha is as in [ER].
	Alpha float64
}

// Name returns "gs".
func (GS) Name() string { return "gs" }

// DefaultStart is as in [ER].
func (GS) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

// Begin starts a run from x.
func (s GS) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if len(model.StackOf(run.Operator).Planes) < 2 {
		return ER(s).Begin(run, x)
	}
	detector, object, err := project.Sides(run, s.Alpha)
	if err != nil {
		return nil, err
	}
	if project.IsPair(run.Problem) {
		return gsPair{project.NewPair(run, x, detector), run.NewSignal().Data}, nil
	}
	return gsSweep{project.NewSweep(run, x, detector, object)}, nil
}

// gsPair is the paper's algorithm.
type gsPair struct {
	*project.Pair
	y []complex128
}

func (s gsPair) Step() (prlib.Status, error) {
	_, Hx := s.Now()
	s.ProxB(s.y, Hx)
	x, Hx := s.Next()
	s.H.Adjoint(x, s.y)
	s.ProxA(x, x)
	s.H.Forward(Hx, x)
	return s.Finish(), nil
}

type gsSweep struct{ *project.Sweep }

func (s gsSweep) Step() (prlib.Status, error) {
	from := s.X.Now
	x := s.X.Next()
	for _, prox := range slices.Backward(s.Terms) {
		prox(x, from)
		from = x
	}
	return s.Finish(), nil
}
