// Package huber sums Huber's function over a vector: h(t) is |t|²/2 up to
// |t| = α, and α|t| − α²/2 beyond.
package huber

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/sweep"
)

//go:generate go run -C ../gen ./huber

type args struct {
	dst, t, u   []complex128
	weights     []float64
	alpha, step float64
}

var value = sweep.NewLoop(func(a *args, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	sums[0], sums[1] = kernelSets[path].value(a.t[lo:hi], a.alpha)
	return sums
})

// Value returns Σ h(t), or Σ|t| if α is zero.
func Value(t []complex128, alpha float64) float64 {
	sums := value.Run(len(t), parallel.Grain, args{t: t, alpha: alpha})
	if alpha == 0 {
		return sums[1]
	}
	return sums[0]
}

var clip = sweep.NewLoop(func(a *args, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	kernelSets[path].clip(a.dst[lo:hi], a.t[lo:hi], a.alpha)
	return sums
})

// Clip sets dst, which may be t, to t with no modulus above α > 0.
// That is the gradient of h, and t − Clip(t) is soft thresholding.
func Clip(dst, t []complex128, alpha float64) {
	clip.Run(len(t), parallel.Grain, args{dst: dst, t: t, alpha: alpha})
}

var weights = sweep.NewLoop(func(a *args, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	kernelSets[path].weights(a.weights[lo:hi], a.t[lo:hi], a.alpha)
	return sums
})

// Weights sets dst to min(α/|t|, 1), the curvature of the tightest parabola
// above h that touches it at t.
func Weights(dst []float64, t []complex128, alpha float64) {
	weights.Run(len(t), parallel.Grain, args{weights: dst, t: t, alpha: alpha})
}

var along = sweep.NewLoop(func(a *args, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	sums[0], sums[1], sums[2] = kernelSets[path].along(a.t[lo:hi], a.u[lo:hi], a.step, a.alpha)
	return sums
})

// Along returns the first two derivatives of Σ h(t + step·u) with respect to
// the step, and the curvature that [Weights] gives there.
func Along(t, u []complex128, step, alpha float64) (slope, curvature, bound float64) {
	sums := along.Run(len(t), parallel.Grain, args{t: t, u: u, step: step, alpha: alpha})
	return sums[0], sums[1] - sums[2], sums[1]
}
