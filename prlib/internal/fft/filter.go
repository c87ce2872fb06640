package fft

import "slices"

// Filter is a Plan.Filter whose h is stored in the order that suits the
// transform. It is safe for concurrent use.
type Filter struct {
	plan   *Plan
	packed []float64
	h      []complex128 // if the plan has no grid
}

// Prepare returns the filter with a copy of h.
func (p *Plan) Prepare(h []complex128) *Filter {
	if p.grid == nil {
		return &Filter{plan: p, h: slices.Clone(h)}
	}
	return &Filter{plan: p, packed: p.grid.packSpectrum(h)}
}

// Forward sets dst to IDFT(h·DFT src). dst may be src.
func (f *Filter) Forward(dst, src []complex128) { f.apply(dst, src, false) }

// Adjoint is Forward with the conjugate of h.
func (f *Filter) Adjoint(dst, src []complex128) { f.apply(dst, src, true) }

func (f *Filter) apply(dst, src []complex128, conjugate bool) {
	need(f.plan.n, dst, src)
	if f.plan.grid == nil {
		f.plan.Forward(dst, src)
		weigh(dst, dst, f.h, conjugate)
		f.plan.Inverse(dst, dst)
		return
	}
	w := f.plan.grid.beginIn(dst)
	defer w.end()
	w.near(stage{src: src, push: true})
	w.far(stage{pull: true, packed: f.packed, conjugate: conjugate, push: true})
	w.near(stage{pull: true, dst: dst})
}
