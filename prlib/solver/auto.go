package solver

import (
	"errors"

	"example.com/prlab/prlib"
)

// Auto picks the best method we know for the problem, and needs no tuning.
// The result's "method" setting says what it picked.
type Auto struct{}

// Name returns "auto".
func (Auto) Name() string { return "auto" }

// DefaultStart returns the start that suits the method.
func (Auto) DefaultStart(p prlib.Problem) prlib.Initializer { return defaultStart(pick(p), p) }

// Begin starts the method.
func (Auto) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	method := pick(run.Problem)
	if method == nil {
		return nil, errors.New("no method fits this problem")
	}
	return method.Begin(run, x)
}

func pick(p prlib.Problem) prlib.Solver {
	if suitsSupportAuto(p) {
		return supportAuto{}
	}
	if (poissonAuto{}).suits(p) {
		return poissonAuto{}
	}
	if p.Bin() == 1 {
		return fewAuto{}
	}
	return nil
}
