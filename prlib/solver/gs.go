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

func (s GS) requirements(*prlib.Run) []requirement { return projecting(s.Alpha) }

// Begin starts a run from x.
func (s GS) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if len(model.OperatorOf(run).Stack().Planes) < 2 {
		return ER(s).Begin(run, x)
	}
	sides, err := beginProjection(run, s, s.Alpha)
	if err != nil {
		return nil, err
	}
	if sides.IsPair() {
		return gsPair{sides.Planes(x), run.NewSignal().Data}, nil
	}
	return gsSweep{sides.Planes(x)}, nil
}

// gsPair is the paper's algorithm.
type gsPair struct {
	*project.Planes
	y []complex128
}

func (s gsPair) Step() (prlib.Status, error) {
	_, Hx := project.Halves(s.Now)
	s.ProxB(s.y, Hx) // line 5
	x, Hx := project.Halves(s.Next())
	s.H.Adjoint(x, s.y) // line 6
	s.ProxA(x, x)       // line 7
	s.H.Forward(Hx, x)  // line 4 of the next iteration, which also scores x
	return s.Finish(), nil
}

// gsSweep has lines 4 to 6 in each of its terms.
type gsSweep struct{ *project.Planes }

func (s gsSweep) Step() (prlib.Status, error) {
	from := s.Now
	x := s.Next()
	for _, prox := range slices.Backward(s.Terms) {
		prox(x, from)
		from = x
	}
	return s.Finish(), nil
}
