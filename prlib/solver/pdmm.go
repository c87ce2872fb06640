package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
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
	// Steps is the most inner steps, of two applications each. Zero means 3.
	Steps int
}

// Name returns "pdmm".
func (PDMM) Name() string { return "pdmm" }

// DefaultStart returns the paper's spectral start.
func (PDMM) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Intensity{} }

// Begin prepares a run from x.
func (s PDMM) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if s.Steps < 0 {
		return nil, fmt.Errorf("the number of inner steps is %d: it must be positive, or zero for the default", s.Steps)
	}
	if err := needPoisson(run); err != nil {
		return nil, err
	}
	penalties, err := splittable(run, x)
	if err != nil {
		return nil, err
	}
	signal, field := func() []complex128 { return run.NewSignal().Data }, func() []complex128 { return run.NewField().Data }
	p := &pdmmStepper{
		run: run, gram: model.NewGram(run), steps: cmp.Or(s.Steps, 3), hidden: flow.Hidden(run),
		x: x, trial: run.NewSignal(), pull: signal(), move: signal(), back: signal(), d: field(), u: field(), v: field(),
	}
	if !penalties.Empty() && p.gram.Diagonal() == nil && 2*len(p.d) < model.Unknowns(run.Problem) {
		return nil, errors.New("AᴴA has no inverse, because there are too few measurements: use auto or admm")
	}
	// A larger G still majorises, and lets a penalty reach the pixels that no light does.
	p.gram.FillUnseen()
	for _, term := range penalties.Terms {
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

func (p *pdmmStepper) Step() (prlib.Status, error) {
	const dualSteps = 200
	p.pullZ()
	p.respond()
	p.run.Forward(p.u, p.move)
	for range p.steps {
		pdmmUpdateZ.Run(len(p.z), parallel.Grain, p)
		p.pullZ()
		p.respond()
		p.updateW()
		p.run.Forward(p.u, p.move)
		if p.try(1) {
			return prlib.Running, nil
		}
	}
	moved := p.shorten()
	p.resetZ()
	if moved {
		return prlib.Running, nil
	}
	// With z = y/m and the best w for it, the move is a proximal gradient step.
	p.pullZ()
	p.respond()
	for range dualSteps {
		p.updateW()
	}
	p.run.Forward(p.u, p.move)
	if p.try(1) || p.shorten() || len(p.duals) > 0 {
		return prlib.Running, nil
	}
	return prlib.Converged, nil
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
// zero there is no logarithm to represent, and z stays zero.
var pdmmUpdateZ = parallel.NewLoop(func(stepper **pdmmStepper, lo, hi int) parallel.Sums {
	p := *stepper
	data := p.run.Loss.Data()
	for i := lo; i < hi; i++ {
		y := data.Intensity.Data[i]
		if !(y > 0) {
			continue
		}
		d, u := p.d[i], p.u[i]
		h := vec.Abs2(d)
		B := data.BackgroundAt(i) + h*(1-2*p.z[i]) + 2*(real(d)*real(u)+imag(d)*imag(u))
		if S := math.Sqrt(B*B + 8*h*y); B > 0 {
			p.z[i] = 2 * y / (B + S)
		} else {
			p.z[i] = (S - B) / (4 * h)
		}
	}
	return parallel.Sums{}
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

// updateW is eq. 65. Huber's corner adds α|w|²/2 to the dual problem.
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
	vec.Combine(p.trial.Data, 1, p.x.Data, share, p.move)
	vec.Combine(p.v, 1, p.d, share, p.u)
	score := p.run.ScoreAt(p.trial, p.v)
	if !(score.Cost <= p.score.Cost+flow.Rounding(p.score.Cost, p.hidden)) {
		return false
	}
	p.x, p.trial, p.d, p.v, p.score = p.trial, p.x, p.v, p.d, score
	return true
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
