package solver

import (
	"cmp"
	"errors"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/fused"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
)

// FSAF is frequency subspace amplitude flow (Wei, Chen and Chen, 2018), for
// smooth signals. From the frequency-subspace start it follows the gradient of
// [TAF] along Polak-Ribière directions, by the step that minimises Σ(|v|² − y)².
// Where that step stalls, it takes a few for the amplitudes. The problem's loss
// only scores it.
type FSAF struct {
	// AmplitudeSearch minimises Σ(|v| − √y)² along each direction instead, and
	// truncates nothing. It comes closer on noisy data.
	AmplitudeSearch bool
	// Published always takes the step of eq. 8, and so can end as [prlib.Stalled].
	Published bool
}

// Name returns "fsaf".
func (FSAF) Name() string { return "fsaf" }

// DefaultStart returns the frequency-subspace start, which is step 1 of §2.2.
func (FSAF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Subspace{} }

func (FSAF) requirements(*prlib.Run) []requirement { return plainFit }

// Begin starts a run from x.
func (s FSAF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if s.AmplitudeSearch && s.Published {
		return nil, errors.New("the amplitude search is not in the paper: set AmplitudeSearch or Published")
	}
	if _, err := beginPlainFit(run, s, model.Amplitude); err != nil {
		return nil, err
	}
	if s.AmplitudeSearch {
		return beginAmplitudeFlow(run, x, &flow.Conjugate{})
	}
	run.Note("gamma", "%g", tafGamma)
	rule := newFSAFRule(run, x)
	rule.escapes, rule.givesUp = !s.Published, s.Published
	if fast := fused.FSAF(run, x, tafGamma, rule); fast != nil {
		return fast, nil
	}
	b, _ := run.Modulus()
	return rule.begin(run, x, func(dst, v []complex128) { pixel.Truncated(dst, v, b, tafGamma) }), nil
}

type fsafStepper struct {
	*flow.Flow // with G for the paper's d, D for −v and U for −h
	*fsafRule
	gradient func(dst, v []complex128)
	previous []complex128
}

// Step is steps 2 to 4 of §2.2.
func (s *fsafStepper) Step() (prlib.Status, error) {
	s.gradient(s.U, s.V) // aᴴz − √y·aᴴz/|aᴴz| where |aᴴz|/√y ≥ 1/(1 + γ)
	s.Backproject()      // d, eq. 6
	keep, length := s.Direction(vec.Dot(s.G, s.G), vec.Dot(s.G, s.previous))
	vec.Copy(s.previous, s.G)
	s.Turn(keep, length, s.G) // v, eq. 7
	if !s.Aim() {             // h = Av
		return s.Outcome(false), nil
	}
	alpha := s.Length(s.Cubic(), -s.Slope/vec.Dot(s.U, s.U), s.Score().Residual) // eq. 8
	return s.Status(s.Outcome(s.Move(alpha) || keep != 0)), nil                  // z ← z − αv
}

// fsafRule is the arithmetic of eq. 7 and 8, which the fast path shares.
type fsafRule struct {
	size  float64 // ‖d‖² of the last iteration, or zero to start afresh
	reach float64 // the size of the start
	unit  float64 // a constant factor on d, which changes no iterate but keeps the cubic from overflowing

	escapes, givesUp bool    // at a false fixed point
	idle             int     // steps in a row at one
	left             int     // steps for the amplitudes
	stuck            float64 // the residual at the last escape, or zero
}

func newFSAFRule(run *prlib.Run, x prlib.Complex) *fsafRule {
	run.Note("step", "cubic")
	return &fsafRule{reach: cmp.Or(vec.Norm(x.Data), 1)}
}

func (r *fsafRule) begin(run *prlib.Run, x prlib.Complex, gradient func(dst, v []complex128)) prlib.Stepper {
	return &fsafStepper{flow.New(run, x, flow.Method{}), r, gradient, run.NewSignal().Data}
}

// Direction is eq. 7, with a plus for its minus: v ← d + Re⟨d, d − d′⟩/‖d′‖²·v.
func (r *fsafRule) Direction(size, cross float64) (keep, length float64) {
	if r.size > 0 {
		keep = (size - cross) / r.size
	}
	if r.size = size; r.unit == 0 && size > 0 {
		r.unit = r.reach / math.Sqrt(size)
	}
	return keep, r.unit
}

// Length is the root of eq. 8 at which Σ(|v|² − y)² is lowest.
//
// That root vanishes wherever the gradients of the two losses are orthogonal. A
// few steps for the amplitudes then stand in, and again only once the fit has
// improved, so that a run on noisy data still comes to rest.
func (r *fsafRule) Length(c flow.Cubic, amplitude, residual float64) float64 {
	const stalled, vanished, burst, improved = 0.01, 1e-5, 10, 0.8
	alpha := c.BestRoot()
	if r.escapes && r.left == 0 && math.Abs(alpha) < stalled*math.Abs(amplitude) && (r.stuck == 0 || residual < improved*r.stuck) {
		r.left, r.stuck = burst, residual
	}
	if r.idle++; !(math.Abs(alpha) < vanished*math.Abs(amplitude)) {
		r.idle = 0
	}
	if r.left > 0 {
		alpha, r.left = amplitude, r.left-1
	}
	if alpha == 0 || math.IsNaN(alpha) || math.IsInf(alpha, 0) {
		alpha, r.size = 0, 0
	}
	return alpha
}

// Status returns that of a step, unless the root has vanished for good.
func (r *fsafRule) Status(step prlib.Status) prlib.Status {
	const patience = 3 // below the solve loop's window for convergence
	if r.givesUp && r.idle >= patience {
		return prlib.Stalled
	}
	return step
}
