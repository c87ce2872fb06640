package solver

import (
	"cmp"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fused"
	"example.com/prlab/prlib/internal/project"
)

// HIO is Fienup's hybrid input-output method (Marchesini 2007, eq. 20):
//
//	ρ ← Ps Pm ρ + (I − Ps)(ρ − β Pm ρ)
//
// Under non-negativity, pixels where Pm ρ is negative count as outside. For other
// constraints that are not linear it is the difference map, which takes the same
// step for linear ones. With non-negativity in a loose support, [DR] stalls less.
// The estimate is Ps Pm ρ. See [ER] for what all
// projection methods share.
type HIO struct {
	// Beta is the feedback. The default is 0.9.
	Beta float64
	// Relaxation lengthens the step inside the constraints to Relaxation·Ps(Pm ρ − ρ).
	// The default is 1; 1.8 gives much of the gain of [SO2D] without its search.
	Relaxation float64
	// Alpha is as in [ER].
	Alpha float64
}

// Name returns "hio".
func (HIO) Name() string { return "hio" }

// DefaultStart is as in [ER].
func (HIO) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

func (s HIO) requirements(*prlib.Run) []requirement { return projecting(s.Alpha) }

// Begin starts a run from x.
func (s HIO) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	beta, inside := cmp.Or(s.Beta, 0.9), cmp.Or(s.Relaxation, 1)
	if err := cmp.Or(checkRelaxation("β", beta, 0.9), checkRelaxation("the relaxation", inside, 1)); err != nil {
		return nil, err
	}
	run.Note("beta", "%g", beta)
	run.Note("relaxation", "%g", inside)
	sides, err := beginProjection(run, s, s.Alpha)
	if err != nil {
		return nil, err
	}
	if fast := fused.Projection(sides, x, fused.Rule{Rho: 1, Pm: -beta, PsRho: -inside, PsPm: inside + beta, Fienup: true}); fast != nil {
		return fast, nil
	}
	return hioStepper{sides.Iteration(x), beta, inside}, nil
}

type hioStepper struct {
	*project.Iteration
	beta, relaxation float64
}

// Step is eq. 20, ρ ← Ps Pm ρ + (I − Ps)(ρ − β Pm ρ), with the terms under Ps gathered
// so that one projection serves. With a for the relaxation, which is 1 in the paper:
//
//	ρ ← ρ − β·Pm ρ + β·Ps((1 + a/β)·Pm ρ − (a/β)·ρ)
//
// That is eq. 21: Pm ρ inside the support, and ρ − β·Pm ρ outside.
func (s hioStepper) Step() (prlib.Status, error) {
	rho, beta, a := s.Rho, s.beta, s.relaxation
	PmRho := s.Pm(rho)
	x := s.Ps(PmRho)
	var inside project.Point
	if s.Object.NonNegative && len(s.Object.Other) == 0 {
		inside = s.WherePositive(1+a/beta, PmRho, -a/beta, rho) // where Pm ρ ≥ 0
	} else {
		inside = s.PsOf(1+a/beta, PmRho, -a/beta, rho)
	}
	rho.Set(1, rho, -beta, PmRho, beta, inside)
	return s.Finish(x), nil
}
