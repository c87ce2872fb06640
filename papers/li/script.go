package li

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
)

// This file and lbfgs.go hold the rivals whose work in the authors' scripts differs from
// that of prlab's own solvers. They serve only to judge the paper.

// objective evaluates the cost and its gradient from x alone, with no cached field.
type objective struct {
	run            *prlib.Run
	field, penalty []complex128
}

func newObjective(run *prlib.Run) objective {
	return objective{run: run, field: run.NewField().Data, penalty: run.NewSignal().Data}
}

// score costs one application.
func (o objective) score(x prlib.Complex) prlib.Score {
	o.run.Field(o.field, x.Data)
	return o.run.ScoreAt(x, o.field)
}

// gradient costs two applications. The only constraint that it can follow is that x is real.
func (o objective) gradient(dst []complex128, x prlib.Complex) {
	o.run.Field(o.field, x.Data)
	o.run.Loss.Gradient(o.field, o.field)
	o.run.Adjoint(dst, o.field)
	for _, prior := range o.run.Priors {
		if penalty, ok := prior.(prlib.SmoothPenalty); ok {
			penalty.Gradient(o.penalty, x)
			cmplxs.Add(dst, o.penalty)
		}
	}
	o.run.Project(dst)
}

// empiricalWF takes the step min(1 − exp(−k/330), 0.4) in iteration k. As in the
// authors' code, and unlike solver.EmpiricalStep, it ignores the scale of the problem.
var empiricalWF = prlib.NewSolver(empirical, func(run *prlib.Run, x prlib.Complex) func() {
	const (
		rise    = 330 // iterations
		longest = 0.4
	)
	cost, gradient := newObjective(run), run.NewSignal().Data
	return func() {
		cost.gradient(gradient, x)
		step := min(1-math.Exp(-float64(run.Iteration()+1)/rise), longest)
		cmplxs.AddScaled(x.Data, complex(-step, 0), gradient)
	}
})

// rescoring is a solver that evaluates its cost from x after each iteration, by one more application.
// The authors' backtracking does so without a penalty, and with TV their script does so to log it.
type rescoring struct{ prlib.Solver }

func (s rescoring) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	stepper, err := s.Solver.Begin(run, x)
	if err != nil {
		return nil, err
	}
	scorer, ok := stepper.(prlib.Scorer)
	if !ok {
		return nil, fmt.Errorf("%s does not score its own estimate", s.Name())
	}
	return rescoringStepper{scorer, newObjective(run)}, nil
}

type rescoringStepper struct {
	prlib.Scorer
	cost objective
}

func (s rescoringStepper) Step() (prlib.Status, error) {
	status, err := s.Scorer.Step()
	s.cost.score(s.Estimate())
	return status, err
}
