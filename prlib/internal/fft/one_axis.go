package fft

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// batch transforms separate lines, one in each lane.
type batch struct {
	axis[float64]
	scale  float64
	strips parallel.Stock[strip[float64]]
}

func newBatch(k *kernels, in, out int) *batch {
	return &batch{axis: newAxis(k, out, leading([]int{in})[0]), scale: 1 / math.Sqrt(float64(out))}
}

// borrow returns a strip to be put back in b.strips.
func (b *batch) borrow() *strip[float64] {
	s := b.strips.Get()
	if s.x == nil {
		*s = newStrip(b.k, b.size)
	}
	return s
}

func (b *batch) transform(dst, src []complex128, inverse bool) {
	s := b.borrow()
	from, program, to := b.in, &b.forward, b.out
	if inverse {
		from, program, to = b.out, &b.inverse, b.in
	}
	s.get(from, rowsOf[float64](src, 0, 1))
	program.run(s.x)
	s.put(to, rowsOf[float64](dst, 0, 1), b.scale)
	b.strips.Put(s)
}

// chirp transforms one long line of awkward length by Bluestein's algorithm, so
// that the work goes to a length that folds.
type chirp struct {
	factors []complex128
	filter  *Filter
	buffers buffers
}

func newChirp(n int) *chirp {
	const square = 64 // makes both sides of the fold fill their lanes
	least := ceilDiv(2*n-1, square)
	m := square * slices.Min(easyLengths(least, 2*least))
	factors, response := chirps(n, m)
	plan := New(m)
	plan.Forward(response, response)
	for i := range response {
		response[i] *= complex(math.Sqrt(float64(m)/float64(n)), 0)
	}
	return &chirp{factors: factors, filter: plan.Prepare(response), buffers: buffers{n: m}}
}

func (c *chirp) transform(dst, src []complex128, inverse bool) {
	buffer := c.buffers.borrow()
	defer c.buffers.Put(buffer)
	x := *buffer
	clear(x[len(c.factors):])
	weigh(x, src, c.factors, inverse)
	c.filter.apply(x, x, inverse)
	weigh(dst, x, c.factors, inverse)
}

// weigh sets dst to src times factors, or times their conjugates.
func weigh(dst, src, factors []complex128, conjugate bool) {
	for i, w := range factors {
		if conjugate {
			w = cmplx.Conj(w)
		}
		dst[i] = w * src[i]
	}
}

// buffers lends arrays of one length.
type buffers struct {
	n int
	parallel.Stock[[]complex128]
}

func (b *buffers) borrow() *[]complex128 {
	x := b.Get()
	if *x == nil {
		*x = cpu.Aligned[complex128](b.n)
	}
	return x
}
