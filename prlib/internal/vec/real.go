package vec

import (
	"math"
	"math/cmplx"

	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// KeepReal drops the imaginary parts of x.
func KeepReal(x []complex128) { KeepRealAbove(x, math.Inf(-1)) }

// KeepRealAbove drops the imaginary parts of x, and raises real parts to the floor. NaN stays.
func KeepRealAbove(x []complex128, floor float64) {
	keepReal.Run(len(x), combination{dst: x, a: floor})
}

var keepReal = parallel.NewSweep(func(c combination, path cpu.Level, lo, hi int) (_, _ float64) {
	kernelSets[path].keepReal(c.dst[lo:hi], c.a)
	return 0, 0
})

// Conjugate replaces x by its conjugate.
func Conjugate(x []complex128) {
	for i, z := range x {
		x[i] = cmplx.Conj(z)
	}
}

// RealAxis returns the global phase that brings x nearest to the real values,
// with a sum that is not negative, and the share of its energy that is then real.
func RealAxis(x []complex128) (phase complex128, share float64) {
	var sum, squares complex128
	for _, z := range x {
		sum, squares = sum+z, squares+z*z
	}
	phase = cmplx.Conj(cmplx.Sqrt(Sign(squares)))
	if real(phase*sum) < 0 {
		phase = -phase
	}
	return phase, (1 + cmplx.Abs(squares)/Dot(x, x)) / 2
}

// IsReal reports whether v is real but for rounding.
func IsReal(v []complex128) bool {
	stray := 0.0
	for _, z := range v {
		stray += imag(z) * imag(z)
	}
	return math.Sqrt(stray) <= 1e-12*Norm(v)
}
