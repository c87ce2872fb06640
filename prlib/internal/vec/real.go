package vec

import (
	"math"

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
