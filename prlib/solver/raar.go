package solver

import (
	"cmp"
	"fmt"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fused"
	"example.com/prlab/prlib/internal/project"
)

// RAAR is Luke's relaxed averaged alternating reflections:
//
//	ρ ← β·(ρ + Ps(2 Pm ρ − ρ) − Pm ρ) + (1 − β)·Pm ρ
//
// Unlike [HIO], it comes to rest on noisy data. The estimate is Ps Pm ρ.
// See [ER] for what all projection methods share.
type RAAR struct {
	// Beta runs from ½, which descends like ER, to 1, which roams like HIO.
	// The default is 0.9.
	Beta float64
	// Alpha is as in [ER].
	Alpha float64
}

// Name returns "raar".
func (RAAR) Name() string { return "raar" }

// DefaultStart is as in [ER].
func (RAAR) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

func (s RAAR) requirements(*prlib.Run) []requirement { return projecting(s.Alpha) }

// Begin starts a run from x.
func (s RAAR) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	beta := cmp.Or(s.Beta, 0.9)
	if !(beta > 0 && beta <= 1) {
		return nil, fmt.Errorf("β is %g: it must be above 0 and at most 1, and is usually 0.9", beta)
	}
	run.Note("beta", "%g", beta)
	sides, err := beginProjection(run, s, s.Alpha)
	if err != nil {
		return nil, err
	}
	if fast := fused.Projection(sides, x, fused.Rule{Rho: beta, Pm: 1 - 2*beta, PsRho: -beta, PsPm: 2 * beta}); fast != nil {
		return fast, nil
	}
	return raarStepper{sides.Iteration(x), beta}, nil
}

type raarStepper struct {
	*project.Iteration
	beta float64
}

func (s raarStepper) Step() (prlib.Status, error) {
	rho, beta := s.Rho, s.beta
	PmRho := s.Pm(rho)
	x := s.Ps(PmRho)
	PsRmRho := s.PsOf(2, PmRho, -1, rho) // the reflection Rm is 2Pm − I
	rho.Set(beta, rho, beta, PsRmRho, 1-2*beta, PmRho)
	return s.Finish(x), nil
}
