package fft

import (
	"math"

	"example.com/prlab/prlib/internal/cpu"
)

// A Trip carries a field of two axes between the signal's side and the
// spectrum's, a [Stage] at a time. It stops only for pointwise work, strip by strip
// and in cache, so the field is never laid out in rows. It is not safe for concurrent use.
type Trip[F Float] struct{ *work[F] }

// NewTrips returns a function that makes trips for fields of one shape.
func NewTrips[F Float](rows, columns int) func() Trip[F] {
	shape := []int{rows, columns}
	g := newGrid(kernelsFor[F](shape), shape, leading(shape))
	return func() Trip[F] { return Trip[F]{g.begin()} }
}

// Lanes returns the length of a vector.
func (t Trip[F]) Lanes() int { return t.g.k.lanes }

// NearOrder returns the index in the signal of each point of each near strip, or −1 for
// padding, which a visitor must leave finite. It also returns the points in a strip.
func (t Trip[F]) NearOrder() (order []int, stripLen int) { return t.g.nearOrder() }

// FarOrder is NearOrder for the spectrum.
func (t Trip[F]) FarOrder() (order []int, stripLen int) { return t.g.farOrder(1) }

// PackSpectrum returns a spectrum as a far stage's Packed.
func (t Trip[F]) PackSpectrum(data []complex128) []F { return t.g.packSpectrum(data) }

func (g *grid[F]) nearOrder() (order []int, stripLen int) {
	stripLen = len(g.first.used) * g.k.lanes
	order = cpu.Make[int](g.nearStrips() * stripLen)[:0]
	for first := 0; first < g.width; first += g.k.lanes {
		for row := range g.first.used {
			for col := first; col < first+g.k.lanes; col++ {
				if order = append(order, row*g.width+col); col >= g.width {
					order[len(order)-1] = -1
				}
			}
		}
	}
	return order, stripLen
}

// farOrder returns that of so many spectra, end to end.
func (g *grid[F]) farOrder(planes int) (order []int, stripLen int) {
	lanes, n := g.k.lanes, len(g.last.out)
	order = cpu.Make[int](planes * g.farStrips() * n * lanes)
	for i := range planes * g.farStrips() {
		plane, first, strip := i/g.farStrips(), i%g.farStrips()*lanes, lanes*n*i
		for l := range lanes {
			for j := range n {
				if order[strip+j*lanes+l] = -1; first+l < g.height() {
					order[strip+j*lanes+l] = plane*g.points + (first+l)*n + j
				}
			}
		}
	}
	return order, n * lanes
}

// Reorder returns the values in that order, times a factor, with NaN for padding.
func Reorder[F Float](values []float64, order []int, factor float64) []F {
	picked := cpu.Aligned[F](len(order))
	for j, i := range order {
		if picked[j] = F(math.NaN()); i >= 0 {
			picked[j] = F(factor * values[i])
		}
	}
	return picked
}
