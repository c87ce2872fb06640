package pixel

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

type weighting struct {
	dst, v  []complex128
	modulus []float64
	setting float64
}

// Truncated sets dst to v − a·v/|v| where |v| > a/(1 + γ), and to zero elsewhere.
func Truncated(dst, v []complex128, a []float64, gamma float64) {
	truncated.Run(len(v), weighting{dst[:len(v)], v, a[:len(v)], gamma})
}

var truncated = parallel.NewSweep(func(w weighting, path cpu.Level, lo, hi int) (_, _ float64) {
	kernelSets[path].truncated(w.dst[lo:hi], w.v[lo:hi], w.modulus[lo:hi], w.setting)
	return 0, 0
})

// Reweighted sets dst to v·(|v| − a)/(|v| + βa), and to zero where a is NaN.
func Reweighted(dst, v []complex128, a []float64, beta float64) {
	reweighted.Run(len(v), weighting{dst[:len(v)], v, a[:len(v)], beta})
}

var reweighted = parallel.NewSweep(func(w weighting, path cpu.Level, lo, hi int) (_, _ float64) {
	kernelSets[path].reweighted(w.dst[lo:hi], w.v[lo:hi], w.modulus[lo:hi], w.setting)
	return 0, 0
})
