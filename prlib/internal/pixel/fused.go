package pixel

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/sweep"
)

// The methods of this file do several things in one pass, since a long field
// takes longer to fetch than to work on.

// fused holds more arguments.
type fused struct {
	call
	dst    []complex128
	lambda float64
}

// Move adds t·u to v and returns its Score.
func (l *Loss) Move(v []complex128, t float64, u []complex128) (value, misfit float64) {
	return l.run(move, v, u, t, 0)
}

var move = sweep.New(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].move(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi], c.a)
})

// Advance is Move, and also sets dst, which may be u, to the gradient at the new v.
func (l *Loss) Advance(dst, v []complex128, t float64, u []complex128) (value, misfit float64) {
	n := len(l.data)
	return advance.Run(n, fused{call: call{l, v[:n], u[:n], t, 0}, dst: dst[:n]})
}

var advance = sweep.New(func(c fused, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].advance(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi], c.a, c.dst[lo:hi])
})

// ProxScore is Prox, and returns the Score of dst.
func (l *Loss) ProxScore(dst, v []complex128, alpha float64) (value, misfit float64) {
	keep, pull := blend(alpha)
	return l.run(proxScore, v, dst, keep, pull)
}

var proxScore = sweep.New(func(c call, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].proxScore(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi], c.a, c.b)
})

// Reflect adds λ(Prox(2v − y) − v) to y, as Douglas and Rachford do, and returns the Score of v.
func (l *Loss) Reflect(y, v []complex128, alpha, lambda float64) (value, misfit float64) {
	n := len(l.data)
	keep, pull := blend(alpha)
	return reflect.Run(n, fused{call: call{l, v[:n], y[:n], keep, pull}, lambda: lambda})
}

var reflect = sweep.New(func(c fused, path cpu.Level, lo, hi int) (_, _ float64) {
	return c.model[path].reflect(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi], c.a, c.b, c.lambda)
})

// Quartic returns, lowest power first, the coefficients of the cubic in t that is a
// quarter of the slope of Value(v + t·u). The loss must be Gaussian.
func (l *Loss) Quartic(v, u []complex128) [4]float64 {
	n := len(l.data)
	return quartic.Run(n, parallel.Grain, call{Loss: l, v: v[:n], other: u[:n]})
}

var quartic = sweep.NewLoop(func(c *call, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	sums[0], sums[1], sums[2], sums[3] = kernelSets[path].quartic(c.data[lo:hi], c.parameters(lo), c.parameter.stride, c.v[lo:hi], c.other[lo:hi])
	return sums
})
