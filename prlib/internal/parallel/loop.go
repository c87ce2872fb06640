package parallel

import "sync"

// Stock keeps values for reuse. Unlike sync.Pool it never drops one, so steady
// use allocates nothing. The zero value is empty and ready.
type Stock[T any] struct {
	mu   sync.Mutex
	free []*T
}

// Get returns a value that was put back, or else a new zero value.
func (s *Stock[T]) Get() *T {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := len(s.free) - 1
	if last < 0 {
		return new(T)
	}
	v := s.free[last]
	s.free = s.free[:last]
	return v
}

// Put hands v back.
func (s *Stock[T]) Put(v *T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.free = append(s.free, v)
}

// Grain is a chunk length that suits pointwise work.
const Grain = 1 << 13

// Sums holds what a Loop adds up.
type Sums [4]float64

// Loop runs a function with arguments A over ranges of indices. Declare it
// once, at package level; it is safe for concurrent use.
type Loop[A any] struct {
	body  func(args *A, lo, hi int) Sums
	calls Stock[call[A]]
}

// NewLoop returns the loop whose body handles the indices from lo up to hi.
func NewLoop[A any](body func(args *A, lo, hi int) Sums) *Loop[A] {
	return &Loop[A]{body: body}
}

// Run cuts the indices below n into chunks of length grain and returns the
// total of their sums, added in order: the same on any number of threads.
func (l *Loop[A]) Run(n, grain int, args A) Sums {
	c := l.calls.Get()
	chunks := (n + grain - 1) / grain
	if len(c.sums) < chunks {
		c.sums = make([]Sums, chunks)
	}
	c.body, c.args, c.n, c.grain = l.body, args, n, grain
	For(chunks, c)
	total := Total(c.sums[:chunks])
	var none A
	c.args = none // let go of the caller's arrays
	l.calls.Put(c)
	return total
}

// Total adds parts in order.
func Total(parts []Sums) Sums {
	var total Sums
	for _, part := range parts {
		for k, v := range part {
			total[k] += v
		}
	}
	return total
}

type call[A any] struct {
	body     func(args *A, lo, hi int) Sums
	args     A
	n, grain int
	sums     []Sums
}

func (c *call[A]) Do(_, i int) {
	c.sums[i] = c.body(&c.args, i*c.grain, min(c.n, (i+1)*c.grain))
}
