package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/project"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
)

var _ prlib.SelfStarter = PDMM{}

// PDMM is primal-dual majorisation-minimisation for Poisson counts, with or
// without a background: Algorithms 1 and 2 of Fatima, Li, Arora and Babu (2022).
// It takes exact ℓ1 and Huber penalties of any transform.
//
// The inner loop on the dual variables stops as soon as the cost has fallen
// (their Remark 4). If it has not after the last inner step, the move is halved
// until it has, and the duals start afresh; so the cost never rises.
type PDMM struct {
	// Steps is the most inner steps, of two applications each. Zero means 3,
	// or 1000 if Published or with an InnerTolerance.
	Steps int
	// Published runs the inner loop until the cost has fallen. If the steps run out first,
	// it takes the move whatever it does. Without a background that can diverge.
	Published bool
	// InnerTolerance, unless zero, is the paper's other rule for the inner loop:
	// it ends when ‖Δz‖/‖z‖ is below this, and not as soon as the cost has fallen.
	InnerTolerance float64
}

// Name returns "pdmm".
func (PDMM) Name() string { return "pdmm" }

// DefaultStart returns the paper's spectral start, or for holograms that of [ER].
func (PDMM) DefaultStart(p prlib.Problem) prlib.Initializer {
	return cmp.Or[prlib.Initializer](project.Start(p), initial.Intensity{})
}

func (PDMM) requirements(*prlib.Run) []requirement {
	return append(slices.Clip(splitting), poissonLoss, requirement{
		met: func(run *prlib.Run) bool {
			_, out := run.Operator.Dims()
			penalised := anySparsity(run.Problem, func(s prior.Sparsity) bool { return s.Beta > 0 || s.AutoBeta })
			return !penalised || 2*out.Len() >= model.Unknowns(run.Problem) || model.OperatorOf(run).Diagonal() != nil
		},
		lack: "AᴴA has no inverse, because there are too few measurements", instead: []string{"admm"},
	})
}

// Begin prepares a run from x: steps (i) and (ii).
func (s PDMM) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if err := checkInnerSteps(s.Steps); err != nil {
		return nil, err
	}
	if !(s.InnerTolerance >= 0) || math.IsInf(s.InnerTolerance, 0) {
		return nil, fmt.Errorf("the inner tolerance is %g: give a positive one such as 1e-3, or 0 to stop when the cost has fallen", s.InnerTolerance)
	}
	if err := beginCost(run, s, x); err != nil {
		return nil, err
	}
	run.Project(x.Data)
	steps := 3
	if s.Published || s.InnerTolerance > 0 {
		steps = 1000
	}
	signal, field := func() []complex128 { return run.NewSignal().Data }, func() []complex128 { return run.NewField().Data }
	p := &pdmmStepper{
		run: run, gram: model.NewGram(run), steps: cmp.Or(s.Steps, steps), published: s.Published, tolerance: s.InnerTolerance, hidden: flow.Hidden(run),
		x: x, trial: run.NewSignal(), pull: signal(), move: signal(), back: signal(), d: field(), u: field(), v: field(),
	}
	// A larger G still majorises, and lets a penalty reach the pixels that no light does.
	p.gram.FillUnseen()
	for _, term := range flow.NewPenalties(run).Terms {
		p.duals = append(p.duals, p.newDual(term))
	}
	p.z = make([]float64, len(p.d))
	run.Field(p.d, x.Data)
	p.score = run.ScoreAt(x, p.d)
	p.resetZ()
	run.Note("inner steps", "%d", p.steps)
	return p, nil
}

// pdmmStepper works with the move x(z, w) − x = G⁻¹(Aᴴ(d∘(z − 1)) − (λ/2)·Tᴴw),
// where G = AᴴA and d is the field of x. That needs no projection matrix.
type pdmmStepper struct {
	run    *prlib.Run
	gram   *model.Gram
	steps  int
	hidden float64

	published bool
	tolerance float64
	stuck     int // iterations in a row in which the guard found no move

	x, trial         prlib.Complex
	pull, move, back []complex128 // pull is Aᴴ(d∘(z − 1))
	d, u, v          []complex128 // the fields of x, the move and the trial
	z                []float64
	duals            []pdmmDual
	score            prlib.Score
}

// pdmmDual is the dual variable |w| ≤ 1 of a penalty with the slope λ.
type pdmmDual struct {
	*flow.Term
	w            []complex128
	lambda, step float64
}

// newDual finds the largest eigenvalue e of TG⁻¹Tᴴ (eq. 57) by power iteration.
func (p *pdmmStepper) newDual(term *flow.Term) pdmmDual {
	const steps, margin = 30, 1.1
	w := make([]complex128, len(term.Tx))
	random.Normal(p.run.Rand(), w)
	for range steps {
		vec.Scale(w, 1/cmp.Or(vec.Norm(w), 1))
		term.T.Adjoint(p.back, w)
		p.gram.Solve(p.back, p.back)
		term.T.Forward(w, p.back)
	}
	lambda, e := cmp.Or(term.L1, term.Beta*term.Alpha), margin*cmp.Or(vec.Norm(w), 1)
	clear(w)
	return pdmmDual{term, w, lambda, 2 / (lambda * e)}
}

// Step is step (iii) of Algorithms 1 and 2. Its part (a), d = Ax, is carried along,
// and its part (d), the test for convergence, is left to the solve loop.
func (p *pdmmStepper) Step() (prlib.Status, error) {
	adaptive := p.tolerance == 0
	p.pullZ()
	p.respond()
	p.run.Forward(p.u, p.move)
	for range p.steps { // (b)
		sums := pdmmUpdateZ.Run(len(p.z), parallel.Grain, p) // eq. 45 or 62
		p.pullZ()
		p.respond()                // (c): eq. 36 or 54
		p.updateW()                // eq. 67, and (c) again
		p.run.Forward(p.u, p.move) // for the next z, and for the cost
		if adaptive && p.try(1) {
			return prlib.Running, nil // Remark 4
		}
		if sums[0] < p.tolerance*p.tolerance*sums[1] { // ‖Δz‖/‖z‖ < η₁
			break
		}
	}
	if p.published {
		p.take(p.scoreAt(1))
		return prlib.Running, nil
	}
	if !adaptive && p.try(1) {
		return prlib.Running, nil
	}
	return p.guard(), nil
}

// guard is ours. It finds a move that lowers the cost when the inner loop has not.
func (p *pdmmStepper) guard() prlib.Status {
	const dualSteps = 200 // which apply no operator
	const patience = 3    // for w to catch up, and below the loop's window for convergence
	moved := p.shorten()
	if p.resetZ(); moved {
		return prlib.Running
	}
	// With z = y/m and the best w for it, the move is a proximal gradient step.
	p.pullZ()
	p.respond()
	for range dualSteps {
		p.updateW()
	}
	p.run.Forward(p.u, p.move)
	if p.try(1) || p.shorten() {
		return prlib.Running
	}
	switch p.stuck++; {
	case len(p.duals) > 0 && p.stuck <= patience:
		return prlib.Running
	case flow.Negligible(p.run, vec.Norm(p.u)):
		return prlib.Converged
	}
	return prlib.Stalled
}

// resetZ sets z = y/m (eq. 12). An unmeasured pixel keeps z = 1, which leaves its field free.
func (p *pdmmStepper) resetZ() {
	data := p.run.Loss.Data()
	for i, y := range data.Intensity.Data {
		switch {
		case math.IsNaN(y):
			p.z[i] = 1
		case y == 0:
			p.z[i] = 0
		default:
			p.z[i] = y / (vec.Abs2(p.d[i]) + data.BackgroundAt(i))
		}
	}
}

// pdmmUpdateZ is eq. 45 and 62, in a form that does not cancel. Where y is
// zero there is no logarithm to represent, and z stays zero. It sums ‖Δz‖² and ‖z‖².
var pdmmUpdateZ = parallel.NewLoop(func(stepper **pdmmStepper, lo, hi int) (sums parallel.Sums) {
	p := *stepper
	data := p.run.Loss.Data()
	for i := lo; i < hi; i++ {
		y := data.Intensity.Data[i]
		if !(y > 0) {
			continue
		}
		d, u, before := p.d[i], p.u[i], p.z[i]
		h := vec.Abs2(d)
		B := data.BackgroundAt(i) + h*(1-2*p.z[i]) + 2*(real(d)*real(u)+imag(d)*imag(u))
		if S := math.Sqrt(B*B + 8*h*y); B > 0 {
			p.z[i] = 2 * y / (B + S)
		} else {
			p.z[i] = (S - B) / (4 * h)
		}
		sums[0], sums[1] = sums[0]+(p.z[i]-before)*(p.z[i]-before), sums[1]+before*before
	}
	return sums
})

func (p *pdmmStepper) pullZ() {
	vec.Weight(p.v, p.z, p.d)
	vec.AddScaled(p.v, -1, p.d)
	p.run.Adjoint(p.pull, p.v)
}

// respond sets the move for the present z and w (eq. 36 and 54).
func (p *pdmmStepper) respond() {
	copy(p.move, p.pull)
	for _, dual := range p.duals {
		dual.T.Adjoint(p.back, dual.w)
		vec.AddScaled(p.move, -dual.lambda/2, p.back)
	}
	p.gram.Solve(p.move, p.move)
}

// updateW solves eq. 65–67. Huber's corner adds α|w|²/2 to the dual problem.
func (p *pdmmStepper) updateW() {
	for _, dual := range p.duals {
		vec.Combine(p.back, 1, p.x.Data, 1, p.move)
		dual.T.Forward(dual.Tx, p.back)
		shrink := 1 / (1 + dual.step*dual.Alpha)
		vec.Combine(dual.w, shrink, dual.w, shrink*dual.step, dual.Tx)
		vec.Clip(dual.w, dual.w, 1)
		p.respond()
	}
}

// try takes that share of the move, unless it would raise the cost.
func (p *pdmmStepper) try(share float64) bool {
	score := p.scoreAt(share)
	falls := score.Cost <= p.score.Cost+flow.Rounding(p.score.Cost, p.hidden)
	if falls {
		p.take(score)
	}
	return falls
}

// scoreAt makes the trial of that share of the move.
func (p *pdmmStepper) scoreAt(share float64) prlib.Score {
	vec.Combine(p.trial.Data, 1, p.x.Data, share, p.move)
	vec.Combine(p.v, 1, p.d, share, p.u)
	return p.run.ScoreAt(p.trial, p.v)
}

func (p *pdmmStepper) take(score prlib.Score) {
	p.x, p.trial, p.d, p.v, p.score, p.stuck = p.trial, p.x, p.v, p.d, score, 0
}

// shorten halves the move until the cost falls, and reports whether it did.
func (p *pdmmStepper) shorten() bool {
	for share := 0.5; share > 1e-6; share /= 2 {
		if p.try(share) {
			return true
		}
	}
	return false
}

func (p *pdmmStepper) Estimate() prlib.Complex { return p.x }
func (p *pdmmStepper) Score() prlib.Score      { return p.score }
