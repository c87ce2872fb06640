package operator

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

// AngularSpectrum returns the operator that carries a field of this shape over
// each distance, exactly within scalar optics. For several distances its output
// is a stack of planes; for one it has the signal's shape.
//
// Waves go as exp(+ikz), less the phase of a plane wave, so a field of 1 stays 1
// and a delay is a positive phase. A negative distance propagates backwards.
// Evanescent waves decay either way. The field is periodic: see [Optics.Grid].
// A run on a grid too small for the distance ends with a warning.
func AngularSpectrum(optics Optics, shape prlib.Shape, distances ...float64) (prlib.Operator, error) {
	return newPropagation(optics, shape, distances, false)
}

// Fresnel is like [AngularSpectrum] in the paraxial approximation, whose
// transfer function is exp(−iπλz·f²). It is unitary for each plane.
func Fresnel(optics Optics, shape prlib.Shape, distances ...float64) (prlib.Operator, error) {
	return newPropagation(optics, shape, distances, true)
}

type propagation struct {
	dims
	stack    model.Stack
	warnings []string
	signals  parallel.Stock[[]complex128]
}

func newPropagation(optics Optics, shape prlib.Shape, distances []float64, paraxial bool) (prlib.Operator, error) {
	out, err := propagatedShape(optics, shape, distances)
	if err != nil {
		return nil, err
	}
	m := medium{optics, slices.Clone(shape), paraxial, fft.New(shape...)}
	a := &propagation{dims: newDims(shape, out), stack: model.Stack{Gain: 1}}
	a.warnings = optics.samplingWarnings(shape, farthest(distances))
	if paraxial {
		a.warnings = append(a.warnings, optics.paraxialWarnings(farthest(distances))...)
	}
	for _, z := range distances {
		H := m.filter(z)
		a.stack.Planes, a.stack.Filters = append(a.stack.Planes, m.over(z, H)), append(a.stack.Filters, H)
	}
	if m.evanescent() && farthest(distances) > 0 {
		return a, nil
	}
	if len(distances) == 2 {
		gap := distances[1] - distances[0]
		a.stack.Between = sync.OnceValue(func() prlib.Operator { return m.over(gap, m.filter(gap)) })
	}
	return struct {
		*propagation
		uniformGram
	}{a, newUniformGram(shape.Len(), float64(len(distances)))}, nil
}

func propagatedShape(optics Optics, shape prlib.Shape, distances []float64) (prlib.Shape, error) {
	if err := errors.Join(optics.check(), checkSignal(shape)); err != nil {
		return nil, err
	}
	if len(shape) > 2 {
		return nil, fmt.Errorf("the field is %v: give the shape of one plane, and a distance for each plane", shape)
	}
	if len(distances) == 0 {
		return nil, errors.New("there is no distance to propagate over: give one for each plane, in metres")
	}
	// Fresnel's phase at the finest detail, in half turns, must leave some digits.
	ratio := optics.wavelength() / optics.finest()
	if z := farthest(distances); !(z/optics.wavelength()*max(ratio*ratio, 1e-12) < 1e15) {
		return nil, fmt.Errorf("a distance of %g m is out of reach with a wavelength of %g m and pixels of %g m: give finite lengths in metres", z, optics.Wavelength, optics.Pixel)
	}
	if len(distances) == 1 {
		return shape, nil
	}
	out := slices.Concat(prlib.Shape{len(distances)}, shape)
	return out, out.Check()
}

func (a *propagation) Forward(dst, x []complex128) {
	for p, H := range a.stack.Planes {
		H.Forward(dst[p*len(x):(p+1)*len(x)], x)
	}
}

func (a *propagation) Adjoint(dst, v []complex128) {
	n := len(dst)
	a.stack.Planes[0].Adjoint(dst, v[:n])
	part := a.signals.Get()
	defer a.signals.Put(part)
	for p := 1; p < len(a.stack.Planes); p++ {
		*part = slices.Grow((*part)[:0], n)[:n]
		a.stack.Planes[p].Adjoint(*part, v[p*n:(p+1)*n])
		vec.AddScaled(dst, 1, *part)
	}
}

// Stack spares solvers the probes that would find the planes.
func (a *propagation) Stack() model.Stack { return a.stack }

// Warnings returns what a run on this operator should warn of.
func (a *propagation) Warnings() []string { return a.warnings }

// medium makes the operators of single planes.
type medium struct {
	Optics
	shape    prlib.Shape
	paraxial bool
	plan     *fft.Plan
}

// sine2 returns the squared sine of the angle of the wave with these indices.
func (m medium) sine2(at []int) float64 {
	sum := 0.0
	for axis, n := range m.shape {
		sine := m.wavelength() * float64(grid.Frequency(at[axis], n)) / (float64(n) * m.pitch(m.shape, axis))
		sum += sine * sine
	}
	return sum
}

func (m medium) evanescent() bool {
	finest := make([]int, len(m.shape))
	for axis, n := range m.shape {
		finest[axis] = n / 2
	}
	return !m.paraxial && m.sine2(finest) > 1
}

func (m medium) over(distance float64, H *fft.Filter) prlib.Operator {
	if distance == 0 {
		return prlib.Must(Identity(m.shape...))
	}
	return fourier.Convolution{Shape: m.shape, Filter: H}
}

func (m medium) filter(distance float64) *fft.Filter {
	kz := 2 * math.Pi * distance / m.wavelength()
	h := make([]complex128, m.shape.Len())
	grid.Each(m.shape, func(i int, at []int) {
		switch s := m.sine2(at); {
		case m.paraxial:
			h[i] = cmplx.Rect(1, -kz*s/2)
		case s <= 1:
			h[i] = cmplx.Rect(1, -kz*s/(1+math.Sqrt(1-s))) // cos θ − 1, without cancelling
		default:
			// The floor keeps subnormal numbers, which are slow, out of the transforms.
			h[i] = cmplx.Rect(max(math.Exp(-math.Abs(kz)*math.Sqrt(s-1)), 1e-50), -kz)
		}
	})
	return m.plan.Prepare(h)
}
