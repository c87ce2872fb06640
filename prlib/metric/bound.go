package metric

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

const (
	// mostBoundUnknowns is the number of real unknowns whose information matrix takes 128 MB.
	mostBoundUnknowns = 4096
	// singularCondition is the condition number from which rounding decides the inverse of that matrix.
	singularCondition = 1e13
)

// CramerRao returns the Cramér–Rao bound on the [NRMSE]: no unbiased estimate of
// the truth from data like those of p has a lower root-mean-square error. It is
// √tr(F⁻¹)/‖truth‖, where F is the Fisher information of the measured pixels,
// without the global phase. It is +Inf if the data leave another direction open.
//
// The loss gives the noise: Poisson's, or the Gaussian one with a known level.
// The bound heeds a support and real values, and no other prior. An estimate
// that is biased by a penalty or a prior, as the posterior mean is, can beat it.
//
// It takes any operator, and applies it twice for each of up to 4096 real unknowns.
func CramerRao(p prlib.Problem, truth prlib.Complex) (float64, error) {
	if err := p.Check(); err != nil {
		return 0, err
	}
	if err := checkPair(truth, truth); err != nil {
		return 0, err
	}
	field, err := prlib.Field(p.Operator, truth)
	if err != nil {
		return 0, err
	}
	domain := model.DomainOf(p)
	free := freeParts(domain, len(truth.Data))
	if len(free) > mostBoundUnknowns {
		return 0, fmt.Errorf("the bound inverts a matrix with a row for each of the %d real unknowns, and has room for %d: use a smaller signal, or a support", len(free), mostBoundUnknowns)
	}
	coordinates := free.of(truth.Data)
	if norm := vec.Norm(truth.Data); floats.Norm(coordinates, 2) < (1-1e-9)*norm {
		return 0, errors.New("the truth is not real, or not within the support, although the problem says so: drop that prior")
	}
	precision, err := precisions(p, field.Data)
	if err != nil {
		return 0, err
	}
	information := fisher(p.Operator, field.Data, precision, free)

	// The direction i·x turns the global phase. If the data cannot see it, give
	// it a known eigenvalue, and take that out of the trace again.
	turned := free.of(truth.Scale(1i).Data)
	phase, known := mat.NewVecDense(len(free), turned), 0.0
	typical := information.Trace() / float64(len(free))
	if size := floats.Dot(turned, turned); !domain.Real && mat.Inner(phase, information, phase) < typical*size/singularCondition {
		information.SymRankOne(information, typical/size, phase)
		known = 1 / typical
	}
	return math.Sqrt(max(traceOfInverse(information)-known, 0)) / vec.Norm(truth.Data), nil
}

// A part is the real or the imaginary part of one pixel: a real unknown.
type part struct {
	pixel int
	unit  complex128 // 1 or i
}

type parts []part

func freeParts(d model.Domain, pixels int) parts {
	var free parts
	for i := range pixels {
		if d.Support != nil && !d.Support[i] {
			continue
		}
		free = append(free, part{i, 1})
		if !d.Real {
			free = append(free, part{i, 1i})
		}
	}
	return free
}

// of returns the values that the parts have in x.
func (free parts) of(x []complex128) []float64 {
	values := make([]float64, len(free))
	for k, p := range free {
		values[k] = real(x[p.pixel])*real(p.unit) + imag(x[p.pixel])*imag(p.unit)
	}
	return values
}

// precisions returns the inverse of the variance of each intensity, given the
// true field. It is zero for a pixel that is unmeasured or wholly dark.
func precisions(p prlib.Problem, field []complex128) ([]float64, error) {
	noise := model.Recognize(p)
	if !p.Pixelwise() {
		return nil, errors.New("the bound needs a measurement for each sample of the field, but the data are binned or blurred")
	}
	if noise.Kind != model.Poisson && !noise.Calibrated {
		return nil, fmt.Errorf("the %v loss does not say how strong the noise is: use the Poisson loss, or the Gaussian loss with its σ", noise.Kind)
	}
	data := p.Loss.Data()
	precision := make([]float64, len(field))
	for i, y := range data.Intensity.Data {
		mean := vec.Abs2(field[i]) + data.BackgroundAt(i)
		switch {
		case math.IsNaN(y):
		case noise.Kind == model.Gaussian:
			precision[i] = noise.WeightAt(i)
		case mean > 0:
			precision[i] = 1 / mean
		}
	}
	return precision, nil
}

// fisher returns the information matrix JᵀWJ, where W holds the precisions and
// J is the derivative of the intensities: J·d = 2·Re(v̄·Ad) at the field v.
func fisher(A prlib.Operator, field []complex128, precision []float64, free parts) *mat.SymDense {
	in, _ := A.Dims()
	direction := make([]complex128, in.Len())
	column := make([]complex128, in.Len())
	change := make([]complex128, len(field))
	entries := make([]float64, 0, len(free)*len(free))
	for _, p := range free {
		direction[p.pixel] = p.unit
		A.Forward(change, direction)
		direction[p.pixel] = 0
		for i, v := range field {
			slope := 2 * (real(v)*real(change[i]) + imag(v)*imag(change[i]))
			change[i] = vec.Times(2*precision[i]*slope, v)
		}
		A.Adjoint(column, change)
		entries = append(entries, free.of(column)...)
	}
	return mat.NewSymDense(len(free), entries)
}

// traceOfInverse returns +Inf for a matrix that is singular.
func traceOfInverse(a *mat.SymDense) float64 {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(a) || cholesky.Cond() > singularCondition {
		return math.Inf(1)
	}
	// With a = UᵀU, the trace is the sum of the squares of U⁻¹.
	var inverse mat.TriDense
	if err := inverse.InverseTri(cholesky.RawU()); err != nil {
		return math.Inf(1)
	}
	norm := inverse.Norm(2)
	return norm * norm
}
