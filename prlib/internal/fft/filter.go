package fft

import (
	"slices"
	"sync"

	"example.com/prlab/prlib/internal/cpu"
)

// Filter is a Plan.Filter whose h is stored in the order that suits the
// transform. It is safe for concurrent use.
type Filter struct {
	plan   *Plan
	packed []float64
	h      []complex128     // if the plan has no grid
	narrow func() []float32 // packed for the plan's grid in single precision
}

// Prepare returns the filter with a copy of h.
func (p *Plan) Prepare(h []complex128) *Filter {
	if p.grid == nil {
		return &Filter{plan: p, h: slices.Clone(h)}
	}
	f := &Filter{plan: p, packed: p.grid.packSpectrum(h)}
	f.narrow = sync.OnceValue(f.repack)
	return f
}

func (f *Filter) repack() []float32 {
	// A smaller gain is lost in rounding, and would bring slow subnormal numbers into the transforms.
	const negligible = 1e-12
	g, h := f.plan.grid, cpu.Make[complex128](f.plan.n)
	for i := range g.farStrips() {
		strip[float64]{k: g.k, x: g.k.share(f.packed, i, 2*len(g.last.out))}.put(g.last.packed, g.spectrum(h, i), 1)
	}
	packed := f.plan.narrow().packSpectrum(h)
	for i, v := range packed {
		if v > -negligible && v < negligible {
			packed[i] = 0
		}
	}
	return packed
}

// Flat reports whether the filter has two axes.
func (f *Filter) Flat() bool { return f.plan.narrow != nil && f.plan.grid.plane == nil }

// TripOf returns a trip on the grid of a flat filter, and h for its far stages.
func TripOf[F Float](f *Filter) (t Trip[F], packed []F) {
	g, packed := gridOf[F](f)
	return Trip[F]{g.begin()}, packed
}

func gridOf[F Float](f *Filter) (g *grid[F], packed []F) {
	if g, ok := any(f.plan.grid).(*grid[F]); ok {
		return g, any(f.packed).([]F)
	}
	return any(f.plan.narrow()).(*grid[F]), any(f.narrow()).([]F)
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
	w.Near(Stage[float64]{Src: src, Push: true})
	w.Far(Stage[float64]{Pull: true, Packed: f.packed, Conjugate: conjugate, Push: true})
	w.Near(Stage[float64]{Pull: true, Dst: dst})
}
