package solver

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// STAF is stochastic truncated amplitude flow (Wang, Giannakis and Chen, 2017)
// with the Kaczmarz step, which makes x fit one amplitude at a time. It skips
// the rows that [TAF] would. An iteration takes each row in turn and counts as
// two applications. It needs a matrix: see [prlib.MatrixOperator].
type STAF struct{}

// Name returns "staf".
func (STAF) Name() string { return "staf" }

// DefaultStart returns the variance-reduced start.
func (STAF) DefaultStart(p prlib.Problem) prlib.Initializer {
	if !model.Examine(p.Operator).IsMatrix() {
		return nil // leave it to Begin to name another solver
	}
	return initial.VarianceReduced{}
}

func (STAF) requirements(*prlib.Run) []requirement {
	return append(slices.Clip(plainFit), requirement{
		met:  func(run *prlib.Run) bool { return !model.OperatorOf(run).Rows().Empty() },
		lack: "the method takes one row of a matrix at a time, and this operator stores none", instead: []string{"taf"},
	})
}

// Begin starts a run from x.
func (s STAF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if _, err := beginPlainFit(run, s, model.Amplitude); err != nil {
		return nil, err
	}
	rows := model.OperatorOf(run).Rows()
	run.Note("gamma", "%g", tafGamma)
	run.Project(x.Data)
	return &stafStepper{run, rows, rows.Energies(), model.DomainOf(run.Problem), x}, nil
}

type stafStepper struct {
	run      *prlib.Run
	rows     model.Rows
	energies []float64
	domain   model.Domain
	x        prlib.Complex
}

func (s *stafStepper) Step() (prlib.Status, error) {
	modulus, _ := s.run.Modulus()
	z, offset := s.x.Data, model.OperatorOf(s.run).Offset
	vec.Conjugate(z)
	for i, b := range modulus {
		v := s.rows.Forward(i, z)
		if offset != nil {
			v += offset[i]
		}
		// The test also fails for an unmeasured b, which is NaN.
		if r := math.Sqrt(vec.Abs2(v)); r > b/(1+tafGamma) && s.energies[i] > 0 {
			s.rows.AddAdjoint(i, z, vec.Times((b/r-1)/s.energies[i], v))
			s.domain.Restrict(z)
		}
	}
	vec.Conjugate(z)
	s.run.Project(z)
	s.run.Count(2)
	return prlib.Running, nil
}

func (s *stafStepper) Estimate() prlib.Complex { return s.x }
