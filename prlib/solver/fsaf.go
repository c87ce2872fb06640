package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// FSAF is frequency subspace amplitude flow (Wei, Chen and Chen, 2018), for
// smooth signals. From the frequency-subspace start it follows the gradient of
// [TAF] along Polak-Ribière directions (eq. 7, with a plus for its minus), by
// the step that minimises Σ(|v|² − y)² (eq. 8). Where that step stalls, it
// takes a few for the amplitudes. The problem's loss only scores it.
type FSAF struct {
	// AmplitudeSearch minimises Σ(|v| − √y)² along each direction instead, and
	// truncates nothing. It comes closer on noisy data.
	AmplitudeSearch bool
}

// Name returns "fsaf".
func (FSAF) Name() string { return "fsaf" }

// DefaultStart returns the frequency-subspace start.
func (FSAF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Subspace{} }

// Begin starts a run from x.
func (s FSAF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if s.AmplitudeSearch {
		return beginAmplitudeFlow(run, x, &flow.Conjugate{})
	}
	modulus, _ := run.Modulus()
	run.Note("gamma", "%g", tafGamma)
	if _, err := checkFewData(run); err != nil {
		return nil, err
	}
	if fused := flow.FusedTruncated(run, x, tafGamma); fused != nil {
		return fused, nil
	}
	return beginCubicFlow(run, x, flow.TruncatedAmplitude(modulus, tafGamma), flow.Unstalled())
}

// FSWF is [FSAF] with the gradient of Σ(|v|² − y)² (eq. 13), which suits noise
// that is added to the intensities. It heeds the weights of a Gaussian loss.
type FSWF struct{}

// Name returns "fswf".
func (FSWF) Name() string { return "fswf" }

// DefaultStart returns the frequency-subspace start.
func (FSWF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Subspace{} }

// Begin starts a run from x.
func (FSWF) Begin(run *prlib.Run, x prlib.Complex) (_ prlib.Stepper, err error) {
	squares, ok := run.Loss.(*loss.Gaussian)
	if !ok {
		if squares, err = loss.NewGaussian(*run.Loss.Data(), 0); err != nil {
			return nil, err
		}
	}
	if _, err := checkFewData(run); err != nil {
		return nil, err
	}
	return beginCubicFlow(run, x, squares.Gradient, flow.Quartic)
}

// beginCubicFlow follows a gradient along the directions of eq. 7.
func beginCubicFlow(run *prlib.Run, x prlib.Complex, gradient func(dst, v []complex128), step func(*flow.Flow) float64) (prlib.Stepper, error) {
	// A constant factor changes no iterate. This one keeps the cubic from overflowing.
	var unit float64
	rescale := func(_ *flow.Flow, dst, g []complex128) {
		if !(unit > 0) || math.IsInf(unit, 0) {
			unit = vec.Norm(x.Data) / vec.Norm(g)
		}
		vec.SetScaled(dst, unit, g)
	}
	run.Note("step", "cubic")
	return flow.New(run, x, flow.Method{Gradient: gradient, Direction: &flow.Conjugate{Signed: true, Precondition: rescale}, Step: step})
}

// amplitudeLoss returns the amplitude loss of the run's data.
func amplitudeLoss(run *prlib.Run) (*loss.Amplitude, error) {
	if amplitude, ok := run.Loss.(*loss.Amplitude); ok {
		return amplitude, nil
	}
	return loss.NewAmplitude(*run.Loss.Data())
}

// beginAmplitudeFlow descends Σ(|v| − √y)², with two Newton steps along each direction.
func beginAmplitudeFlow(run *prlib.Run, x prlib.Complex, direction flow.Direction) (prlib.Stepper, error) {
	amplitude, err := amplitudeLoss(run)
	if err != nil {
		return nil, err
	}
	run.Note("step", "amplitude search")
	return beginFewFlow(run, x, flow.Method{Gradient: amplitude.Gradient, Direction: direction, Step: func(f *flow.Flow) float64 {
		// Far from a solution the curvature can be negative. Near one it is about half its bound.
		t, least := 0.0, amplitude.Fisher(f.V, f.U)/4
		for range 2 {
			slope, curvature := amplitude.Along(f.V, f.U, t)
			t -= slope / max(curvature, least)
		}
		return t
	}})
}
