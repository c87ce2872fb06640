package solver

import (
	"cmp"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/pixel"
)

// rafBeta is β in the weight of [RAF].
const rafBeta = 10

// RAF is reweighted amplitude flow (Wang, Giannakis, Saad and Chen, 2018), which
// softens the truncation of [TAF] to the weight |v|/(|v| + 10√y).
// Near its threshold it needs a few thousand iterations; its authors run 2000.
// See [WF] for what the flows with a fixed step share.
type RAF struct {
	// Step is μ. The default is its authors': 5, or 2 for a real matrix.
	Step float64
	// Published is as in [WF].
	Published bool
}

// Name returns "raf".
func (RAF) Name() string { return "raf" }

// DefaultStart returns the reweighted start.
func (RAF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Reweighted{} }

func (RAF) requirements(*prlib.Run) []requirement { return plainFit }

// Begin starts a run from x.
func (s RAF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	mu := 5.0
	if model.OperatorOf(run).Real() {
		mu = 2
	}
	f, err := beginFixedFlow(run, x, s, model.Amplitude, cmp.Or(s.Step, mu), s.Published)
	if err != nil {
		return nil, err
	}
	run.Note("weight", "|v|/(|v| + %d√y)", rafBeta)
	return rafStepper{f}, nil
}

type rafStepper struct{ *fixedFlow }

func (s rafStepper) Step() (prlib.Status, error) {
	b, _ := s.Run.Modulus()
	pixel.Reweighted(s.U, s.V, b, rafBeta) // (v − b·v/|v|)·|v|/(|v| + βb)
	return s.descend(s.mu), nil
}
