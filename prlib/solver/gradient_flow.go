package solver

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

var (
	_ prlib.SelfStarter = FisherWF{}
	_ prlib.SelfStarter = GradientFlow{}
)

// FisherWF is Wirtinger flow with the step from the Fisher information:
// Algorithm 1 of Li, Lange and Fessler (2022). It takes that step whenever it
// lowers the cost, and otherwise halves it until it does.
//
// It suits any loss, any constraint and any smooth penalty.
type FisherWF struct {
	// Truncation is as in [GradientFlow].
	Truncation float64
}

// Name returns "wf-fisher".
func (FisherWF) Name() string { return "wf-fisher" }

// DefaultStart returns the paper's spectral start.
func (FisherWF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Poisson{} }

// Begin prepares a run from x.
func (s FisherWF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	return GradientFlow{Step: FisherStep, Truncation: s.Truncation}.Begin(run, x)
}

// A StepRule says how far a [GradientFlow] goes. None applies the operator.
type StepRule int

// The rules that Li, Lange and Fessler (2022) compare, and a line search.
const (
	// FisherStep is that of [FisherWF] (eq. 14 and 18).
	FisherStep StepRule = iota
	// BacktrackingStep is the first of 1, ½, ¼, … by which the cost falls at
	// least 0.01 times as fast as its slope promises.
	BacktrackingStep
	// EmpiricalStep is the schedule min(1 − exp(−k/330), 0.2) of Candès, Li and
	// Soltanolkotabi (2015), in units of the curvature at the start.
	EmpiricalStep
	// QuarticStep minimises Σ(m − y)² along the gradient. It is exact for the
	// Gaussian loss without penalties, and can stall on any other cost.
	QuarticStep
	// VarianceStep is the Fisher step for the Gaussian loss as printed in
	// eq. 15, which puts the gradient's variance in place of the curvature.
	VarianceStep
	// NewtonStep minimises the cost along the gradient.
	NewtonStep
)

var stepRuleNames = []string{"fisher", "backtracking", "empirical", "quartic", "variance", "newton"}

// String returns the rule's name, such as "backtracking".
func (r StepRule) String() string {
	if r < 0 || int(r) >= len(stepRuleNames) {
		return fmt.Sprintf("StepRule(%d)", int(r))
	}
	return stepRuleNames[r]
}

// GradientFlow is steepest descent on the problem's cost, with a choice of
// step. An iteration costs two applications, and one more for each step that
// a constraint other than real values or a support has to correct.
type GradientFlow struct {
	Step StepRule
	// Truncation, unless zero, leaves out of the gradient each pixel where
	// |y − m| exceeds Truncation·mean|y − m|·|v|/rms(v). This is eq. 19 of Li,
	// Lange and Fessler (2022), freed of the units of x. A usual value is 5.
	Truncation float64
}

// Name returns "wf-" and the name of the step rule.
func (s GradientFlow) Name() string { return "wf-" + s.Step.String() }

// DefaultStart returns the start of [FisherWF].
func (GradientFlow) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Poisson{} }

// Begin prepares a run from x.
func (s GradientFlow) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	method, err := s.method(run)
	if err != nil {
		return nil, err
	}
	if err := choosePenalties(run, x); err != nil {
		return nil, err
	}
	run.Note("step", "%v", s.Step)
	if _, curved := run.Loss.(prlib.CurvedLoss); !curved {
		run.Note("curvature", "differences of the gradient")
	}
	if s.Truncation > 0 {
		run.Note("truncation", "%g", s.Truncation)
		method.Gradient = truncatedGradient(run.Loss, s.Truncation)
	}
	return flow.New(run, x, method)
}

func (s GradientFlow) method(run *prlib.Run) (flow.Method, error) {
	gaussian, isGaussian := run.Loss.(*loss.Gaussian)
	switch {
	case !(s.Truncation >= 0) || math.IsInf(s.Truncation, 0):
		return flow.Method{}, fmt.Errorf("the truncation is %g: give a positive threshold such as 5, or 0 for none", s.Truncation)
	case run.Bin() > 1 && (s.Truncation > 0 || s.Step == QuarticStep):
		return flow.Method{}, fmt.Errorf("truncation and the quartic step need one sample for each pixel, but the data are binned: use lbfgs")
	case s.Step == VarianceStep && !isGaussian:
		return flow.Method{}, fmt.Errorf("the variance step is for the Gaussian loss: use wf-fisher")
	}
	switch s.Step {
	case FisherStep:
		return flow.Method{Step: flow.Fisher, Monotone: true}, nil
	case BacktrackingStep:
		return flow.Method{Step: flow.Fixed(1), Monotone: true, Armijo: 0.01}, nil
	case EmpiricalStep:
		return flow.Method{Step: empiricalStep(model.Gain(run))}, nil
	case QuarticStep:
		return flow.Method{Step: flow.Quartic}, nil
	case VarianceStep:
		return flow.Method{Step: varianceStep(gaussian), Monotone: true}, nil
	case NewtonStep:
		return flow.Method{Step: flow.Newton, Monotone: true}, nil
	}
	return flow.Method{}, fmt.Errorf("there is no step rule %d: use a constant such as solver.FisherStep", int(s.Step))
}

// empiricalStep has the published unit for the Gaussian loss and a Gaussian
// matrix, where the Fisher information of the field is 16 times the mean intensity.
func empiricalStep(gain float64) func(*flow.Flow) float64 {
	unit := 0.0
	return func(f *flow.Flow) float64 {
		if unit == 0 {
			unit = 4 * vec.Dot(f.V, f.V) / (gain * f.Loss.Fisher(f.V, f.V))
		}
		return unit * min(1-math.Exp(-float64(f.Iteration+1)/330), 0.2)
	}
}

func varianceStep(l *loss.Gaussian) func(*flow.Flow) float64 {
	data := l.Data()
	return func(f *flow.Flow) float64 {
		variance := 0.0
		for i, y := range data.Intensity.Data {
			if power := vec.Abs2(f.V[i]); !math.IsNaN(y) {
				variance += 16 * l.WeightAt(i) * power * (power + data.BackgroundAt(i)) * vec.Abs2(f.U[i])
			}
		}
		return f.StepFor(variance)
	}
}

func truncatedGradient(l prlib.Loss, threshold float64) func(dst, v []complex128) {
	data := l.Data()
	measured := float64(data.Measured())
	misfit := func(i int, z complex128) float64 {
		return math.Abs(data.Intensity.Data[i] - vec.Abs2(z) - data.BackgroundAt(i))
	}
	return func(dst, v []complex128) {
		var misfits, energy float64
		for i, z := range v {
			if r := misfit(i, z); !math.IsNaN(r) {
				misfits, energy = misfits+r, energy+vec.Abs2(z)
			}
		}
		limit := threshold * misfits / math.Sqrt(energy*measured)
		l.Gradient(dst, v)
		for i, z := range v {
			if r := misfit(i, z); r*r > limit*limit*vec.Abs2(z) {
				dst[i] = 0
			}
		}
	}
}
