package solver

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/project"
)

// projecting returns what a projection method needs, with this α.
func projecting(alpha float64) []requirement {
	if math.IsInf(alpha, 1) {
		return []requirement{noPenalty}
	}
	prox := proximalLoss
	prox.cure += ", or set Alpha to +Inf for the classical projection"
	return []requirement{noPenalty, prox}
}

// beginProjection checks the problem of a projection method, and returns its two sides.
func beginProjection(run *prlib.Run, s demanding, alpha float64) (project.Sides, error) {
	if err := require(run, s.requirements(run)); err != nil {
		return project.Sides{}, err
	}
	return project.NewSides(run, alpha)
}

// checkRelaxation returns an error unless the named setting is above 0 and below 2.
func checkRelaxation(name string, value, usual float64) error {
	if !(value > 0 && value < 2) {
		return fmt.Errorf("%s is %g: it must be between 0 and 2, and is usually %g", name, value, usual)
	}
	return nil
}
