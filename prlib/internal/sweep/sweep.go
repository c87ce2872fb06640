// Package sweep runs a pointwise kernel over a vector: on the widest
// instruction set for whole vectors, in plain Go for the tail, and on several
// threads if the vector is long. Where the work is cut depends only on its
// length, so sums are the same on any number of threads.
package sweep

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// Width is a multiple of the lanes of every instruction set.
const Width = 8

// long is the length from which threads repay their cost.
const long = 4 * parallel.Grain

// A Body handles the indices from lo up to hi with the kernels of one
// instruction set, and returns up to two sums.
type Body[A any] func(args A, path cpu.Level, lo, hi int) (float64, float64)

// Sweep runs a Body. Declare it once, at package level; it is safe for
// concurrent use and allocates nothing.
type Sweep[A any] struct {
	body Body[A]
	loop *parallel.Loop[A]
}

// New returns the sweep of body.
func New[A any](body Body[A]) *Sweep[A] {
	s := &Sweep[A]{body: body}
	s.loop = parallel.NewLoop(func(args *A, lo, hi int) (sums parallel.Sums) {
		sums[0], sums[1] = s.Range(lo, hi, *args)
		return sums
	})
	return s
}

// Run handles the indices below n and returns the two totals.
func (s *Sweep[A]) Run(n int, args A) (float64, float64) {
	if n < long {
		return s.Range(0, n, args)
	}
	sums := s.loop.Run(n, parallel.Grain, args)
	return sums[0], sums[1]
}

// Range handles the indices from lo up to hi on the caller's thread.
func (s *Sweep[A]) Range(lo, hi int, args A) (first, second float64) {
	tail := lo + Whole(hi-lo)
	if lo < tail {
		first, second = s.body(args, cpu.Path(), lo, tail)
	}
	if tail < hi {
		a, b := s.body(args, cpu.PureGo, tail, hi)
		first, second = first+a, second+b
	}
	return first, second
}

// NewLoop is New for a body with more sums. The loop costs a little more on a
// short vector.
func NewLoop[A any](body func(args *A, path cpu.Level, lo, hi int) parallel.Sums) *parallel.Loop[A] {
	return parallel.NewLoop(func(args *A, lo, hi int) parallel.Sums {
		tail := lo + Whole(hi-lo)
		return parallel.Total([]parallel.Sums{body(args, cpu.Path(), lo, tail), body(args, cpu.PureGo, tail, hi)})
	})
}

// Whole returns how many of n elements fill whole vectors.
func Whole(n int) int { return n &^ (Width - 1) }
