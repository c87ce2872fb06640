package solver

import (
	"cmp"
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/loss"
)

// Sobolev is conjugate gradients on Σ(|v| − √y)², for smooth signals. It passes
// each gradient through the filter 1/(1 + (k/cutoff)²), whose cutoff starts at
// two cycles per field and grows. So it settles coarse structure before fine,
// and needs no spectral start. The problem's loss only scores it.
type Sobolev struct {
	// Growth multiplies the cutoff at each iteration. The default rises from
	// 1.05 at two measurements for each complex unknown to 1.3 at three.
	Growth float64
}

// Name returns "sobolev".
func (Sobolev) Name() string { return "sobolev" }

// DefaultStart returns a nearly random signal of the three lowest frequencies on each axis.
func (Sobolev) DefaultStart(prlib.Problem) prlib.Initializer {
	return initial.Subspace{Size: 3, Steps: 1}
}

func (Sobolev) requirements(*prlib.Run) []requirement { return plainFit }

// Begin starts a run from x.
func (s Sobolev) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	redundancy, err := beginPlainFit(run, s, model.Amplitude)
	if err != nil {
		return nil, err
	}
	growth := cmp.Or(s.Growth, 1.05+min(max(redundancy-1, 0)/2, 0.25))
	if !(growth > 1) || math.IsInf(growth, 0) {
		return nil, fmt.Errorf("the growth is %g: it must be above 1, and is usually 1.05 to 1.3", growth)
	}
	run.Note("growth", "%.3g", growth)
	smoother := fourier.NewSmoother(x.Shape)
	return beginAmplitudeFlow(run, x, &flow.Conjugate{Precondition: func(f *flow.Flow, dst, g []complex128) {
		smoother.Apply(dst, g, 2*math.Pow(growth, float64(f.Iteration)))
	}})
}

// beginAmplitudeFlow descends Σ(|v| − √y)², with two Newton steps along each direction.
func beginAmplitudeFlow(run *prlib.Run, x prlib.Complex, direction flow.Direction) (prlib.Stepper, error) {
	amplitude, err := loss.NewAmplitude(*run.Loss.Data())
	if err != nil {
		return nil, err
	}
	run.Note("step", "amplitude search")
	return flow.New(run, x, flow.Method{Gradient: amplitude.Gradient, Direction: direction, Step: func(f *flow.Flow) float64 {
		// Far from a solution the curvature can be negative. Near one it is about half its bound.
		t, least := 0.0, amplitude.Fisher(f.V, f.U)/4
		for range 2 {
			slope, curvature := amplitude.Along(f.V, f.U, t)
			t -= slope / max(curvature, least)
		}
		return t
	}}), nil
}
