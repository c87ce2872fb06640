package fft

import (
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// Masked maps x to the DFTs of its masked, padded copies. It is safe for
// concurrent use and, after the first call, allocates nothing.
type Masked struct{ masked }

type masked interface {
	// Forward sets plane l of dst to the DFT of masks[l]·x.
	Forward(dst, x []complex128)
	// Adjoint applies the adjoint of Forward to v.
	Adjoint(dst, v []complex128)
}

// longestBatch is the length beyond which a strip of whole lines leaves the cache.
const longestBatch = 4096

// NewMasked plans transforms from the grid in to the grid out, padding at the
// far end. masks holds arrays of shape in, end to end; nil is one open mask.
func NewMasked(in, out []int, masks []complex128) *Masked {
	k := &kernelSets[cpu.Path()]
	in, out = squeeze(in, out)
	n := size(in)
	if len(out) > 1 {
		m := &maskedGrid{grid: newGrid(k, out, leading(in))}
		for mask := range slices.Chunk(masks, n) {
			m.masks = append(m.masks, m.packSignal(mask))
		}
		if masks == nil {
			m.masks = [][]float64{nil}
		}
		return &Masked{m}
	}
	if masks == nil {
		masks = slices.Repeat([]complex128{1}, n)
	}
	if count := len(masks) / n; 2*count >= k.lanes && size(out) <= longestBatch {
		return &Masked{newMaskedBatch(k, n, size(out), masks)}
	}
	return &Masked{&maskedLines{plan: New(out...), n: n, masks: slices.Clone(masks), buffers: buffers{n: size(out)}}}
}

// maskedGrid applies the masks to the strips of the near stage.
type maskedGrid struct {
	*grid
	masks [][]float64
}

func (m *maskedGrid) Forward(dst, x []complex128) {
	for l, mask := range m.masks {
		plane := dst[l*m.points:]
		w := m.beginIn(plane)
		w.near(stage{src: x, packed: mask, push: true})
		w.far(stage{pull: true, dst: plane})
		w.end()
	}
}

func (m *maskedGrid) Adjoint(dst, v []complex128) {
	w := m.begin()
	defer w.end()
	for l, mask := range m.masks {
		w.far(stage{src: v[l*m.points:], push: true})
		w.near(stage{pull: true, packed: mask, conjugate: true, dst: dst, add: l > 0})
	}
}

// maskedLines transforms a long line once for each mask.
type maskedLines struct {
	plan    *Plan
	n       int
	masks   []complex128
	buffers buffers
}

func (m *maskedLines) Forward(dst, x []complex128) {
	for l := range len(m.masks) / m.n {
		line := dst[l*m.buffers.n:][:m.buffers.n]
		weigh(line, x, m.masks[l*m.n:][:m.n], false)
		clear(line[m.n:])
		m.plan.Forward(line, line)
	}
}

func (m *maskedLines) Adjoint(dst, v []complex128) {
	line := m.buffers.borrow()
	defer m.buffers.Put(line)
	clear(dst)
	for l := range len(m.masks) / m.n {
		m.plan.Inverse(*line, v[l*m.buffers.n:][:m.buffers.n])
		for i, w := range m.masks[l*m.n:][:m.n] {
			dst[i] += cmplx.Conj(w) * (*line)[i]
		}
	}
}

// maskedBatch gives each mask of a short line a lane.
type maskedBatch struct {
	*batch
	count, groups int // masks, and strips of them
	grain         int // strips that a thread takes at once
	masks         []float64
	partials      buffers // the adjoint of each grain
}

func newMaskedBatch(k *kernels, in, out int, masks []complex128) *maskedBatch {
	m := &maskedBatch{batch: newBatch(k, in, out), count: len(masks) / in}
	m.groups, m.grain = ceilDiv(m.count, k.lanes), ceilDiv(threaded/2, k.lanes*out)
	m.masks = k.pack(m.groups, m.packed[:in], func(i int) view { return m.rows(masks, in, i) })
	m.partials.n = ceilDiv(m.groups, m.grain) * in
	return m
}

// rows returns the lines of strip i in an array with n points for each mask.
func (m *maskedBatch) rows(data []complex128, n, i int) view {
	first := i * m.k.lanes
	return rowsOf(data[first*n:], n, min(m.k.lanes, m.count-first))
}

type batchCall struct {
	*maskedBatch
	dst, src []complex128
}

func (m *maskedBatch) Forward(dst, x []complex128) {
	forwardBatch.Run(m.groups, m.grain, batchCall{m, dst, x})
}

var forwardBatch = parallel.NewLoop(func(c *batchCall, lo, hi int) parallel.Sums {
	s := c.borrow()
	defer c.strips.Put(s)
	for i := lo; i < hi; i++ {
		s.get(c.used, rowsOf(c.src, 0, c.k.lanes))
		s.multiply(c.used, c.masks, i, false)
		c.axis.transform(*s)
		s.put(c.out, c.rows(c.dst, len(c.out), i), c.scale)
	}
	return parallel.Sums{}
})

func (m *maskedBatch) Adjoint(dst, v []complex128) {
	partials := m.partials.borrow()
	defer m.partials.Put(partials)
	adjointBatch.Run(m.groups, m.grain, batchCall{m, *partials, v})
	n := copy(dst, (*partials)[:len(m.used)])
	for part := (*partials)[n:]; len(part) > 0; part = part[n:] {
		for j, z := range part[:n] {
			dst[j] += z
		}
	}
}

var adjointBatch = parallel.NewLoop(func(c *batchCall, lo, hi int) parallel.Sums {
	s, total := c.borrow(), c.borrow()
	defer c.strips.Put(s)
	defer c.strips.Put(total)
	n, lanes := len(c.used), c.k.lanes
	clear(total.x[:2*lanes*n])
	for i := lo; i < hi; i++ {
		s.get(c.out, c.rows(c.src, len(c.out), i))
		c.inverse.run(s.x)
		c.k.correlate(s.x, c.used, c.k.share(c.masks, i, 2*n), total.x)
	}
	for j := range n {
		var re, im float64
		for l, v := range total.x[2*lanes*j:][:lanes] {
			re, im = re+v, im+total.x[(2*j+1)*lanes+l]
		}
		c.dst[lo/c.grain*n+j] = complex(c.scale*re, c.scale*im)
	}
	return parallel.Sums{}
})
