package vec

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

type huberArgs struct {
	dst, t, u   []complex128
	weights     []float64
	alpha, step float64
}

var huberValue = parallel.NewWideSweep(func(a *huberArgs, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	sums[0], sums[1] = kernelSets[path].huberValue(a.t[lo:hi], a.alpha)
	return sums
})

// Huber returns Σ h(t), or Σ|t| if α is zero.
func Huber(t []complex128, alpha float64) float64 {
	sums := huberValue.Run(len(t), parallel.Grain, huberArgs{t: t, alpha: alpha})
	if alpha == 0 {
		return sums[1]
	}
	return sums[0]
}

var clip = parallel.NewWideSweep(func(a *huberArgs, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	kernelSets[path].clip(a.dst[lo:hi], a.t[lo:hi], a.alpha)
	return sums
})

// Clip sets dst, which may be t, to t with no modulus above α > 0.
// That is the gradient of h, and t − Clip(t) is soft thresholding.
func Clip(dst, t []complex128, alpha float64) {
	clip.Run(len(t), parallel.Grain, huberArgs{dst: dst, t: t, alpha: alpha})
}

var weights = parallel.NewWideSweep(func(a *huberArgs, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	kernelSets[path].huberWeights(a.weights[lo:hi], a.t[lo:hi], a.alpha)
	return sums
})

// HuberWeights sets dst to min(α/|t|, 1), the curvature of the tightest parabola
// above h that touches it at t.
func HuberWeights(dst []float64, t []complex128, alpha float64) {
	weights.Run(len(t), parallel.Grain, huberArgs{weights: dst, t: t, alpha: alpha})
}

var huberAlong = parallel.NewWideSweep(func(a *huberArgs, path cpu.Level, lo, hi int) (sums parallel.Sums) {
	sums[0], sums[1], sums[2] = kernelSets[path].huberAlong(a.t[lo:hi], a.u[lo:hi], a.step, a.alpha)
	return sums
})

// HuberAlong returns the first two derivatives of Σ h(t + step·u) with respect to
// the step, and the curvature that [HuberWeights] gives there.
func HuberAlong(t, u []complex128, step, alpha float64) (slope, curvature, bound float64) {
	sums := huberAlong.Run(len(t), parallel.Grain, huberArgs{t: t, u: u, step: step, alpha: alpha})
	return sums[0], sums[1] - sums[2], sums[1]
}
