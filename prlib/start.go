package prlib

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// Initialize returns the starting point that start makes for the problem, without
// solving it. The result holds the point, its score and the applications that it took.
// With the same [Seed], it is the point from which [Solve] would begin, so [StartAt]
// lets several solvers share one start and pay for it once.
func Initialize(ctx context.Context, p Problem, start Initializer, opts ...Option) (Result, error) {
	if start == nil {
		return Result{Status: Failed}, errors.New("there is no start to make: package initial has some")
	}
	idle := NewSolver(start.Name(), func(*Run, Complex) func() { return func() {} })
	r, err := Solve(ctx, p, idle, append(slices.Clip(opts), Start(start), Iterations(0))...)
	if r.Status == IterationLimit {
		r.Status = Finished
	}
	return r, err
}

type givenStart struct{ x Complex }

func (givenStart) Name() string { return "given" }

func (s givenStart) Initial(*Run) (Complex, error) { return s.x.Clone(), nil }

// RandomStart is the [Initializer] of solvers that prefer no other: normal
// values that obey the constraints, scaled so that ‖Ax‖ matches the data.
type RandomStart struct{}

// Name returns "random".
func (RandomStart) Name() string { return "random" }

// Initial returns the starting point, at the cost of one application.
func (RandomStart) Initial(run *Run) (Complex, error) {
	x, v := run.NewSignal(), run.NewField()
	random.Normal(run.Rand(), x.Data)
	run.Project(x.Data)
	run.Forward(v.Data, x.Data)
	modulus, norm := run.Modulus()
	energy := 0.0
	for i, z := range run.atDetector(v.Data) {
		if !math.IsNaN(modulus[i]) {
			energy += vec.Abs2(z)
		}
	}
	if energy > 0 {
		vec.Scale(x.Data, norm/math.Sqrt(energy))
		run.Project(x.Data)
	}
	return x, nil
}
