// Package vec holds the loops over long vectors that solvers spend their time in.
// They are vectorised, threaded where that pays, and allocate nothing.
// Slices passed together must be equally long, unless a function says otherwise.
package vec

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

//go:generate go run -C ../gen ./vec

// The arguments of sweeps.
type (
	pair        struct{ x, y []complex128 }
	combination struct {
		dst, x, y []complex128
		a, b      float64
	}
	triple struct {
		combination
		c float64
		z []complex128
	}
	weighted struct {
		dst, x []complex128
		w      []float64
	}
)

// Abs2 returns |z|².
func Abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Times returns a·z, without the work of a complex product.
func Times(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

// Dot returns the real inner product Re Σ conj(x)·y.
func Dot(x, y []complex128) float64 {
	first, second := dot.Run(len(x), pair{x, y[:len(x)]})
	return first + second
}

var dot = parallel.NewSweep(func(p pair, path cpu.Level, lo, hi int) (_, _ float64) {
	return kernelSets[path].dot(p.x[lo:hi], p.y[lo:hi])
})

// Inner returns the complex inner product Σ conj(x)·y.
func Inner(x, y []complex128) complex128 { return complex(inner.Run(len(x), pair{x, y[:len(x)]})) }

var inner = parallel.NewSweep(func(p pair, path cpu.Level, lo, hi int) (re, im float64) {
	rr, ii, ri, ir := kernelSets[path].inner(p.x[lo:hi], p.y[lo:hi])
	return rr + ii, ri - ir
})

// Norm returns ‖x‖.
func Norm(x []complex128) float64 { return math.Sqrt(Dot(x, x)) }

// Scale multiplies x by a.
func Scale(x []complex128, a float64) { SetScaled(x, a, x) }

// SetScaled sets dst, which may be x, to a·x.
func SetScaled(dst []complex128, a float64, x []complex128) {
	scale.Run(len(dst), combination{dst: dst, a: a, x: x[:len(dst)]})
}

var scale = parallel.NewSweep(func(c combination, path cpu.Level, lo, hi int) (_, _ float64) {
	kernelSets[path].scale(c.dst[lo:hi], c.a, c.x[lo:hi])
	return 0, 0
})

// AddScaled adds a·x to dst.
func AddScaled(dst []complex128, a float64, x []complex128) { Combine(dst, 1, dst, a, x) }

// Combine sets dst, which may be x or y, to a·x + b·y.
func Combine(dst []complex128, a float64, x []complex128, b float64, y []complex128) {
	combine.Run(len(dst), combination{dst, x[:len(dst)], y[:len(dst)], a, b})
}

var combine = parallel.NewSweep(func(c combination, path cpu.Level, lo, hi int) (_, _ float64) {
	kernelSets[path].combine(c.dst[lo:hi], c.a, c.x[lo:hi], c.b, c.y[lo:hi])
	return 0, 0
})

// Combine3 sets dst, which may be any of the others, to a·x + b·y + c·z.
func Combine3(dst []complex128, a float64, x []complex128, b float64, y []complex128, c float64, z []complex128) {
	combine3.Run(len(dst), triple{combination{dst, x[:len(dst)], y[:len(dst)], a, b}, c, z[:len(dst)]})
}

var combine3 = parallel.NewSweep(func(t triple, path cpu.Level, lo, hi int) (_, _ float64) {
	kernelSets[path].combine3(t.dst[lo:hi], t.a, t.x[lo:hi], t.b, t.y[lo:hi], t.c, t.z[lo:hi])
	return 0, 0
})

// Weight sets dst, which may be x, to w·x element by element.
func Weight(dst []complex128, w []float64, x []complex128) {
	weight.Run(len(dst), weighted{dst, x[:len(dst)], w[:len(dst)]})
}

var weight = parallel.NewSweep(func(a weighted, path cpu.Level, lo, hi int) (_, _ float64) {
	kernelSets[path].weight(a.dst[lo:hi], a.w[lo:hi], a.x[lo:hi])
	return 0, 0
})

// Copy is copy for slices that do not overlap, on several threads.
func Copy(dst, x []complex128) { duplicate.Run(len(dst), pair{dst, x[:len(dst)]}) }

var duplicate = parallel.NewSweep(func(p pair, _ cpu.Level, lo, hi int) (_, _ float64) {
	copy(p.x[lo:hi], p.y[lo:hi])
	return 0, 0
})

// FirstNonFinite returns the index of the first NaN or infinity in x, or −1.
func FirstNonFinite(x []complex128) int {
	if Dot(x, x) <= math.MaxFloat64 {
		return -1
	}
	return slices.IndexFunc(x, func(z complex128) bool { return cmplx.IsNaN(z) || cmplx.IsInf(z) })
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

// Agree reports whether two vectors differ by at most that share. It overwrites the first.
func Agree(got, want []complex128, share float64) bool {
	AddScaled(got, -1, want)
	return Norm(got) <= share*Norm(want)
}
