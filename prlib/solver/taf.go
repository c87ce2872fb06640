package solver

import (
	"cmp"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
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
}

// Name returns "taf".
func (TAF) Name() string { return "taf" }

// DefaultStart returns the orthogonality-promoting start.
func (TAF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Orthogonal{} }

// Begin starts a run from x.
func (s TAF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	mu := 0.9
	if model.RealMatrix(run.Operator) {
		mu = 0.6
	}
	modulus, _ := run.Modulus()
	run.Note("gamma", "%g", tafGamma)
	return fixedFlow{mu: cmp.Or(s.Step, mu), gain: model.Gain(run), gradient: flow.TruncatedAmplitude(modulus, tafGamma)}.begin(run, x)
}

// RAF is reweighted amplitude flow (Wang, Giannakis, Saad and Chen, 2018), which
// softens the truncation of [TAF] to the weight |v|/(|v| + 10√y).
// Near its threshold it needs a few thousand iterations; its authors run 2000.
// See [WF] for what the flows with a fixed step share.
type RAF struct {
	// Step is μ. The default is its authors': 5, or 2 for a real matrix.
	Step float64
}

// Name returns "raf".
func (RAF) Name() string { return "raf" }

// DefaultStart returns the reweighted start.
func (RAF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Reweighted{} }

// Begin starts a run from x.
func (s RAF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	const beta = 10
	mu := 5.0
	if model.RealMatrix(run.Operator) {
		mu = 2
	}
	modulus, _ := run.Modulus()
	run.Note("weight", "|v|/(|v| + %d√y)", beta)
	return fixedFlow{mu: cmp.Or(s.Step, mu), gain: model.Gain(run), gradient: flow.ReweightedAmplitude(modulus, beta)}.begin(run, x)
}
