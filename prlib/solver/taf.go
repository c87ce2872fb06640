package solver

import (
	"cmp"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/pixel"
)

// tafGamma is γ: truncated amplitude flows drop the pixels where |v| ≤ √y/(1 + γ),
// whose phase is likely to be wrong.
const tafGamma = 0.7

// TAF is truncated amplitude flow (Wang, Giannakis and Eldar, 2018): gradient
// descent on Σ(|v| − √y)², without the pixels where |v| ≤ √y/1.7.
// See [WF] for what the flows with a fixed step share.
type TAF struct {
	// Step is μ. The default is its authors': 0.9, or 0.6 for a real matrix.
	Step float64
	// Published is as in [WF].
	Published bool
}

// Name returns "taf".
func (TAF) Name() string { return "taf" }

// DefaultStart returns the orthogonality-promoting start.
func (TAF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Orthogonal{} }

func (TAF) requirements(*prlib.Run) []requirement { return plainFit }

// Begin starts a run from x.
func (s TAF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	mu := 0.9
	if model.OperatorOf(run).Real() {
		mu = 0.6
	}
	f, err := beginFixedFlow(run, x, s, model.Amplitude, cmp.Or(s.Step, mu), s.Published)
	if err != nil {
		return nil, err
	}
	run.Note("gamma", "%g", tafGamma)
	return tafStepper{f}, nil
}

type tafStepper struct{ *fixedFlow }

// Step is eq. 5 and 6 of Wei, Chen and Chen (2018).
func (s tafStepper) Step() (prlib.Status, error) {
	b, _ := s.Run.Modulus()
	pixel.Truncated(s.U, s.V, b, tafGamma) // v − b·v/|v| where |v| > b/(1 + γ), else 0
	return s.descend(s.mu), nil
}
