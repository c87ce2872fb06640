package solver

import (
	"cmp"
	"errors"
	"fmt"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

var _ prlib.SelfStarter = MM{}

// MM is majorise-minimise for Poisson counts with a positive background:
// Algorithm 2 of Li, Lange and Fessler (2022). Each iteration bounds the loss
// by a quadratic and descends that, so the cost never rises.
//
// The descent is by conjugate gradients or, for the exact ℓ1 norm of an
// orthogonal transform, by the proximal optimised gradient method with restart.
type MM struct {
	Curvature Curvature
	// Steps is the number of inner steps, of two applications each. Zero means
	// 3 of conjugate gradients, 10 proximal ones, or 1 direct one.
	Steps int
	// Direct solves the normal equations (eq. 24), forming them with two
	// applications for each unknown. It allows up to 2048 unknowns.
	Direct bool
}

// Name returns "mm".
func (MM) Name() string { return "mm" }

// DefaultStart returns the paper's spectral start.
func (MM) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Poisson{} }

// Begin prepares a run from x.
func (s MM) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if err := s.check(run); err != nil {
		return nil, err
	}
	if err := choosePenalties(run, x); err != nil {
		return nil, err
	}
	// The penalties stay as they are, and Round lets exact ones through to POGM.
	f, err := flow.New(run, x, flow.Method{Step: flow.Fisher, Monotone: true, Round: func(*flow.Flow) {}})
	if err != nil {
		return nil, err
	}
	m := &mmStepper{flow: f, bound: flow.NewQuadratic(run.Loss, s.Curvature.At)}
	f.Loss = m.bound
	inner, steps := "cg", cmp.Or(s.Steps, 3)
	switch {
	case f.Penalties.Exact():
		if s.Direct {
			return nil, errors.New("an exact ℓ1 penalty has no normal equations: leave Direct unset")
		}
		inner, steps = "pogm", cmp.Or(s.Steps, 10)
		if m.proximal, err = flow.NewPOGM(f, m.bound); err != nil {
			return nil, err
		}
	case s.Direct:
		inner, steps = "direct", cmp.Or(s.Steps, 1)
		f.Direction = &flow.Conjugate{Precondition: m.normalEquations()}
	default:
		f.Direction = &flow.Conjugate{}
	}
	m.steps = steps
	run.Note("curvature", "%v", s.Curvature)
	run.Note("inner steps", "%d (%s)", steps, inner)
	return m, nil
}

func (s MM) check(run *prlib.Run) error {
	const mostDirect = 2048
	in, _ := run.Operator.Dims()
	switch {
	case !s.Curvature.valid():
		return fmt.Errorf("there is no curvature %d: use a constant such as solver.ImprovedCurvature", int(s.Curvature))
	case s.Steps < 0:
		return fmt.Errorf("the number of inner steps is %d: it must be positive, or zero for the default", s.Steps)
	case s.Direct && !model.DomainOf(run.Problem).Linear():
		return errors.New("the normal equations allow no constraint but real values and a support: leave Direct unset")
	case s.Direct && in.Len() > mostDirect:
		return fmt.Errorf("%d unknowns are too many to solve for directly: leave Direct unset", in.Len())
	}
	if err := needPoisson(run); err != nil {
		return err
	}
	data := run.Loss.Data()
	for i, y := range data.Intensity.Data {
		if y > 0 && data.BackgroundAt(i) == 0 {
			return errors.New("no quadratic bounds the Poisson loss where the background is zero: state a positive background, or use pdmm")
		}
	}
	return nil
}

func needPoisson(run *prlib.Run) error {
	if _, ok := run.Loss.(*loss.Poisson); !ok {
		return errors.New("this method is for the Poisson loss on unbinned counts: use lbfgs or auto for any other")
	}
	return nil
}

type mmStepper struct {
	flow     *flow.Flow // on the bound
	bound    *flow.Quadratic
	proximal *flow.POGM
	steps    int
}

func (m *mmStepper) Step() (prlib.Status, error) {
	f := m.flow
	m.bound.Touch(f.V)
	if m.proximal != nil {
		m.proximal.Descend(m.steps)
		return prlib.Running, nil
	}
	f.Refresh()
	f.Direction.Restart()
	for step := range m.steps {
		if status, err := f.Step(); err != nil || status != prlib.Running && step == 0 {
			return status, err
		}
	}
	return prlib.Running, nil
}

// normalEquations returns the inverse of AᴴWA + β·TᴴD₂T.
func (m *mmStepper) normalEquations() flow.Preconditioner {
	n, subspace := len(m.flow.G), model.DomainOf(m.flow.Run.Problem)
	H, unit := prlib.New[complex128](n, n), make([]complex128, n)
	curve := func(dst, x []complex128) { m.bound.Curve(m.flow, dst, x) }
	return func(f *flow.Flow, dst, g []complex128) {
		clear(H.Data)
		model.AddColumns(H, curve, unit, dst)
		for _, term := range f.Penalties.Terms {
			term.Weights()
			model.AddColumns(H, term.Curve, unit, dst)
		}
		vec.Copy(dst, g)
		model.NewFactor(H, subspace).Solve(dst)
	}
}

func (m *mmStepper) Estimate() prlib.Complex { return m.flow.X }
func (m *mmStepper) Score() prlib.Score      { return m.flow.Run.ScoreAt(m.flow.X, m.flow.V) }
