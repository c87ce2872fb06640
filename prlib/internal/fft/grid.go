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
	widest      int   // the width before any restriction
	rack        int   // near strips that are moved together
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
		g.widest, g.rack, g.scale = g.width, g.rackSize(g.width), scale
		return g
	}
	g.plane = scaledGrid(k, shape[1:], used[1:], scale)
	g.last, g.width = g.plane.last, len(used[1])*g.plane.width
	g.widest, g.rack, g.scale = g.width, g.rackSize(g.width), 1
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

// restrict changes the used indices to some of those that g was made with.
func (g *grid) restrict(used [][]int) {
	g.first.restrict(used[0])
	if g.plane == nil {
		g.last.restrict(used[1])
		g.width = len(used[1])
	} else {
		g.plane.restrict(used[1:])
		g.width = len(used[1]) * g.plane.width
	}
	g.rack = g.rackSize(g.width)
}

// rackSize returns how many strips to move at once. Wide racks use whole pages
// of a strided array, but must fit the second-level cache and leave work for
// other threads.
func (g *grid) rackSize(width int) int {
	const secondCache = 600 << 10
	lines := min(max(width/16, 32), 128)
	return max(1, min(lines/g.k.lanes, secondCache/(8*g.first.size)))
}

func (g *grid) nearItems() int  { return ceilDiv(g.nearStrips(), g.rack) }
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

// signal returns the lines of some near strips, from i on, in a signal.
func (g *grid) signal(data []complex128, i, strips int) view {
	first := i * g.k.lanes
	return columnsOf(data[first:], g.width, min(strips*g.k.lanes, g.width-first))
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

// middle is the intermediate array. That of two axes is stored strip by strip,
// so that the near stage streams through it and the far stage takes whole
// tiles. That of more axes is stored plane by plane, as is a caller's array
// that serves instead.
type middle struct {
	data  []complex128
	pitch int
	tiled bool
}

func (g *grid) newMiddle() middle {
	if g.plane != nil {
		pitch := g.planePitch()
		return middle{aligned[complex128](g.height() * pitch), pitch, false}
	}
	pitch := (g.farItems() | 1) * g.k.lanes
	return middle{aligned[complex128](ceilDiv(g.widest, g.k.lanes) * pitch * g.k.lanes), pitch, true}
}

func (g *grid) planePitch() int { return (g.nearStrips() | 1) * g.k.lanes }

// columns returns the lines of some near strips, from i on; of just one if m is tiled.
func (g *grid) columns(m *middle, i, strips int) view {
	lanes := g.k.lanes
	if m.tiled {
		return columnsOf(m.data[i*m.pitch*lanes:], lanes, lanes)
	}
	v := g.signal(m.data, i, strips)
	v.step = m.pitch
	return v
}

// rows returns the lines of far strip i.
func (g *grid) rows(m *middle, i int) view {
	if lanes := g.k.lanes; m.tiled {
		return view{data: m.data[i*lanes*lanes:], lines: lanes, step: m.pitch, pitch: lanes, rows: true}
	}
	return g.spectrum(m.data, i)
}

// packSignal returns a signal in the order in which near strips meet it.
func (g *grid) packSignal(data []complex128) []float64 {
	return g.k.pack(g.nearStrips(), g.first.packed[:len(g.first.used)], func(i int) view { return g.signal(data, i, 1) })
}

// packSpectrum returns a spectrum in the order in which far strips meet it.
func (g *grid) packSpectrum(data []complex128) []float64 {
	return g.k.pack(g.farStrips(), g.last.packed, func(i int) view { return g.spectrum(data, i) })
}

// packReal is packSpectrum for real values and a grid that is not folded.
func (g *grid) packReal(data []float64) []float64 {
	lanes, n := g.k.lanes, len(g.last.out)
	inner := g
	for inner.plane != nil {
		inner = inner.plane
	}
	packed := aligned[float64](g.farStrips() * lanes * n)
	for row := range len(data) / n {
		plane, r := row/inner.height(), row%inner.height()
		lane := g.k.share(packed, plane*inner.farStrips()+r/lanes, n)[r%lanes:]
		for j, v := range data[row*n:][:n] {
			lane[j*lanes] = v
		}
	}
	return packed
}

func (k *kernels) pack(strips int, at []int32, lines func(i int) view) []float64 {
	packed := aligned[float64](strips * 2 * k.lanes * len(at))
	for i := range strips {
		strip{k: k, x: k.share(packed, i, 2*len(at))}.get(at, lines(i))
	}
	return packed
}
