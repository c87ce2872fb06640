package parallel

import (
	"example.com/prlab/prlib/internal/cpu"
)

// Width is a multiple of the lanes of every instruction set.
const Width = 8

// threadedSweep is the length from which threads repay their cost.
const threadedSweep = 4 * Grain

// A Body handles the indices from lo up to hi with the kernels of one
// instruction set, and returns up to two sums.
type Body[A any] func(args A, path cpu.Level, lo, hi int) (float64, float64)

// Sweep runs a Body. Declare it once, at package level; it is safe for
// concurrent use and allocates nothing.
type Sweep[A any] struct {
	body Body[A]
	loop *Loop[A]
}

// NewSweep returns the sweep of body.
func NewSweep[A any](body Body[A]) *Sweep[A] {
	s := &Sweep[A]{body: body}
	s.loop = NewLoop(func(args *A, lo, hi int) (sums Sums) {
		sums[0], sums[1] = s.Range(lo, hi, *args)
		return sums
	})
	return s
}

// Run handles the indices below n and returns the two totals.
func (s *Sweep[A]) Run(n int, args A) (float64, float64) {
	if n < threadedSweep {
		return s.Range(0, n, args)
	}
	sums := s.loop.Run(n, Grain, args)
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

// NewWideSweep is New for a body with more sums. The loop costs a little more on a
// short vector.
func NewWideSweep[A any](body func(args *A, path cpu.Level, lo, hi int) Sums) *Loop[A] {
	return NewLoop(func(args *A, lo, hi int) Sums {
		tail := lo + Whole(hi-lo)
		return Total([]Sums{body(args, cpu.Path(), lo, tail), body(args, cpu.PureGo, tail, hi)})
	})
}

// Whole returns how many of n elements fill whole vectors.
func Whole(n int) int { return n &^ (Width - 1) }
