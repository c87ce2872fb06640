package fft

import (
	"math"

	"example.com/prlab/prlib/internal/pages"
	"example.com/prlab/prlib/internal/parallel"
)

// A Deck applies a masked DFT and its adjoint in halves, for a solver that does
// its pointwise work strip by strip, in cache. Between the halves it holds each
// plane transformed along the first axis only. Signals and fields stay in the
// order of the strips, so that every walk through memory is a plain stream.
// It is not safe for concurrent use, but its callbacks run on several threads.
type Deck struct {
	*maskedGrid
	planes []middle
	coarse [][]float64 // for each mask, or nil where it has no coarse form
	factor float64
	desks  parallel.Stock[deckDesk]
}

type deckDesk struct {
	*desk
	total  strip
	signal []complex128
}

// Deck returns a new deck for the operator times a factor, or nil unless signals have two axes.
func (m *Masked) Deck(factor float64) *Deck {
	g, ok := m.masked.(*maskedGrid)
	if !ok || g.plane != nil || g.masks[0] == nil {
		return nil
	}
	d := &Deck{maskedGrid: g, factor: factor}
	for _, mask := range g.masks {
		d.planes, d.coarse = append(d.planes, g.newMiddle()), append(d.coarse, g.coarsen(mask))
	}
	return d
}

// coarsen returns a packed mask in a quarter of the memory, or nil unless its
// elements pair up and all their parts fit the upper 16 bits, as 0, ±1 and ±i do.
func (g *grid) coarsen(mask []float64) []float64 {
	if len(g.first.used)%2 != 0 {
		return nil
	}
	lanes, words := g.k.lanes, aligned[float64](len(mask)/4)
	for i := 0; i < len(words); i += lanes {
		for l := range lanes {
			var word uint64
			for k := range 4 {
				bits := math.Float64bits(mask[4*i+k*lanes+l])
				if bits<<16 != 0 {
					return nil
				}
				word |= bits >> (16 * k)
			}
			words[i+l] = math.Float64frombits(word)
		}
	}
	return words
}

// Lanes returns the length of a vector.
func (d *Deck) Lanes() int { return d.k.lanes }

// SignalOrder is [Shuttle.Order] for signals, and returns the length of their strips too.
func (d *Deck) SignalOrder() (order []int, stripLen int) {
	return d.stripOrder(), len(d.first.used) * d.k.lanes
}

// FieldOrder is SignalOrder for fields.
func (d *Deck) FieldOrder() (order []int, stripLen int) {
	lanes, n := d.k.lanes, len(d.last.out)
	order = pages.Make[int](len(d.planes) * d.farStrips() * n * lanes)
	for i := range len(d.planes) * d.farStrips() {
		plane, first, strip := i/d.farStrips(), i%d.farStrips()*lanes, d.k.lanes*n*i
		for l := range lanes {
			for j := range n {
				if order[strip+j*lanes+l] = -1; first+l < d.height() {
					order[strip+j*lanes+l] = plane*d.points + (first+l)*n + j
				}
			}
		}
	}
	return order, n * lanes
}

// A SignalTurn works on strip i of a signal and returns its part of some sums.
type SignalTurn func(i int, strip []complex128) parallel.Sums

// A FieldTurn is a [Turn] that returns its part of some sums.
type FieldTurn func(i int, values []float64, places []int32) parallel.Sums

type deckCall struct {
	*Deck
	source func(i int) []complex128
	signal SignalTurn
	field  FieldTurn
	back   bool
}

func (c deckCall) run(loop *parallel.Loop[deckCall], strips int) parallel.Sums {
	// Each thread takes a few thousand points at least.
	return loop.Run(strips, ceilDiv(strips*(threaded/4), len(c.planes)*c.points), c)
}

func (d *Deck) borrowDesk() *deckDesk {
	w := d.desks.Get()
	if w.desk == nil {
		n := len(d.first.used) * d.k.lanes
		w.desk, w.total, w.signal = d.newDesk(), newStrip(d.k, 2*n), aligned[complex128](n)
	}
	return w
}

// Deal does the first half of Forward, to the signal whose strips source returns.
func (d *Deck) Deal(source func(i int) []complex128) {
	deckCall{Deck: d, source: source}.run(deal, d.nearStrips())
}

var deal = parallel.NewLoop(func(c *deckCall, lo, hi int) (none parallel.Sums) {
	w, a, lanes := c.borrowDesk(), &c.first, c.k.lanes
	defer c.desks.Put(w)
	for i := lo; i < hi; i++ {
		signal := columnsOf(c.source(i), lanes, lanes)
		for l, mask := range c.masks {
			if pairs := len(a.used) / 2; c.coarse[l] != nil {
				c.k.getCoarse(w.x, a.used, c.k.share(c.coarse[l], i, pairs), signal.data[:len(a.used)*lanes], pairs)
			} else {
				w.get(a.used, signal)
				w.multiply(a.used, mask, i, false)
			}
			a.transform(w.strip)
			w.put(a.out, c.columns(&c.planes[l], i, 1), c.factor*c.scale)
		}
	}
	return none
})

// Look shows the field to a turn, and leaves the deck as it was.
func (d *Deck) Look(turn FieldTurn) parallel.Sums {
	return deckCall{Deck: d, field: turn}.run(look, len(d.planes)*d.farStrips())
}

// Replace is Look, and does the first half of Adjoint to the field that the turn leaves.
func (d *Deck) Replace(turn FieldTurn) parallel.Sums {
	return deckCall{Deck: d, field: turn, back: true}.run(look, len(d.planes)*d.farStrips())
}

var look = parallel.NewLoop(func(c *deckCall, lo, hi int) (sums parallel.Sums) {
	w, a := c.borrowDesk(), &c.last
	defer c.desks.Put(w)
	for i := lo; i < hi; i++ {
		rows := c.rows(&c.planes[i/c.farStrips()], i%c.farStrips())
		w.get(a.used, rows)
		a.transform(w.strip)
		sums = parallel.Total([]parallel.Sums{sums, c.field(i, w.x, a.out)})
		if c.back {
			a.inverse.run(w.x)
			w.put(a.used, rows, c.scale)
		}
	}
	return sums
})

// Collect does the second half of Adjoint, and shows the signal to a turn.
func (d *Deck) Collect(turn SignalTurn) parallel.Sums {
	return deckCall{Deck: d, signal: turn}.run(collect, d.nearStrips())
}

var collect = parallel.NewLoop(func(c *deckCall, lo, hi int) (sums parallel.Sums) {
	w, a, lanes := c.borrowDesk(), &c.first, c.k.lanes
	defer c.desks.Put(w)
	for i := lo; i < hi; i++ {
		clear(w.total.x)
		for l, mask := range c.masks {
			w.get(a.out, c.columns(&c.planes[l], i, 1))
			a.inverse.run(w.x)
			if pairs := len(a.used) / 2; c.coarse[l] != nil {
				c.k.correlateCoarse(w.x, a.used, c.k.share(c.coarse[l], i, pairs), w.total.x, pairs)
			} else {
				c.k.correlate(w.x, a.used, c.k.share(mask, i, 2*len(a.used)), w.total.x)
			}
		}
		w.total.put(a.packed[:len(a.used)], columnsOf(w.signal, lanes, lanes), c.factor)
		sums = parallel.Total([]parallel.Sums{sums, c.signal(i, w.signal)})
	}
	return sums
})
