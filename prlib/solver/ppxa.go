package solver

import (
	"cmp"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fused"
	"example.com/prlab/prlib/internal/project"
)

// PPXA is the parallel proximal algorithm, which Soulez et al. (2016, §5F) use
// for many planes. Each plane has an iterate y of its own, and the planes agree
// through the mean p̄ of their proximity operators p:
//
//	y ← y + λ(2p̄ − x − p),  x ← x + λ(p̄ − x)
//
// Constraints act on 2p̄ − x and on the estimate p̄, which for λ = 1 is x.
// On other operators, a least-squares fit takes the place of the mean.
// See [ER] for what all projection methods share.
type PPXA struct {
	// Lambda is the relaxation, between 0 and 2. The default is 1.
	Lambda float64
	// Alpha is as in [ER].
	Alpha float64
}

// Name returns "ppxa".
func (PPXA) Name() string { return "ppxa" }

// DefaultStart is as in [ER].
func (PPXA) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

func (s PPXA) requirements(*prlib.Run) []requirement { return projecting(s.Alpha) }

// Begin starts a run from x.
func (s PPXA) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	lambda := cmp.Or(s.Lambda, 1)
	if err := checkRelaxation("λ", lambda, 1); err != nil {
		return nil, err
	}
	run.Note("lambda", "%g", lambda)
	sides, err := beginProjection(run, s, s.Alpha)
	if err != nil {
		return nil, err
	}
	if fast := fused.Projection(sides, x, fused.Rule{Rho: 1, Pm: -lambda, PsRho: -lambda, PsPm: 2 * lambda}); fast != nil {
		return fast, nil
	}
	return ppxaStepper{sides.Iteration(x), lambda}, nil
}

type ppxaStepper struct {
	*project.Iteration
	lambda float64
}

// Step sees each y from its own plane, so that together they are one field. Ps
// is then the mean over the planes, and x, the mean of the y, needs no update of its own.
func (s ppxaStepper) Step() (prlib.Status, error) {
	y, lambda := s.Rho, s.lambda
	p := s.Pm(y)
	mean := s.Ps(p)
	reflected := s.PsOf(2, p, -1, y) // 2p̄ − x
	y.Set(1, y, lambda, reflected, -lambda, p)
	return s.Finish(mean), nil
}
