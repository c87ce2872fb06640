// Package fft computes unitary discrete Fourier transforms of any shape.
package fft

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"example.com/prlab/prlib/internal/parallel"
)

// Plan transforms row-major arrays of one shape. It is safe for concurrent use.
type Plan struct {
	shape []int
	n     int
	stock parallel.Stock[work]
}

type work struct {
	ffts []*fourier.CmplxFFT
	line []complex128
}

// New plans transforms of 1 to 3 axes of positive length.
func New(shape ...int) *Plan { return &Plan{shape: slices.Clone(shape), n: size(shape)} }

func size(shape []int) int {
	n := 1
	for _, d := range shape {
		n *= d
	}
	return n
}

// Forward sets dst to the DFT of src, which it may be.
func (p *Plan) Forward(dst, src []complex128) { p.run(dst, src, (*fourier.CmplxFFT).Coefficients) }

// Inverse sets dst to the inverse DFT of src, which it may be.
func (p *Plan) Inverse(dst, src []complex128) { p.run(dst, src, (*fourier.CmplxFFT).Sequence) }

// Filter sets dst to IDFT(h·DFT src). dst may be src.
func (p *Plan) Filter(dst, src, h []complex128) {
	p.Forward(dst, src)
	for i := range dst {
		dst[i] *= h[i]
	}
	p.Inverse(dst, dst)
}

func (p *Plan) run(dst, src []complex128, f func(*fourier.CmplxFFT, []complex128, []complex128) []complex128) {
	w := p.stock.Get()
	defer p.stock.Put(w)
	if w.line == nil {
		w.line = make([]complex128, slices.Max(p.shape))
		for _, n := range p.shape {
			w.ffts = append(w.ffts, fourier.NewCmplxFFT(n))
		}
	}
	s := complex(1/math.Sqrt(float64(p.n)), 0)
	for i, v := range src {
		dst[i] = v * s
	}
	stride := p.n
	for a, n := range p.shape {
		stride /= n
		line := w.line[:n]
		for l := range p.n / n {
			at := dst[l/stride*stride*n+l%stride:]
			for i := range line {
				line[i] = at[i*stride]
			}
			for i, v := range f(w.ffts[a], line, line) {
				at[i*stride] = v
			}
		}
	}
}

// Masked maps x to the DFTs of its masked, padded copies. It is safe for concurrent use.
type Masked struct {
	plan  *Plan
	masks []complex128
	index []int
	stock parallel.Stock[[]complex128]
}

// NewMasked plans transforms from the grid in to the grid out, padding at the
// far end. masks holds arrays of shape in, end to end; nil is one open mask.
func NewMasked(in, out []int, masks []complex128) *Masked {
	m := &Masked{plan: New(out...), masks: slices.Clone(masks), index: make([]int, size(in))}
	if masks == nil {
		m.masks = slices.Repeat([]complex128{1}, size(in))
	}
	for i := range m.index {
		rest := i
		for a := len(in) - 1; a >= 0; a-- {
			m.index[i] += rest % in[a] * size(out[a+1:])
			rest /= in[a]
		}
	}
	return m
}

// Forward sets plane l of dst to the DFT of masks[l]·x.
func (m *Masked) Forward(dst, x []complex128) {
	clear(dst)
	for l := range len(m.masks) / len(x) {
		plane := dst[l*m.plan.n:][:m.plan.n]
		for i, at := range m.index {
			plane[at] = m.masks[l*len(x)+i] * x[i]
		}
		m.plan.Forward(plane, plane)
	}
}

// Adjoint applies the adjoint of Forward to v.
func (m *Masked) Adjoint(dst, v []complex128) {
	w := m.stock.Get()
	defer m.stock.Put(w)
	if *w == nil {
		*w = make([]complex128, m.plan.n)
	}
	clear(dst)
	for l := range len(m.masks) / len(dst) {
		m.plan.Inverse(*w, v[l*m.plan.n:][:m.plan.n])
		for i, at := range m.index {
			dst[i] += cmplx.Conj(m.masks[l*len(dst)+i]) * (*w)[at]
		}
	}
}
