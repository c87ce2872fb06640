package fft

import "example.com/prlab/prlib/internal/pages"

// A Shuttle carries a field back and forth through a filter. It stops only for
// pointwise work, strip by strip and in cache, so the field is never laid out
// in rows. It is not safe for concurrent use.
type Shuttle struct {
	filter *Filter
	work   *work
	turn   Turn
	visit  visitor
}

// A Turn changes strip i of the field in place. Its point j has a vector of
// real parts at values[places[j]], followed by one of imaginary parts.
// Several strips may be at their turn at once.
type Turn func(i int, values []float64, places []int32)

// Shuttle returns a new shuttle, or nil unless the filter has two axes.
func (f *Filter) Shuttle() *Shuttle {
	g := f.plan.grid
	if g == nil || g.plane != nil || g.twist != nil {
		return nil
	}
	s := &Shuttle{filter: f, work: g.borrow()}
	s.work.middle = g.newMiddle()
	s.visit = func(lines strip, i int) float64 {
		s.turn(i, lines.x, g.first.used)
		return 0
	}
	return s
}

// Lanes returns the length of a vector.
func (s *Shuttle) Lanes() int { return s.work.g.k.lanes }

// StripLen returns the number of points in a strip.
func (s *Shuttle) StripLen() int { return s.work.g.height() * s.work.g.k.lanes }

// Order returns the index in the field of each point of each strip, or −1 for
// padding, which a turn must leave at zero.
func (s *Shuttle) Order() []int { return s.work.g.stripOrder() }

func (g *grid) stripOrder() []int {
	order := pages.Make[int](g.nearStrips() * len(g.first.used) * g.k.lanes)[:0]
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
func (s *Shuttle) Load(field []complex128) { s.work.near(stage{src: field, push: true}) }

// Forward takes the field through the filter, and then through the turn.
func (s *Shuttle) Forward(turn Turn) { s.cross(turn, false) }

// Adjoint is Forward with the conjugate filter.
func (s *Shuttle) Adjoint(turn Turn) { s.cross(turn, true) }

func (s *Shuttle) cross(turn Turn, conjugate bool) {
	s.turn = turn
	s.work.far(stage{pull: true, packed: s.filter.packed, conjugate: conjugate, push: true})
	s.work.near(stage{pull: true, visit: s.visit, push: true})
}
