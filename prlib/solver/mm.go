package solver

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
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
	// Direct solves the normal equations (eq. 24). Forming them counts as two
	// applications for each unknown. It allows up to 2048 unknowns.
	Direct bool
}

// Name returns "mm".
func (MM) Name() string { return "mm" }

// DefaultStart returns the start of [FisherWF].
func (MM) DefaultStart(p prlib.Problem) prlib.Initializer { return FisherWF{}.DefaultStart(p) }

// mostDirect is the most unknowns of the normal equations, which take 64 MB.
const mostDirect = 2048

func (s MM) requirements(*prlib.Run) []requirement {
	needs := append(slices.Clip(usablePenalties), poissonLoss, requirement{
		met:  hasBackground,
		lack: "no quadratic bounds the Poisson loss where the background is zero", cure: "state a positive background", instead: []string{"pdmm", "lbfgs"},
	}, requirement{
		met:  func(run *prlib.Run) bool { return !hasExactNorm(run.Problem) || flow.ProxFriendly(run.Problem) },
		lack: "this exact ℓ1 penalty has no easy proximity operator, which takes a single orthogonal transform that respects the constraints",
		cure: smoothPenalties.cure, instead: smoothPenalties.instead,
	})
	if !s.Direct {
		return needs
	}
	return append(needs, requirement{
		met: func(run *prlib.Run) bool {
			in, _ := run.Operator.Dims()
			return in.Len() <= mostDirect && model.DomainOf(run.Problem).Linear() && !hasExactNorm(run.Problem)
		},
		lack: fmt.Sprintf("the normal equations allow %d unknowns, no exact ℓ1 penalty, and no constraint but real values and a support", mostDirect),
		cure: "leave Direct unset",
	})
}

func hasBackground(run *prlib.Run) bool {
	data := run.Loss.Data()
	for i, y := range data.Intensity.Data {
		if y > 0 && data.BackgroundAt(i) == 0 {
			return false
		}
	}
	return true
}

// Begin prepares a run from x.
func (s MM) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if !s.Curvature.valid() {
		return nil, fmt.Errorf("there is no curvature %d: use a constant such as solver.ImprovedCurvature", int(s.Curvature))
	}
	if err := checkInnerSteps(s.Steps); err != nil {
		return nil, err
	}
	if err := beginCost(run, s, x); err != nil {
		return nil, err
	}
	f := flow.New(run, x, flow.Method{Step: flow.Fisher, Monotone: true})
	m := &mmStepper{flow: f, bound: flow.NewQuadratic(run.Loss, s.Curvature.At)}
	f.Loss = m.bound
	inner, steps := "cg", cmp.Or(s.Steps, 3)
	switch {
	case f.Penalties.Exact():
		inner, steps = "pogm", cmp.Or(s.Steps, 10)
		m.proximal = flow.NewPOGM(f, m.bound)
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

func checkInnerSteps(steps int) error {
	if steps < 0 {
		return fmt.Errorf("the number of inner steps is %d: it must be positive, or zero for the default", steps)
	}
	return nil
}

type mmStepper struct {
	flow     *flow.Flow // on the bound
	bound    *flow.Quadratic
	proximal *flow.POGM
	steps    int
}

// Step is the body of Algorithm 2.
func (m *mmStepper) Step() (prlib.Status, error) {
	f := m.flow
	m.bound.Touch(f.V) // build q(x; xₖ) of eq. 20, with the W of eq. 21, 22 or 23
	if m.proximal != nil {
		m.proximal.Descend(m.steps) // T is prox-friendly: eq. 46 by POGM
		return prlib.Running, nil
	}
	// Eq. 47 by CG, or without a penalty eq. 24: directly, or by CG.
	f.Refresh()
	f.Direction.Restart()
	status := f.Outcome(f.Iterate())
	for step := 1; step < m.steps && status == prlib.Running; step++ {
		f.Outcome(f.Iterate())
	}
	return status, nil
}

// normalEquations returns the inverse of AᴴWA + β·TᴴD₂T.
func (m *mmStepper) normalEquations() flow.Preconditioner {
	n, subspace := len(m.flow.G), model.DomainOf(m.flow.Run.Problem)
	H, unit := prlib.New[complex128](n, n), make([]complex128, n)
	curve := func(dst, x []complex128) { m.bound.Curve(m.flow, dst, x) }
	return func(f *flow.Flow, dst, g []complex128) {
		if A, ok := f.Run.Operator.(prlib.MatrixOperator); ok {
			m.bound.Gram(H.Data, A.Matrix())
			f.Run.Count(2 * n)
		} else {
			clear(H.Data)
			vec.AddColumns(H.Data, curve, unit, dst)
		}
		for _, term := range f.Penalties.Terms {
			term.Weights()
			vec.AddColumns(H.Data, term.Curve, unit, dst)
		}
		vec.Copy(dst, g)
		model.NewCholesky(H, subspace).Solve(dst)
	}
}

func (m *mmStepper) Estimate() prlib.Complex { return m.flow.X }
func (m *mmStepper) Score() prlib.Score      { return m.flow.Run.ScoreAt(m.flow.X, m.flow.V) }
