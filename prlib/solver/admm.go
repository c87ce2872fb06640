package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

var _ prlib.SelfStarter = ADMM{}

// ADMM is the alternating direction method of multipliers with the split
// v = Ax + c, which Li, Lange and Fessler (2022) compare with and give in their supplement. It suits any loss
// with a proximity operator, and Huber or exact ℓ1 penalties.
//
// A minimum of the Poisson loss is a fixed point only if ρ ≥ 2·max(y/m − 1),
// and ADMM oscillates below that. By default ρ therefore starts at 2 and
// doubles whenever the cost rises.
type ADMM struct {
	// Rho, unless zero, fixes ρ.
	Rho float64
	// Balanced follows the authors' rule, from Rho or 16: every 10 iterations ρ
	// doubles or halves if the primal and dual residuals are far apart.
	Balanced bool
}

// Name returns "admm".
func (ADMM) Name() string { return "admm" }

// DefaultStart returns the start of [FisherWF].
func (ADMM) DefaultStart(p prlib.Problem) prlib.Initializer { return FisherWF{}.DefaultStart(p) }

func (ADMM) requirements(*prlib.Run) []requirement {
	return append(slices.Clip(splitting), proximalLoss)
}

// Begin prepares a run from x.
func (s ADMM) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if !(s.Rho >= 0) || math.IsInf(s.Rho, 0) {
		return nil, fmt.Errorf("ρ is %g: it must be positive and finite, or zero for the default", s.Rho)
	}
	if err := beginCost(run, s, x); err != nil {
		return nil, err
	}
	run.Project(x.Data)
	noise, penalties := model.NoiseOf(run), flow.NewPenalties(run)
	a := &admmStepper{
		ADMM: s, run: run, loss: noise.Proximal(), penalties: penalties, gram: model.NewGram(run), domain: model.DomainOf(run.Problem), hidden: flow.Hidden(run),
		x: x, r: run.NewSignal().Data, back: run.NewSignal().Data,
		field: run.NewField().Data, eta: run.NewField().Data, v: run.NewField().Data,
	}
	run.Field(a.field, x.Data)
	a.score, a.rho = run.ScoreAt(x, a.field), 2
	if noise.Is(model.Gaussian) && vec.Norm(a.field) > 0 {
		a.rho = cmp.Or(noise.Pixel.(prlib.CurvedLoss).Fisher(a.field, a.field)/(4*vec.Dot(a.field, a.field)), 2)
	}
	for _, term := range penalties.Terms {
		if term.L1 > 0 {
			a.splits = append(a.splits, admmSplit{term, 2 * a.rho * model.OperatorOf(run).Gain(), make([]complex128, len(term.Tx)), make([]complex128, len(term.Tx))})
		}
	}
	if s.Balanced {
		a.rho, a.previous = 16, run.NewField().Data
	}
	a.rho = cmp.Or(s.Rho, a.rho)
	run.Note("rho", "%g", a.rho)
	return a, nil
}

type admmStepper struct {
	ADMM
	run       *prlib.Run
	loss      prlib.ProximalLoss
	penalties *flow.Penalties
	splits    []admmSplit
	gram      *model.Gram
	cg        vec.CG
	domain    model.Domain

	x                prlib.Complex
	r, back          []complex128
	field            []complex128 // Ax + c
	v, eta, previous []complex128

	rho, hidden float64
	score       prlib.Score
	grown       bool // ρ, in the last iteration
	iteration   int
}

// admmSplit is the split z = Tx of an exact norm, with its penalty σ and scaled dual ζ.
type admmSplit struct {
	*flow.Term
	sigma      float64
	zeta, work []complex128
}

func (a *admmStepper) Step() (prlib.Status, error) {
	vec.Combine(a.v, 1, a.field, -1, a.eta)
	a.loss.Prox(a.v, a.v, 1/a.rho) // v minimises the loss + (ρ/2)‖v − (Ax + c − η)‖²

	vec.AddScaled(a.eta, 1, a.v)
	vec.Combine(a.field, 1, a.eta, -1, a.field)
	a.run.Adjoint(a.r, a.field)
	if a.penalties.Empty() { // x minimises the penalty + (ρ/2)‖Ax + c − (v + η)‖²
		a.gram.Solve(a.r, a.r)
		vec.AddScaled(a.x.Data, 1, a.r)
	} else {
		a.solvePenalised()
	}
	a.run.Field(a.field, a.x.Data)
	vec.AddScaled(a.eta, -1, a.field) // η ← η + v − (Ax + c)

	before := a.score.Cost
	a.score = a.run.ScoreAt(a.x, a.field)
	a.adaptRho(before)
	return prlib.Running, nil
}

// adaptRho follows the authors' rule or ours, given the cost before the step.
func (a *admmStepper) adaptRho(before float64) {
	switch a.iteration++; {
	case a.Balanced:
		a.balance()
	case a.Rho == 0:
		a.grown = !a.grown && a.score.Cost > before+flow.Rounding(before, a.hidden) && a.rho < 2*a.concavity()
		if a.grown {
			a.rescale(2)
		}
	}
}

// solvePenalised moves x by conjugate gradients, given r = Aᴴ(v + η − Ax − c).
func (a *admmStepper) solvePenalised() {
	a.penalties.At(a.x)
	vec.Scale(a.r, -a.rho)
	a.penalties.AddGradient(a.r)
	for _, term := range a.penalties.Terms {
		if term.L1 == 0 {
			term.Weights()
		}
	}
	for _, s := range a.splits {
		// With z = soft(Tx − ζ, λ/σ), what thresholding takes off is Tx − z − ζ.
		vec.Combine(s.work, 1, s.Tx, -1, s.zeta)
		vec.Clip(s.work, s.work, s.L1/s.sigma)
		s.T.Adjoint(a.back, s.work)
		vec.AddScaled(a.r, s.sigma, a.back)
		vec.Combine(s.zeta, 1, s.Tx, -1, s.work)
	}
	vec.Scale(a.r, -1)
	a.domain.Restrict(a.r)
	steps := 5
	if a.gram.Formable() {
		steps = 25 // a matrix may be ill-conditioned, and AᴴA costs little beside it
	}
	a.cg.Solve(a, a.x.Data, a.r, steps, 1e-3)
	for _, s := range a.splits {
		s.T.Forward(s.Tx, a.x.Data)
		vec.AddScaled(s.zeta, -1, s.Tx)
	}
}

// Apply sets dst to (ρ·AᴴA + β·TᴴD₂T + σ·TᴴT)·d.
func (a *admmStepper) Apply(dst, d []complex128) {
	a.gram.Apply(dst, d)
	vec.Scale(dst, a.rho)
	for _, term := range a.penalties.Terms {
		if term.L1 == 0 {
			term.Curve(a.back, d)
			vec.AddScaled(dst, 1, a.back)
		}
	}
	for _, s := range a.splits {
		s.T.Forward(s.work, d)
		s.T.Adjoint(a.back, s.work)
		vec.AddScaled(dst, s.sigma, a.back)
	}
	a.domain.Restrict(dst)
}

// concavity returns the most that the loss curves downwards across the field,
// 2·max(y/m − 1) for counts. A rise in cost far above that ρ is no oscillation.
func (a *admmStepper) concavity() (most float64) {
	a.loss.Gradient(a.v, a.field)
	for i, v := range a.field {
		if g := a.v[i]; v != 0 {
			most = max(most, -(real(g)*real(v)+imag(g)*imag(v))/vec.Abs2(v))
		}
	}
	return most
}

func (a *admmStepper) balance() {
	if a.iteration%10 == 0 {
		vec.Combine(a.previous, 1, a.v, -1, a.previous)
		a.run.Adjoint(a.back, a.previous)
		vec.Combine(a.previous, 1, a.v, -1, a.field)
		switch primal, dual := vec.Norm(a.previous), a.rho*vec.Norm(a.back); {
		case primal > 10*dual:
			a.rescale(2)
		case dual > 100*a.rho*primal:
			a.rescale(0.5)
		}
	}
	a.v, a.previous = a.previous, a.v
}

func (a *admmStepper) rescale(factor float64) {
	a.rho *= factor
	vec.Scale(a.eta, 1/factor)
	a.run.Note("rho", "%g", a.rho)
}

func (a *admmStepper) Estimate() prlib.Complex { return a.x }
func (a *admmStepper) Score() prlib.Score      { return a.score }
