// Package huber sums Huber's function over a vector: h(t) is |t|²/2 up to
// |t| = α, and α|t| − α²/2 beyond.
package huber

import (
	"math"

	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

type args struct {
	dst, t, u   []complex128
	weights     []float64
	alpha, step float64
}

var value = parallel.NewLoop(func(a *args, lo, hi int) (sums parallel.Sums) {
	for _, t := range a.t[lo:hi] {
		r := math.Sqrt(vec.Abs2(t))
		inner := min(r, a.alpha)
		sums[0] += inner * (r - inner/2)
		sums[1] += r
	}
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

// weight returns min(α/|t|, 1), given |t|².
func weight(size2, alpha float64) float64 { return alpha / max(math.Sqrt(size2), alpha) }

var clip = parallel.NewLoop(func(a *args, lo, hi int) parallel.Sums {
	for i := lo; i < hi; i++ {
		a.dst[i] = vec.Times(weight(vec.Abs2(a.t[i]), a.alpha), a.t[i])
	}
	return parallel.Sums{}
})

// Clip sets dst, which may be t, to t with no modulus above α > 0.
// That is the gradient of h, and t − Clip(t) is soft thresholding.
func Clip(dst, t []complex128, alpha float64) {
	clip.Run(len(t), parallel.Grain, args{dst: dst, t: t, alpha: alpha})
}

var weights = parallel.NewLoop(func(a *args, lo, hi int) parallel.Sums {
	for i := lo; i < hi; i++ {
		a.weights[i] = weight(vec.Abs2(a.t[i]), a.alpha)
	}
	return parallel.Sums{}
})

// Weights sets dst to min(α/|t|, 1), the curvature of the tightest parabola
// above h that touches it at t.
func Weights(dst []float64, t []complex128, alpha float64) {
	weights.Run(len(t), parallel.Grain, args{weights: dst, t: t, alpha: alpha})
}

var along = parallel.NewLoop(func(a *args, lo, hi int) parallel.Sums {
	var slope, bound, relief float64
	for i := lo; i < hi; i++ {
		u := a.u[i]
		t := a.t[i] + vec.Times(a.step, u)
		size2, radial := vec.Abs2(t), real(t)*real(u)+imag(t)*imag(u)
		if size2 <= a.alpha*a.alpha {
			slope += radial
			bound += vec.Abs2(u)
			continue
		}
		inverse := 1 / math.Sqrt(size2)
		w, outward := a.alpha*inverse, radial*inverse
		slope += w * radial
		bound += w * vec.Abs2(u)
		relief += w * outward * outward
	}
	return parallel.Sums{slope, bound, relief}
})

// Along returns the first two derivatives of Σ h(t + step·u) with respect to
// the step, and the curvature that [Weights] gives there.
func Along(t, u []complex128, step, alpha float64) (slope, curvature, bound float64) {
	sums := along.Run(len(t), parallel.Grain, args{t: t, u: u, step: step, alpha: alpha})
	return sums[0], sums[1] - sums[2], sums[1]
}
