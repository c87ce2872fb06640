package vec_test

import (
	"math/cmplx"
	"testing"

	"example.com/prlab/prlib/internal/kerneltest"
	"example.com/prlab/prlib/internal/vec"
)

func TestKernelsMatchTheFormulas(t *testing.T) {
	const alpha, step = 0.8, 0.25
	weight := func(z complex128) float64 { return min(alpha/cmplx.Abs(z), 1) }
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, n := range kerneltest.Lengths() {
			x, u, dst, w := kerneltest.Normal(t, n, 1), kerneltest.Normal(t, n, 2), kerneltest.Normal(t, n, 3), make([]float64, n)
			x[n/2] = 0
			kerneltest.Sum(t, "ℓ1", vec.Huber(x, 0), n, func(i int) float64 { return cmplx.Abs(x[i]) })
			kerneltest.Sum(t, "Value", vec.Huber(x, alpha), n, func(i int) float64 {
				if r := cmplx.Abs(x[i]); r > alpha {
					return alpha*r - alpha*alpha/2
				}
				return vec.Abs2(x[i]) / 2
			})
			vec.Clip(dst, x, alpha)
			kerneltest.Equal(t, "Clip", 1e-15, dst, func(i int) complex128 { return vec.Times(weight(x[i]), x[i]) })
			vec.HuberWeights(w, x, alpha)
			kerneltest.Equal(t, "Weights", 1e-15, dst, func(i int) complex128 { return vec.Times(w[i], x[i]) })

			slope, curvature, bound := vec.HuberAlong(x, u, step, alpha)
			vec.AddScaled(x, step, u)
			kerneltest.Sum(t, "slope", slope, n, func(i int) float64 { return weight(x[i]) * real(cmplx.Conj(x[i])*u[i]) })
			kerneltest.Sum(t, "bound", bound, n, func(i int) float64 { return weight(x[i]) * vec.Abs2(u[i]) })
			kerneltest.Sum(t, "curvature", curvature, n, func(i int) float64 {
				if across := imag(u[i] / vec.Sign(x[i])); cmplx.Abs(x[i]) > alpha {
					return weight(x[i]) * across * across
				}
				return vec.Abs2(u[i])
			})
		}
	})
}
