// Package flow is the engine of every gradient method. A [Method] says how to
// weight the gradient in the field, how to make a direction of it, and how far
// to go. An iteration applies Aᴴ to the field's gradient and A to the
// direction; the line search and the next field then need no application.
package flow

import (
	"errors"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// Method is what tells one flow from another. Its parts may hold state, so
// each run needs its own.
type Method struct {
	// Gradient sets dst to the gradient at the field v. Nil means the loss's.
	Gradient func(dst, v []complex128)
	// Direction is nil for steepest descent.
	Direction Direction
	// Step returns the step along D, of either sign. Zero or a value that is
	// not finite leaves x where it is.
	Step func(f *Flow) float64
	// Monotone halves the step until the cost does not rise.
	Monotone bool
	// Armijo is the share of the fall that the slope promises which a
	// monotone step must achieve.
	Armijo float64
	// Round prepares exact ℓ1 penalties for a gradient method. If it is nil,
	// they are refused.
	Round func(f *Flow)
}

// A Direction turns gradients into directions of descent.
type Direction interface {
	// Next sets f.D from f.G. Before, f.D and f.T describe the last move.
	Next(f *Flow)
	// Restart forgets the earlier moves.
	Restart()
}

// Flow is a method at work. It is a [prlib.Scorer].
type Flow struct {
	Method
	Run *prlib.Run
	// Loss is the run's loss, with differences for the curvature if it has
	// none. Call Refresh after replacing it.
	Loss      prlib.CurvedLoss
	Penalties *Penalties

	X prlib.Complex
	V []complex128 // Ax + c
	G []complex128 // the gradient of the cost, confined
	D []complex128 // the direction
	U []complex128 // AD in a step rule; scratch in a direction rule; the flow's own between steps

	Slope     float64 // ⟨G, D⟩
	T         float64 // the last step taken
	Longest   float64 // the longest step allowed along D
	Iteration int     // steps since New

	feasible
	origin          []complex128 // x before the move
	offLine         bool         // V no longer lies on the line along U
	misfit, penalty float64
	distance        float64     // Σ(|V| − √(y − b)₊)², or NaN if it is yet to be summed
	differentiated  bool        // U holds the loss's gradient at V
	squares         *pixel.Loss // made by Quartic
	hidden          float64     // the size of terms that cancel in the loss
}

// New begins a flow at x, which it keeps and changes. It costs one application.
func New(run *prlib.Run, x prlib.Complex, m Method) (*Flow, error) {
	penalties, err := NewPenalties(run)
	if err != nil {
		return nil, err
	}
	if penalties.Exact() && m.Round == nil {
		return nil, errors.New("an exact ℓ1 penalty has no gradient: give Huber's corner α a positive value, or use auto, lbfgs, admm or pdmm")
	}
	f := &Flow{
		Method: m, Run: run, Loss: Curved(run.Loss), Penalties: penalties,
		X: x, V: run.NewField().Data, U: run.NewField().Data,
		G: run.NewSignal().Data, D: run.NewSignal().Data, origin: run.NewSignal().Data,
		feasible: newFeasible(run), hidden: Hidden(run),
	}
	run.Project(x.Data)
	run.Field(f.V, x.Data)
	if penalties.Exact() {
		m.Round(f)
	}
	f.Refresh()
	return f, nil
}

// Hidden returns the size of the terms that cancel in the run's loss.
func Hidden(run *prlib.Run) float64 {
	if _, ok := run.Loss.(*loss.Poisson); !ok {
		return 0
	}
	_, norm := run.Modulus()
	return norm * norm
}

// Rounding returns how far rounding may move a cost in which terms of the
// hidden size cancel.
func Rounding(cost, hidden float64) float64 { return 4e-15 * (math.Abs(cost) + hidden) }

// Refresh evaluates the cost anew, after a change to the loss or the penalties.
func (f *Flow) Refresh() {
	f.penalty, f.distance, f.differentiated = f.Penalties.At(f.X), math.NaN(), false
	if kernels := f.kernels(); kernels != nil {
		f.misfit, f.distance = kernels.Score(f.V)
	} else {
		f.misfit = f.Loss.Value(f.V)
	}
}

// Cost returns the function that the flow descends.
func (f *Flow) Cost() float64 { return f.misfit + f.penalty }

// Estimate returns x.
func (f *Flow) Estimate() prlib.Complex { return f.X }

// Score returns the score of x.
func (f *Flow) Score() prlib.Score {
	cost := f.Cost()
	if f.Penalties.Exact() {
		cost = f.misfit + f.Run.Penalty(f.X)
	}
	return prlib.Score{Cost: cost, Residual: f.residual()}
}

// Step does one iteration, and returns Converged if x could not move.
func (f *Flow) Step() (prlib.Status, error) {
	f.differentiate()
	moved := f.follow(f.Direction)
	if !moved && f.Direction != nil {
		f.Direction.Restart()
		moved = f.follow(nil)
	}
	f.Iteration++
	if !moved {
		return prlib.Converged, nil
	}
	return prlib.Running, nil
}

func (f *Flow) differentiate() {
	if f.Gradient != nil {
		f.Gradient(f.U, f.V)
	} else if !f.differentiated {
		f.Loss.Gradient(f.U, f.V)
	}
	f.differentiated = false
	f.Run.Adjoint(f.G, f.U)
	f.Penalties.AddGradient(f.G)
	f.confineGradient()
}

// follow moves along the rule's direction, and reports whether it could.
func (f *Flow) follow(rule Direction) bool {
	f.Longest = math.Inf(1)
	if rule == nil {
		f.steepest()
	} else {
		rule.Next(f)
	}
	f.Slope, f.T = vec.Dot(f.G, f.D), 0
	if math.IsNaN(f.Slope) || math.IsInf(f.Slope, 0) {
		if rule == nil {
			// The loop traces a spoilt estimate to its cause.
			f.X.Data[0], f.misfit = complex(math.NaN(), 0), math.NaN()
		}
		return false
	}
	if f.Slope == 0 || f.Monotone && f.Slope > 0 {
		return false
	}
	f.Run.Forward(f.U, f.D)
	f.Penalties.Aim(f.D)
	t := min(f.Method.Step(f), f.Longest)
	if t == 0 || math.IsNaN(t) || math.IsInf(t, 0) {
		return false
	}
	vec.Copy(f.origin, f.X.Data)
	f.offLine = false
	if f.Monotone {
		return f.descend(t)
	}
	f.moveTo(t)
	return true
}

// descend takes the first of t, t/2, t/4, … that lowers the cost, if any does.
func (f *Flow) descend(t float64) bool {
	const (
		mostHalvings = 100
		// Coming back from much further out would cost the field its last digits.
		exactHalvings = 12
	)
	before := f.Cost()
	rounding := Rounding(before, f.hidden)
	for halvings := range mostHalvings {
		f.moveTo(t)
		if f.Cost() <= before+rounding+f.Armijo*f.promise() {
			if halvings > exactHalvings && !f.offLine {
				f.Run.Field(f.V, f.X.Data)
				f.Refresh()
			}
			return true
		}
		if math.Abs(t*f.Slope) <= rounding {
			break
		}
		f.offLine = f.offLine || !(math.Abs(f.Cost()) < math.MaxFloat64)
		t /= 2
	}
	f.offLine = true
	f.moveTo(0)
	return false
}

// promise returns the change in cost that the gradient predicts for the move.
func (f *Flow) promise() float64 {
	if f.domain.Linear() {
		return f.T * f.Slope
	}
	vec.Combine(f.trial, 1, f.X.Data, -1, f.origin)
	return min(vec.Dot(f.G, f.trial), 0)
}

// moveTo sets x to the projection of origin + t·D, and evaluates it.
func (f *Flow) moveTo(t float64) {
	vec.Combine(f.X.Data, 1, f.origin, t, f.D)
	if t != 0 && f.project() {
		f.offLine = true
	}
	if f.offLine {
		f.Run.Field(f.V, f.X.Data)
		f.Refresh()
	} else {
		f.slide(t - f.T)
	}
	f.T = t
}
