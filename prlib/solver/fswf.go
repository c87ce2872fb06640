package solver

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
)

// FSWF is [FSAF] with the gradient of Σ(|v|² − y)² (eq. 13), which suits noise
// that is added to the intensities. It heeds the weights of a Gaussian loss.
type FSWF struct{}

// Name returns "fswf".
func (FSWF) Name() string { return "fswf" }

// DefaultStart returns the frequency-subspace start.
func (FSWF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Subspace{} }

func (FSWF) requirements(*prlib.Run) []requirement { return plainFit }

// Begin starts a run from x.
func (s FSWF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if _, err := beginPlainFit(run, s, model.Gaussian); err != nil {
		return nil, err
	}
	return newFSAFRule(run, x).begin(run, x, model.NoiseOf(run).Squares().Gradient), nil
}
