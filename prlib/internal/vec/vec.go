// Package vec holds the loops over long vectors that solvers spend their time in.
// Slices passed together must be equally long, unless a function says otherwise.
package vec

import (
	"math"
	"math/cmplx"
)

// Abs2 returns |z|².
func Abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Times returns a·z, without the work of a complex product.
func Times(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

// Dot returns the real inner product Re Σ conj(x)·y.
func Dot(x, y []complex128) float64 {
	sum := 0.0
	for i, a := range x {
		sum += real(a)*real(y[i]) + imag(a)*imag(y[i])
	}
	return sum
}

// Inner returns the complex inner product Σ conj(x)·y.
func Inner(x, y []complex128) complex128 {
	var sum complex128
	for i, a := range x {
		sum += cmplx.Conj(a) * y[i]
	}
	return sum
}

// Norm returns ‖x‖.
func Norm(x []complex128) float64 { return math.Sqrt(Dot(x, x)) }

// Scale multiplies x by a.
func Scale(x []complex128, a float64) {
	for i, z := range x {
		x[i] = Times(a, z)
	}
}

// AddScaled adds a·x to dst.
func AddScaled(dst []complex128, a float64, x []complex128) { Combine(dst, 1, dst, a, x) }

// Combine sets dst, which may be x or y, to a·x + b·y.
func Combine(dst []complex128, a float64, x []complex128, b float64, y []complex128) {
	for i := range dst {
		dst[i] = Times(a, x[i]) + Times(b, y[i])
	}
}

// Weight sets dst, which may be x, to w·x element by element.
func Weight(dst []complex128, w []float64, x []complex128) {
	for i := range dst {
		dst[i] = Times(w[i], x[i])
	}
}

// FirstNonFinite returns the index of the first NaN or infinity in x, or −1.
func FirstNonFinite(x []complex128) int {
	for i, z := range x {
		if cmplx.IsNaN(z) || cmplx.IsInf(z) {
			return i
		}
	}
	return -1
}

// Sign returns z/|z|, and 1 for zero.
func Sign(z complex128) complex128 {
	if r := cmplx.Abs(z); r > 0 {
		return complex(real(z)/r, imag(z)/r)
	}
	return 1
}

// PhaseAlignedError returns ‖x·exp(iφ) − truth‖ / ‖truth‖ at the best φ.
func PhaseAlignedError(x, truth []complex128) float64 {
	// Expanding the square would lose every error below 1e-8.
	phase, sum := Sign(Inner(x, truth)), 0.0
	for i, z := range x {
		sum += Abs2(phase*z - truth[i])
	}
	return math.Sqrt(sum) / Norm(truth)
}
