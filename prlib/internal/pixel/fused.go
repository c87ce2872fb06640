package pixel

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// The methods of this file do several things in one pass, since a long field
// takes longer to fetch than to work on.

// fused holds more arguments.
type fused struct {
	call
	dst []complex128
}

// Move adds t·u to v and returns its Score.
func (l *Loss) Move(v []complex128, t float64, u []complex128) (value, misfit float64) {
	return l.run(move, v, u, t, 0)
}

var move = parallel.NewSweep(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].move(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi], c.a)
})

// Advance is Move, and also sets dst, which may be u, to the gradient at the new v.
func (l *Loss) Advance(dst, v []complex128, t float64, u []complex128) (value, misfit float64) {
	n := len(l.data)
	return advance.Run(n, fused{call: call{l, v[:n], u[:n], t, 0}, dst: dst[:n]})
}

var advance = parallel.NewSweep(func(c fused, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].advance(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi], c.a, c.dst[lo:hi])
})

// Quartic returns, lowest power first, the coefficients of the cubic in t that is a
// quarter of the slope of Value(v + t·u). The loss must be Gaussian.
func (l *Loss) Quartic(v, u []complex128) [4]float64 {
	n := len(l.data)
	return quartic.Run(n, parallel.Grain, call{Loss: l, v: v[:n], other: u[:n]})
}

var quartic = parallel.NewWideSweep(func(c *call, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	sums[0], sums[1], sums[2], sums[3] = kernelSets[path].quartic(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi])
	return sums
})
