package solver

import (
	"cmp"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

// TWF is truncated Wirtinger flow (Chen and Candès, 2015): gradient descent on
// the Poisson loss, without the pixels whose field or misfit is unusual.
// See [WF] for what the flows with a fixed step share.
type TWF struct {
	Step float64 // μ; the default is 0.2
	// Published is as in [WF].
	Published bool
}

// Name returns "twf".
func (TWF) Name() string { return "twf" }

// DefaultStart returns the truncated spectral start.
func (TWF) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Truncated{} }

func (TWF) requirements(*prlib.Run) []requirement { return plainFit }

// Begin starts a run from x.
func (s TWF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	f, err := beginFixedFlow(run, x, s, model.Poisson, cmp.Or(s.Step, 0.2), s.Published)
	if err != nil {
		return nil, err
	}
	c := model.OperatorOf(run).Offset
	return &twfStepper{fixedFlow: f, data: run.Loss.Data(), reference: vec.Dot(c, c)}, nil
}

type twfStepper struct {
	*fixedFlow
	data      *prlib.Data
	reference float64 // ‖c‖²
	typical   float64 // the rms field, which is the paper's ‖z‖
	misfit    float64 // the mean of |m − y|, its K
}

func (s *twfStepper) Step() (prlib.Status, error) {
	s.typical = math.Sqrt((s.gain*vec.Dot(s.X.Data, s.X.Data) + s.reference) / float64(len(s.V)))
	sums := twfMisfit.Run(len(s.V), parallel.Grain, s)
	s.misfit = sums[0] / sums[1]
	twfGradient.Run(len(s.V), parallel.Grain, s)
	return s.descend(s.mu), nil
}

var twfMisfit = parallel.NewLoop(func(stepper **twfStepper, lo, hi int) (sums parallel.Sums) {
	s := *stepper
	for i := lo; i < hi; i++ {
		if y := s.data.Intensity.Data[i]; !math.IsNaN(y) {
			sums[0] += math.Abs(vec.Abs2(s.V[i]) + s.data.BackgroundAt(i) - y)
			sums[1]++
		}
	}
	return sums
})

// twfGradient sets U to 2(m − y)·v/m, with m = |v|² + b, in the pixels that pass
// the paper's two tests. An unmeasured y is NaN, and fails.
var twfGradient = parallel.NewLoop(func(stepper **twfStepper, lo, hi int) (none parallel.Sums) {
	const lowest, highest, outlier = 0.3, 5, 5 // its αz and αh
	s := *stepper
	for i := lo; i < hi; i++ {
		power, w := vec.Abs2(s.V[i]), 0.0
		m, rho := power+s.data.BackgroundAt(i), math.Sqrt(power)/s.typical
		if r := m - s.data.Intensity.Data[i]; rho >= lowest && rho <= highest && math.Abs(r) <= outlier*rho*s.misfit {
			w = 2 * r / m
		}
		s.U[i] = vec.Times(w, s.V[i])
	}
	return none
})
