package solver

import (
	"cmp"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fused"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/project"
	"example.com/prlab/prlib/internal/vec"
)

// DR is the Douglas-Rachford method (Soulez et al. 2016, Algorithm 2). Beyond two
// planes, or with constraints as well, it visits them in a ring by the splitting
// of Malitsky and Tam, which for two terms is that algorithm. With one plane, or
// an operator that does not propagate, the two terms are the data and the
// constraints, and it is [PPXA]. See [ER] for what all projection methods share.
type DR struct {
	// Lambda is the relaxation, between 0 and 2. The default is 1.
	Lambda float64
	// Alpha is as in [ER].
	Alpha float64
}

// Name returns "dr".
func (DR) Name() string { return "dr" }

// DefaultStart is as in [ER].
func (DR) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

func (s DR) requirements(*prlib.Run) []requirement { return projecting(s.Alpha) }

// Begin starts a run from x.
func (s DR) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if len(model.OperatorOf(run).Stack().Planes) < 2 {
		return PPXA(s).Begin(run, x)
	}
	lambda := cmp.Or(s.Lambda, 1)
	if err := checkRelaxation("λ", lambda, 1); err != nil {
		return nil, err
	}
	run.Note("lambda", "%g", lambda)
	sides, err := beginProjection(run, s, s.Alpha)
	if err != nil {
		return nil, err
	}
	if fast := fused.DR(sides, x, lambda); fast != nil {
		return fast, nil
	}
	d := &drStepper{Planes: sides.Planes(x), lambda: lambda}
	if len(d.Terms) > 2 {
		d.lambda /= 2 // a longer ring is stable only below 1
	}
	for range len(d.Terms) - 1 {
		d.y = append(d.y, slices.Clone(d.Now))
	}
	d.work = [2][]complex128{make([]complex128, len(d.Now)), make([]complex128, len(d.Now))}
	return d, nil
}

// drStepper has a y between each term and the next.
type drStepper struct {
	*project.Planes
	lambda float64
	y      [][]complex128
	work   [2][]complex128
}

// Step is Algorithm 2 when the terms are prox_A and Hᴴ·prox_B·H. The loop then
// runs once, and both neighbours of y are x.
func (s *drStepper) Step() (prlib.Status, error) {
	x := s.Next()
	s.Terms[0](x, s.y[0]) // line 4
	behind := x
	for i, y := range s.y {
		r, ahead := s.work[i%2], x
		if i+1 < len(s.y) {
			ahead = s.y[i+1]
		}
		vec.Combine3(r, 1, behind, 1, ahead, -1, y) // line 5: r = 2x − y
		s.Terms[i+1](r, r)
		vec.Combine3(y, 1, y, s.lambda, r, -s.lambda, behind) // line 6
		behind = r
	}
	return s.Finish(), nil
}
