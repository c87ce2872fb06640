package project

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// Start returns the start of Soulez et al. (2016) for propagated fields, and
// nil for any other.
func Start(p prlib.Problem) prlib.Initializer {
	if !propagates(p) {
		return nil
	}
	return firstPlane{}
}

// firstPlane is the signal whose field in the first plane has the measured
// modulus and no phase.
type firstPlane struct{}

func (firstPlane) Name() string { return "first-plane" }

func (firstPlane) Initial(run *prlib.Run) (prlib.Complex, error) {
	exact, err := classical(run.Problem)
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

	stack := model.StackOf(run.Operator)
	run.Count(1)
	stack.Planes[0].Adjoint(x.Data, v[:len(x.Data)])
	vec.Scale(x.Data, 1/stack.Gain)
	run.Project(x.Data)
	return x, nil
}
