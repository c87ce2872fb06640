package project

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
)

// Start returns the start of Soulez et al. (2016) for propagated fields, and
// nil for any other.
func Start(p prlib.Problem) prlib.Initializer {
	if !model.Examine(p.Operator).Propagates() {
		return nil
	}
	return firstPlane{}
}

// firstPlane is the signal whose field in the first plane has the measured
// modulus and no phase.
type firstPlane struct{}

func (firstPlane) Name() string { return "first-plane" }

func (firstPlane) Initial(run *prlib.Run) (prlib.Complex, error) {
	exact, err := model.NoiseOf(run).Amplitudes()
	if err != nil {
		return prlib.Complex{}, err
	}
	// Unmeasured pixels keep the mean level, so that padding adds no edge.
	_, norm := run.Modulus()
	level := norm / math.Sqrt(float64(run.Loss.Data().Measured())) / float64(run.Bin())
	v, x := run.NewField().Data, run.NewSignal()
	for i := range v {
		v[i] = complex(level, 0)
	}
	exact.Prox(v, v, math.Inf(1))

	run.Count(1)
	model.OperatorOf(run).Stack().FromFirst(x.Data, v)
	run.Project(x.Data)
	return x, nil
}
