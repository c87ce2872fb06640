package fft

import (
	"math"

	"example.com/prlab/prlib/internal/parallel"
)

// grid transforms two or more axes in two stages that meet in an intermediate
// array. The near stage, on the signal's side, does the first axis. The far
// stage, on the spectrum's side, does the rest: rows, or whole planes while each
// is in cache.
//
// The signal holds only the used indices of each axis, and lines that are
// zero are never touched.
type grid struct {
	k           *kernels
	first, last axis
	plane       *grid // the other axes, if there are several
	width       int   // points in one plane of the signal
	points      int   // in the spectrum
	pitch       int   // of the intermediate array
	scale       float64
	twist       []float64 // packed twiddle factors, if the grid is one folded axis
	works       parallel.Stock[work]
}

func newGrid(k *kernels, shape []int, used [][]int) *grid {
	return scaledGrid(k, shape, used, 1/math.Sqrt(float64(size(shape))))
}

// scaledGrid leaves the scaling to the last two axes, where it rides on the
// stores to the intermediate array in either direction.
func scaledGrid(k *kernels, shape []int, used [][]int, scale float64) *grid {
	g := &grid{k: k, first: newAxis(k, shape[0], used[0]), points: size(shape)}
	if len(shape) == 2 {
		g.last, g.width = newAxis(k, shape[1], used[1]), len(used[1])
		g.pitch, g.scale = (ceilDiv(shape[0], k.lanes)|1)*k.lanes, scale
		return g
	}
	g.plane = scaledGrid(k, shape[1:], used[1:], scale)
	g.last, g.width = g.plane.last, len(used[1])*g.plane.width
	g.pitch, g.scale = (g.nearStrips()|1)*k.lanes, 1
	return g
}

// newFolded returns the grid that transforms one axis of rows·columns points.
// Its spectrum comes out transposed.
func newFolded(k *kernels, rows, columns int) *grid {
	shape := []int{rows, columns}
	g := newGrid(k, shape, leading(shape))
	twist := make([]complex128, g.points)
	for i := range twist {
		twist[i] = root(i/columns*(i%columns), g.points)
	}
	g.twist = g.packSignal(twist)
	return g
}

func (g *grid) height() int     { return len(g.first.in) }
func (g *grid) nearStrips() int { return ceilDiv(g.width, g.k.lanes) }

// farItems counts the pieces of the far stage: strips, or planes.
func (g *grid) farItems() int {
	if g.plane != nil {
		return g.height()
	}
	return ceilDiv(g.height(), g.k.lanes)
}

func (g *grid) farStrips() int {
	if g.plane != nil {
		return g.height() * g.plane.farStrips()
	}
	return g.farItems()
}

// signal returns the lines of near strip i in a signal.
func (g *grid) signal(data []complex128, i int) view {
	first := i * g.k.lanes
	return columnsOf(data[first:], g.width, min(g.k.lanes, g.width-first))
}

// spectrum returns the lines of far strip i in a spectrum.
func (g *grid) spectrum(data []complex128, i int) view {
	if p := g.plane; p != nil {
		return p.spectrum(data[i/p.farStrips()*p.points:], i%p.farStrips())
	}
	first := i * g.k.lanes
	lines := min(g.k.lanes, g.height()-first)
	if g.twist != nil {
		return columnsOf(data[first:], g.height(), lines)
	}
	return rowsOf(data[first*len(g.last.out):], len(g.last.out), lines)
}

// The intermediate array of two axes is stored strip by strip, so that the near
// stage streams through it and the far stage takes whole tiles. That of more
// axes is stored plane by plane.

func (g *grid) newMiddle() []complex128 {
	if g.plane != nil {
		return aligned[complex128](g.height() * g.pitch)
	}
	return aligned[complex128](g.nearStrips() * g.pitch * g.k.lanes)
}

func (g *grid) middleColumns(middle []complex128, i int) view {
	lanes := g.k.lanes
	if g.plane != nil {
		return columnsOf(middle[i*lanes:], g.pitch, lanes)
	}
	return columnsOf(middle[i*g.pitch*lanes:], lanes, lanes)
}

func (g *grid) middleRows(middle []complex128, i int) view {
	lanes := g.k.lanes
	return view{data: middle[i*lanes*lanes:], lines: lanes, step: g.pitch, pitch: lanes, rows: true}
}

// packSignal returns a signal in the order in which near strips meet it.
func (g *grid) packSignal(data []complex128) []float64 {
	return g.k.pack(g.nearStrips(), g.first.packed[:len(g.first.used)], func(i int) view { return g.signal(data, i) })
}

// packSpectrum returns a spectrum in the order in which far strips meet it.
func (g *grid) packSpectrum(data []complex128) []float64 {
	return g.k.pack(g.farStrips(), g.last.packed, func(i int) view { return g.spectrum(data, i) })
}

func (k *kernels) pack(strips int, at []int32, lines func(i int) view) []float64 {
	packed := aligned[float64](strips * 2 * k.lanes * len(at))
	for i := range strips {
		strip{k, k.share(packed, i, 2*len(at))}.get(at, lines(i))
	}
	return packed
}
