package solver

import (
	"cmp"

	"example.com/prlab/prlib"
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

// Begin starts a run from x.
func (s PPXA) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	lambda := cmp.Or(s.Lambda, 1)
	if err := checkRelaxation("λ", lambda, 1); err != nil {
		return nil, err
	}
	run.Note("lambda", "%g", lambda)
	// With each y seen from its own plane, Ps is the mean and the step is HIO's.
	return projectionRule{a: 1, c: -lambda, inside: lambda}.begin(run, x, s.Alpha)
}
