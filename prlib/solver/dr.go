package solver

import (
	"cmp"
	"slices"

	"example.com/prlab/prlib"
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

// Begin starts a run from x.
func (s DR) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if len(model.StackOf(run.Operator).Planes) < 2 {
		return PPXA(s).Begin(run, x)
	}
	lambda := cmp.Or(s.Lambda, 1)
	if err := checkRelaxation("λ", lambda, 1); err != nil {
		return nil, err
	}
	run.Note("lambda", "%g", lambda)
	detector, object, err := project.Sides(run, s.Alpha)
	if err != nil {
		return nil, err
	}
	if project.IsPair(run.Problem) {
		if fused := project.FusedDR(run, x, detector, lambda); fused != nil {
			return fused, nil
		}
		pair := project.NewPair(run, x, detector)
		y, Hy := pair.Now()
		return drPair{pair, lambda, slices.Clone(y), slices.Clone(Hy)}, nil
	}
	ring := &drRing{Sweep: project.NewSweep(run, x, detector, object), lambda: lambda, work: [2][]complex128{run.NewSignal().Data, run.NewSignal().Data}}
	if len(ring.Terms) > 2 {
		ring.lambda /= 2 // a longer ring is stable only below 1
	}
	for range len(ring.Terms) - 1 {
		ring.y = append(ring.y, slices.Clone(ring.X.Now))
	}
	return ring, nil
}

// drPair is the paper's algorithm. It updates Hy in place of y, and so
// scores x without a third propagation.
type drPair struct {
	*project.Pair
	lambda float64
	y, Hy  []complex128
}

func (s drPair) Step() (prlib.Status, error) {
	x, Hx := s.Next()
	s.ProxA(x, s.y)
	s.H.Forward(Hx, x)
	Hr := s.y
	vec.Combine(Hr, 2, Hx, -1, s.Hy)
	s.ProxB(Hr, Hr)
	vec.Combine3(s.Hy, 1, s.Hy, s.lambda, Hr, -s.lambda, Hx)
	s.H.Adjoint(s.y, s.Hy)
	return s.Finish(), nil
}

// drRing has a y between each term and the next.
type drRing struct {
	*project.Sweep
	lambda float64
	y      [][]complex128
	work   [2][]complex128
}

func (s *drRing) Step() (prlib.Status, error) {
	first := s.X.Next()
	s.Terms[0](first, s.y[0])
	previous := first
	for i, y := range s.y {
		x, ahead := s.work[i%2], first
		if i+1 < len(s.y) {
			ahead = s.y[i+1]
		}
		vec.Combine3(x, 1, previous, 1, ahead, -1, y)
		s.Terms[i+1](x, x)
		vec.Combine3(y, 1, y, s.lambda, x, -s.lambda, previous)
		previous = x
	}
	return s.Finish(), nil
}
