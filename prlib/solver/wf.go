package solver

import (
	"cmp"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/loss"
)

// WF is Wirtinger flow (Candès, Li and Soltanolkotabi, 2015): gradient descent
// on Σ(|v|² − y)², with the step min(1 − exp(−t/330), Step) at iteration t.
//
// Like [TWF], [TAF] and [RAF], it follows its paper's gradient whatever the
// problem's loss, which only scores it. Their fixed steps were made for random
// masks and matrices, and hold at any scale of the operator. Where a step would
// throw the estimate off, it is halved for good, with a warning.
type WF struct {
	Step float64 // μmax; the default is 0.2
	// Published never halves the step.
	Published bool
}

// Name returns "wf".
func (WF) Name() string { return "wf" }

// DefaultStart returns the spectral start.
func (WF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Spectral{} }

func (WF) requirements(*prlib.Run) []requirement { return plainFit }

// Begin starts a run from x.
func (s WF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	f, err := beginFixedFlow(run, x, s, model.Gaussian, cmp.Or(s.Step, wfStep), s.Published)
	if err != nil {
		return nil, err
	}
	if model.NoiseOf(run).Weighted() {
		warnOfIgnoredLoss(run, "unweighted Gaussian")
	}
	squares, err := loss.NewGaussian(*run.Loss.Data(), 0)
	_, norm := run.Modulus()
	return &wfStepper{f, squares, norm * norm / float64(run.Loss.Data().Measured())}, err
}

// wfStep is the paper's μmax.
const wfStep = 0.2

// candesSchedule returns the paper's μ for an iteration that counts from 0.
func candesSchedule(iteration int, most float64) float64 {
	const rise = 330 // its τ₀
	return min(-math.Expm1(-float64(iteration+1)/rise), most)
}

type wfStepper struct {
	*fixedFlow
	squares *loss.Gaussian
	phi     float64 // the mean intensity, which stands for ‖z₀‖²
}

func (s *wfStepper) Step() (prlib.Status, error) {
	s.squares.Gradient(s.U, s.V) // 4(|aᴴz|² − y)·aᴴz, four times the paper's
	mu := candesSchedule(s.Iteration, s.mu)
	return s.descend(mu / (4 * s.phi)), nil // z ← z − (μ/‖z₀‖²)∇f
}
