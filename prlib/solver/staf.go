package solver

import (
	"errors"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// STAF is stochastic truncated amplitude flow (Wang, Giannakis and Chen, 2017)
// with the Kaczmarz step, which makes x fit one amplitude at a time. It skips
// the rows that [TAF] would. An iteration takes each row in turn and counts as
// two applications. It needs a dense matrix.
type STAF struct{}

// Name returns "staf".
func (STAF) Name() string { return "staf" }

// DefaultStart returns the variance-reduced start.
func (STAF) DefaultStart(p prlib.Problem) prlib.Initializer {
	if _, ok := model.RowsOf(p.Operator); !ok {
		return nil // leave it to Begin to name another solver
	}
	return initial.VarianceReduced{}
}

// Begin starts a run from x.
func (STAF) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	rows, ok := model.RowsOf(run.Operator)
	if !ok {
		return nil, errors.New("the method takes one row of a matrix at a time, and this operator stores none: use taf")
	}
	if _, err := checkFewData(run); err != nil {
		return nil, err
	}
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
	z, offset := s.x.Data, model.Offset(s.run.Operator)
	model.Conjugate(z)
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
	model.Conjugate(z)
	s.run.Project(z)
	s.run.Count(2)
	return prlib.Running, nil
}

func (s *stafStepper) Estimate() prlib.Complex { return s.x }
