package prlib

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// CheckGradient compares the gradients of the problem's loss, and of each
// [SmoothPenalty], with finite differences of their values. It does so at random
// points that are about as bright as the data. It also returns an error if a
// Gradient leaves part of dst unset or changes its input, or if the loss's goes
// wrong when dst is v.
//
// A gradient g satisfies f(x + td) ≈ f(x) + t·Re⟨g, d⟩, so that of |x|² is 2x.
func CheckGradient(p Problem, seed uint64) error {
	if err := p.Check(); err != nil {
		return err
	}
	run := &Run{Problem: Problem{Operator: p.Operator, Loss: p.Loss}, ledger: &ledger{rng: random.New(seed, "gradient")}}
	x, err := RandomStart{}.Initial(run)
	if err != nil {
		return err
	}
	// The field is drawn apart from x, since an operator can leave pixels dark, where a loss may have a corner.
	v := run.NewField().Data
	_, norm := run.Modulus()
	random.Normal(run.Rand(), v)
	vec.Scale(v, norm/vec.Norm(v))

	loss := differentiable{"the loss", p.Loss.Value, p.Loss.Gradient}
	if err := loss.check(v, run.Rand()); err != nil {
		return err
	}
	if err := checkInPlace(p.Loss, v); err != nil {
		return err
	}
	for _, prior := range p.Priors {
		smooth, ok := prior.(SmoothPenalty)
		if !ok {
			continue
		}
		penalty := differentiable{
			name:     fmt.Sprintf("the penalty %T", prior),
			value:    func(at []complex128) float64 { return smooth.Value(Complex{Shape: x.Shape, Data: at}) },
			gradient: func(dst, at []complex128) { smooth.Gradient(dst, Complex{Shape: x.Shape, Data: at}) },
		}
		if err := penalty.check(x.Data, run.Rand()); err != nil {
			return err
		}
	}
	return nil
}

// differentiable is a function whose gradient is under test.
type differentiable struct {
	name     string
	value    func(at []complex128) float64
	gradient func(dst, at []complex128)
}

// differenceSteps are the steps of the central differences, as shares of the point's size.
// A long one suffers from curvature and a short one from rounding, so any of them may agree.
var differenceSteps = []float64{1e-4, 1e-5, 1e-6, 1e-7, 1e-8}

const (
	// slopeTolerance is the error allowed in a slope, as a share of the typical slope along a
	// random direction. Central differences in double precision do a hundred times better.
	slopeTolerance = 1e-5
	// slopeDirections is the number of random directions along which slopes are compared.
	slopeDirections = 3
)

func (f differentiable) check(at []complex128, rng *rand.Rand) error {
	if value := f.value(at); !finite(value) {
		return fmt.Errorf("%s is %g at a random point, so its gradient cannot be tested there: keep its Value finite", f.name, value)
	}
	g := slices.Repeat([]complex128{cmplx.NaN()}, len(at))
	input := slices.Clone(at)
	f.gradient(g, input)
	if i := vec.FirstNonFinite(g); i >= 0 {
		return fmt.Errorf("the Gradient of %s left dst[%d] unset or not finite: it must overwrite all of dst, with zero at an unmeasured pixel", f.name, i)
	}
	if !slices.Equal(input, at) {
		return fmt.Errorf("the Gradient of %s changed its input: work in dst or in a copy", f.name)
	}
	d := make([]complex128, len(at))
	for range slopeDirections {
		random.Normal(rng, d)
		vec.Scale(d, vec.Norm(at)/vec.Norm(d))
		stated := vec.Dot(g, d)
		found := f.nearestSlope(at, d, stated)
		typical := vec.Norm(g) * vec.Norm(d) / math.Sqrt(float64(len(d)))
		if !(math.Abs(found-stated) <= slopeTolerance*typical) {
			return fmt.Errorf("the Gradient of %s does not match its Value: along a random direction it gives a slope of %.6g, and finite differences give %.6g; "+
				"look for a missing factor or conjugate, and note that the gradient of |x|² is 2x", f.name, stated, found)
		}
	}
	return nil
}

// nearestSlope returns the central difference along d that comes nearest to the stated slope.
func (f differentiable) nearestSlope(at, d []complex128, stated float64) float64 {
	moved := make([]complex128, len(at))
	valueAt := func(t float64) float64 {
		vec.Combine(moved, 1, at, t, d)
		return f.value(moved)
	}
	nearest := math.Inf(1)
	for _, t := range differenceSteps {
		slope := (valueAt(t) - valueAt(-t)) / (2 * t)
		if math.Abs(slope-stated) < math.Abs(nearest-stated) {
			nearest = slope
		}
	}
	return nearest
}

// checkInPlace returns an error unless the loss's gradient is the same when dst is v.
func checkInPlace(loss Loss, v []complex128) error {
	apart, inPlace := make([]complex128, len(v)), slices.Clone(v)
	loss.Gradient(apart, v)
	loss.Gradient(inPlace, inPlace)
	if !vec.Agree(inPlace, apart, slopeTolerance) {
		return errors.New("the Gradient of the loss gives another result when dst is v, as solvers call it: read v[i] before writing dst[i]")
	}
	return nil
}
