package fft

import "example.com/prlab/prlib/internal/cpu"

// A RoundTrip carries a field back and forth through a filter. It stops only for
// pointwise work, strip by strip and in cache, so the field is never laid out
// in rows. It is not safe for concurrent use.
type RoundTrip struct {
	filter  *Filter
	work    *work
	visitor StripVisitor
	visit   visitor
}

// A StripVisitor changes strip i of the field in place. Its point j has a vector of
// real parts at values[places[j]], followed by one of imaginary parts.
// Several strips may be visited at once.
type StripVisitor func(i int, values []float64, places []int32)

// RoundTrip returns the filter as a round trip, or nil unless the filter has two axes.
func (f *Filter) RoundTrip() *RoundTrip {
	g := f.plan.grid
	if g == nil || g.plane != nil || g.twist != nil {
		return nil
	}
	s := &RoundTrip{filter: f, work: g.borrow()}
	s.work.middle = g.newMiddle()
	s.visit = func(lines strip, i int) float64 {
		s.visitor(i, lines.x, g.first.used)
		return 0
	}
	return s
}

// Lanes returns the length of a vector.
func (s *RoundTrip) Lanes() int { return s.work.g.k.lanes }

// StripLen returns the number of points in a strip.
func (s *RoundTrip) StripLen() int { return s.work.g.height() * s.work.g.k.lanes }

// Order returns the index in the field of each point of each strip, or −1 for
// padding, which a visitor must leave at zero.
func (s *RoundTrip) Order() []int { return s.work.g.stripOrder() }

func (g *grid) stripOrder() []int {
	order := cpu.Make[int](g.nearStrips() * len(g.first.used) * g.k.lanes)[:0]
	for first := 0; first < g.width; first += g.k.lanes {
		for row := range g.first.used {
			for col := first; col < first+g.k.lanes; col++ {
				if order = append(order, row*g.width+col); col >= g.width {
					order[len(order)-1] = -1
				}
			}
		}
	}
	return order
}

// Load sets the field that is under way.
func (s *RoundTrip) Load(field []complex128) { s.work.near(stage{src: field, push: true}) }

// Forward takes the field through the filter, and then through the visitor.
func (s *RoundTrip) Forward(visitor StripVisitor) { s.cross(visitor, false) }

// Adjoint is Forward with the conjugate filter.
func (s *RoundTrip) Adjoint(visitor StripVisitor) { s.cross(visitor, true) }

func (s *RoundTrip) cross(visitor StripVisitor, conjugate bool) {
	s.visitor = visitor
	s.work.far(stage{pull: true, packed: s.filter.packed, conjugate: conjugate, push: true})
	s.work.near(stage{pull: true, visit: s.visit, push: true})
}
