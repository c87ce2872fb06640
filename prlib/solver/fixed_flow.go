package solver

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// fixedFlow is steepest descent with a fixed step. It lacks only Step to be a stepper.
type fixedFlow struct {
	*flow.Flow
	mu        float64
	gain      float64 // stands for the papers' m, at any scale of the operator
	share     float64 // of the step, that the guard has left
	published bool
}

func beginFixedFlow(run *prlib.Run, x prlib.Complex, s demanding, fits model.Kind, mu float64, published bool) (*fixedFlow, error) {
	if !(mu > 0) || math.IsInf(mu, 0) {
		return nil, fmt.Errorf("the step is %g: it must be positive, or zero for the paper's", mu)
	}
	if _, err := beginPlainFit(run, s, fits); err != nil {
		return nil, err
	}
	run.Note("step", "%g", mu)
	return &fixedFlow{flow.New(run, x, flow.Method{}), mu, model.OperatorOf(run).Gain(), 1, published}, nil
}

// descend takes the step z ← z − (μ/m)·AᴴU, where U is the gradient in the field.
func (f *fixedFlow) descend(mu float64) prlib.Status {
	f.Backproject()
	if f.Steepest(); !f.Aim() {
		return f.Outcome(false)
	}
	if !f.published {
		// No sound step moves the field by more than its own size.
		_, norm := f.Run.Modulus()
		for reach := max(norm, vec.Norm(f.V)) / vec.Norm(f.U); f.share*mu/f.gain > reach; {
			f.share /= 2
			f.Run.Note("step", "%g", f.share*f.mu)
			f.Run.Warn("The fixed step was too long for this operator and has been shortened. Methods with a line search, such as auto, need no such step.")
		}
	}
	return f.Outcome(f.Move(f.share * mu / f.gain))
}
