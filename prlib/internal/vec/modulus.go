package vec

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// ModulusMisfit returns Σ(|v| − m)² over the pixels where m is not NaN.
func ModulusMisfit(v []complex128, m []float64) float64 {
	sum, _ := misfit.Run(len(v), weighted{x: v, w: m[:len(v)]})
	return sum
}

var misfit = parallel.NewSweep(func(a weighted, path cpu.Level, lo, hi int) (_, _ float64) {
	return kernelSets[path].misfit(a.x[lo:hi], a.w[lo:hi]), 0
})

// SetModulus sets dst, which may be v, to the field of modulus m with the
// phase of v. Where m is NaN, v stays as it is; where v is zero, the phase is zero.
func SetModulus(dst, v []complex128, m []float64) {
	setModulus.Run(len(v), weighted{dst[:len(v)], v, m[:len(v)]})
}

var setModulus = parallel.NewSweep(func(a weighted, path cpu.Level, lo, hi int) (_, _ float64) {
	kernelSets[path].setModulus(a.dst[lo:hi], a.x[lo:hi], a.w[lo:hi])
	return 0, 0
})
