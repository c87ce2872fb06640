package flow

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
)

// Term is a sparsity penalty β·Σ h(Tx; α) at the current x.
//
// An exact ℓ1 norm has no gradient until [Term.Round] replaces it by its
// augmented Lagrangian, which is Huber's function of Tx plus a shift.
type Term struct {
	T           prlib.Operator
	Beta, Alpha float64
	// L1 is the weight of the exact norm, or zero if the penalty is Huber's.
	L1 float64
	// Tx includes the shift.
	Tx []complex128

	shift    []complex128 // α times the multipliers
	td, work []complex128
	weights  []float64

	updates, halvings int
	change            float64 // in the shift, when last compared
}

func newTerm(s prior.Sparsity, signal prlib.Shape) *Term {
	t := &Term{T: s.Transform, Beta: s.Beta, Alpha: s.Alpha}
	if t.T == nil {
		t.T = grid.Differences(signal)
	}
	if s.Alpha == 0 {
		t.L1 = s.Beta
	}
	_, out := t.T.Dims()
	t.Tx, t.td, t.work = make([]complex128, out.Len()), make([]complex128, out.Len()), make([]complex128, out.Len())
	return t
}

func (t *Term) at(x []complex128) (value float64) {
	t.T.Forward(t.Tx, x)
	if t.shift != nil {
		vec.AddScaled(t.Tx, 1, t.shift)
	}
	return t.Beta * vec.Huber(t.Tx, t.Alpha)
}

// Round gives an exact norm the corner α, keeping its multipliers.
// Tx is out of date until the next [Penalties.At].
func (t *Term) Round(alpha float64) {
	if t.shift == nil {
		t.shift = make([]complex128, len(t.Tx))
	} else {
		vec.Scale(t.shift, alpha/t.Alpha)
	}
	t.Beta, t.Alpha = t.L1/alpha, alpha
}

// UpdateMultipliers is the dual step of the method of multipliers. If x is
// minimised between such steps, it tends to a minimum of the exact norm. Where
// the loss is concave that takes a sharp corner, so the corner is halved
// whenever the multipliers settle too slowly. Tx is out of date until the next [Penalties.At].
func (t *Term) UpdateMultipliers() {
	const patience, mostHalvings, settled = 6, 10, 1e-10
	vec.Clip(t.work, t.Tx, t.Alpha)
	vec.AddScaled(t.shift, -1, t.work)
	change := vec.Norm(t.shift)
	t.shift, t.work = t.work, t.shift
	if t.updates++; t.updates%patience != 1 {
		return
	}
	if t.updates > 1 && change > t.change/2 && change > settled*vec.Norm(t.Tx) && t.halvings < mostHalvings {
		t.Round(t.Alpha / 2)
		t.halvings++
	}
	t.change = change
}

// Weights returns D₂ of Li, Lange and Fessler (2022), eq. 18, with which
// β·TᴴD₂T majorises the curvature. It is valid until the next call.
func (t *Term) Weights() []float64 {
	if t.weights == nil {
		t.weights = make([]float64, len(t.Tx))
	}
	vec.HuberWeights(t.weights, t.Tx, t.Alpha)
	return t.weights
}

// Curve sets dst to β·TᴴD₂T·d, with D₂ from the last call of [Term.Weights].
func (t *Term) Curve(dst, d []complex128) {
	t.T.Forward(t.work, d)
	vec.Weight(t.work, t.weights, t.work)
	t.T.Adjoint(dst, t.work)
	vec.Scale(dst, t.Beta)
}
