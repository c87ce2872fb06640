package prlib

import (
	"math"

	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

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
