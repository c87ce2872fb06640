package solver

import (
	"cmp"
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// WF is Wirtinger flow (Candès, Li and Soltanolkotabi, 2015): gradient descent
// on Σ(|v|² − y)², with the step min(1 − exp(−t/330), Step) at iteration t.
//
// Like [TWF], [TAF] and [RAF], it follows its paper's gradient whatever the
// problem's loss, which only scores it. Their fixed steps were made for random
// masks and matrices, and hold at any scale of the operator. Where a step would
// throw the estimate off, it is halved for good, with a warning.
type WF struct {
	Step float64 // μmax; the default is 0.2
}

// Name returns "wf".
func (WF) Name() string { return "wf" }

// DefaultStart returns the spectral start.
func (WF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Spectral{} }

// Begin starts a run from x.
func (s WF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	const rise = 330
	squares, err := loss.NewGaussian(*run.Loss.Data(), 0)
	if err != nil {
		return nil, err
	}
	mu := cmp.Or(s.Step, 0.2)
	_, norm := run.Modulus()
	phi := norm * norm / float64(run.Loss.Data().Measured())
	return fixedFlow{mu: mu, gain: model.Gain(run), gradient: squares.Gradient, schedule: func(iteration int) float64 {
		// The loss's gradient is four times the paper's.
		return min(-math.Expm1(-float64(iteration+1)/rise)/mu, 1) / (4 * phi)
	}}.begin(run, x)
}

// TWF is truncated Wirtinger flow (Chen and Candès, 2015): gradient descent on
// the Poisson loss, without the pixels whose field or misfit is unusual.
// See [WF] for what the flows with a fixed step share.
type TWF struct {
	Step float64 // μ; the default is 0.2
}

// Name returns "twf".
func (TWF) Name() string { return "twf" }

// DefaultStart returns the truncated spectral start.
func (TWF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Truncated{} }

// Begin starts a run from x.
func (s TWF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	gain, c := model.Gain(run), model.Offset(run.Operator)
	reference := vec.Dot(c, c)
	return fixedFlow{mu: cmp.Or(s.Step, 0.2), gain: gain, gradient: func(dst, v []complex128) {
		typical := math.Sqrt((gain*vec.Dot(x.Data, x.Data) + reference) / float64(len(v))) // the paper's ‖z‖
		flow.TruncatedPoisson(dst, v, run.Loss.Data(), typical)
	}}.begin(run, x)
}

// fixedFlow is steepest descent with the step μ/gain, where the papers have μ/m.
type fixedFlow struct {
	mu, gain float64
	gradient func(dst, v []complex128)
	schedule func(iteration int) float64 // a factor on the step; may be nil
}

func (m fixedFlow) begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if !(m.mu > 0) || math.IsInf(m.mu, 0) {
		return nil, fmt.Errorf("the step is %g: it must be positive, or zero for the paper's", m.mu)
	}
	run.Note("step", "%g", m.mu)
	_, norm := run.Modulus()
	return beginFewFlow(run, x, flow.Method{Gradient: m.gradient, Step: func(f *flow.Flow) float64 {
		t := m.mu / m.gain
		if m.schedule != nil {
			t *= m.schedule(f.Iteration)
		}
		// No sound step moves the field by more than its own size.
		for reach := max(norm, vec.Norm(f.V)) / vec.Norm(f.U); t > reach; t /= 2 {
			m.mu /= 2
			run.Note("step", "%g", m.mu)
			run.Warn("The fixed step was too long for this operator and has been shortened. Methods with a line search, such as auto, need no such step.")
		}
		return t
	}})
}

func beginFewFlow(run *prlib.Run, x prlib.Complex, method flow.Method) (prlib.Stepper, error) {
	if _, err := checkFewData(run); err != nil {
		return nil, err
	}
	return flow.New(run, x, method)
}
