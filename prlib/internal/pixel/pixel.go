// Package pixel evaluates the losses that treat each pixel alone, in vector
// kernels. Package loss states their formulas and gen/pixel spells them out.
package pixel

import (
	"slices"

	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/parallel"
)

//go:generate go run -C ../gen ./pixel

// A Parameter is a background or a weight: one for all pixels, or one for each.
type Parameter struct {
	values []float64
	stride int
}

// Uniform returns the parameter that is the same in every pixel.
func Uniform(value float64) Parameter {
	return Parameter{slices.Repeat([]float64{value}, parallel.Width), 0}
}

// Varying returns the parameter with a value for each pixel.
func Varying(values []float64) Parameter { return Parameter{values, 1} }

// At returns the parameter at pixel i.
func (p Parameter) At(i int) float64 { return p.values[i*p.stride] }

// Loss is a noise model with its data, in which NaN marks an unmeasured pixel.
type Loss struct {
	model     *model
	data      []float64
	parameter Parameter
}

// Poisson returns Σ m − y·log m, with m = |v|² + b.
func Poisson(y []float64, b Parameter) *Loss { return &Loss{&models().poisson, y, b} }

// Gaussian returns Σ w·(|v|² − d)².
func Gaussian(d []float64, w Parameter) *Loss { return &Loss{&models().gaussian, d, w} }

// Amplitude returns Σ (|v| − a)².
func Amplitude(a []float64) *Loss { return &Loss{&models().amplitude, a, Uniform(0)} }

// Part returns the terms of the pixels from lo up to hi.
func (l *Loss) Part(lo, hi int) *Loss {
	return &Loss{l.model, l.data[lo:hi], Parameter{l.parameters(lo), l.parameter.stride}}
}

// Parts cuts l into parts of n pixels, which must divide their number.
func (l *Loss) Parts(n int) (parts []*Loss) {
	for lo := 0; lo < len(l.data); lo += n {
		parts = append(parts, l.Part(lo, lo+n))
	}
	return parts
}

// Reorder returns the loss whose pixel j is pixel order[j] of l, or unmeasured if that is negative.
func (l *Loss) Reorder(order []int) *Loss {
	reordered := &Loss{l.model, fft.Reorder[float64](l.data, order, 1), l.parameter}
	if l.parameter.stride != 0 {
		reordered.parameter = Varying(fft.Reorder[float64](l.parameter.values, order, 1))
	}
	return reordered
}

// call holds the arguments of a sweep.
type call struct {
	*Loss
	v, other []complex128
	a, b     float64
}

func (l *Loss) run(s *parallel.Sweep[call], v, other []complex128, a, b float64) (float64, float64) {
	n := len(l.data)
	return s.Run(n, call{l, v[:n], other[:n], a, b})
}

func (l *Loss) parameters(lo int) []float64 { return l.parameter.values[lo*l.parameter.stride:] }

// Value returns the loss at v.
func (l *Loss) Value(v []complex128) float64 {
	sum, _ := l.run(value, v, v, 0, 0)
	return sum
}

var value = parallel.NewSweep(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].value(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi]), 0
})

// Score returns the loss and Σ(|v| − √(y − b)₊)² from one pass over v.
func (l *Loss) Score(v []complex128) (value, misfit float64) { return l.run(score, v, v, 0, 0) }

var score = parallel.NewSweep(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].score(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi])
})

// Gradient sets dst, which may be v, to the gradient at v.
func (l *Loss) Gradient(dst, v []complex128) { l.run(gradient, v, dst, 0, 0) }

var gradient = parallel.NewSweep(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	c.model[path].gradient(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi])
	return 0, 0
})

// Along returns the first two derivatives of Value(v + t·u).
func (l *Loss) Along(v, u []complex128, t float64) (slope, curvature float64) {
	return l.run(along, v, u, t, 0)
}

var along = parallel.NewSweep(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].along(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi], c.a)
})

// Fisher returns the Fisher information at v in the direction u.
func (l *Loss) Fisher(v, u []complex128) float64 {
	sum, _ := l.run(fisher, v, u, 0, 0)
	return sum
}

var fisher = parallel.NewSweep(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].fisher(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi]), 0
})

// Prox sets dst, which may be v, to the z that minimises α·Value(z) + ½‖z − v‖².
func (l *Loss) Prox(dst, v []complex128, alpha float64) {
	keep, pull := blend(alpha)
	l.run(prox, v, dst, keep, pull)
}

var prox = parallel.NewSweep(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	c.model[path].prox(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi], c.a, c.b)
	return 0, 0
})

// blend returns 1/(1 + 2α) and 2α/(1 + 2α), for α = 0 and α = +Inf too.
func blend(alpha float64) (keep, pull float64) {
	return 1 / (1 + 2*alpha), 1 / (1 + 0.5/alpha)
}
