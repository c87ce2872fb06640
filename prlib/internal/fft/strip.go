package fft

import (
	"unsafe"

	"example.com/prlab/prlib/internal/cpu"
)

// strip holds one line in each lane. Its element is a vector of real parts
// followed by a vector of imaginary parts.
type strip struct {
	k    *kernels
	x    []float64
	size int // from one strip to the next, if x holds a rack of them
}

func newStrip(k *kernels, size int) strip { return newRack(k, size, 1) }

func newRack(k *kernels, size, strips int) strip {
	size |= 2 * k.lanes // an odd number of elements spreads the strips over the cache
	return strip{k, aligned[float64](strips * size), size}
}

// next returns the strip i further along the rack.
func (s strip) next(i int) strip { return strip{s.k, s.x[i*s.size:], s.size} }

// aligned returns n zeros that begin a cache line.
func aligned[T float64 | complex128](n int) []T {
	const cacheLine = 64
	x := cpu.Make[T](n + cacheLine/8)
	skip := -uintptr(unsafe.Pointer(&x[0])) % cacheLine / unsafe.Sizeof(x[0])
	return x[skip:][:n:n]
}

// view is a set of lines in an array.
type view struct {
	data  []complex128
	lines int
	// Columns have pitch zero, and point j of line l at j·step + l. Rows come in
	// tiles a vector wide: point j+k of line l, for j the start of a tile, is at
	// j·step + l·pitch + k.
	step, pitch int
	rows        bool
}

func columnsOf(data []complex128, step, lines int) view {
	return view{data: data, lines: lines, step: step}
}

func rowsOf(data []complex128, pitch, lines int) view {
	return view{data: data, lines: lines, step: 1, pitch: pitch, rows: true}
}

// point returns where point j of the first line is, and the gap between lines.
func (v *view) point(j, lanes int) (at, gap int) {
	if !v.rows {
		return j * v.step, 1
	}
	k := j & (lanes - 1)
	return (j-k)*v.step + k, v.pitch
}

// check panics where assembly would overrun the array.
func (v *view) check(n, lanes int) {
	at, gap := v.point(n-1, lanes)
	_ = v.data[at+(v.lines-1)*gap]
}

// ahead returns how far ahead a walk down the columns asks for its data, since
// the processor's own prefetchers stop at page boundaries.
func (v *view) ahead() int { return v.step * ceilDiv(pointsInFlight, v.lines) }

const pointsInFlight = 384

// get copies point j of each line to position at[j], and clears unused lanes.
// Columns may fill several strips.
func (s strip) get(at []int32, v view) {
	lanes := s.k.lanes
	v.check(len(at), lanes)
	full, done := v.lines/lanes, 0
	switch {
	case !v.rows:
		s.k.getColumns(s.x, at, v.data, v.step, full, s.size, v.ahead())
	case full > 0:
		full, done = 0, len(at)&^(lanes-1)
		s.k.getRows(s.x, at[:done], v.data, v.step, v.pitch)
	}
	first, lines := full*lanes, v.lines-full*lanes
	if lines == 0 {
		return
	}
	x := s.next(full).x
	if lines < lanes {
		s.k.zero(x, at)
	}
	for j := done; j < len(at); j++ {
		i, gap := v.point(j, lanes)
		re, im := x[at[j]:][:lines], x[int(at[j])+lanes:][:lines]
		for l := range re {
			z := v.data[first+i+l*gap]
			re[l], im[l] = real(z), imag(z)
		}
	}
}

// put is the reverse of get, times scale.
func (s strip) put(at []int32, v view, scale float64) {
	lanes := s.k.lanes
	v.check(len(at), lanes)
	full, done := v.lines/lanes, 0
	switch {
	case !v.rows:
		s.k.putColumns(s.x, at, v.data, v.step, full, s.size, v.ahead(), scale)
	case full > 0:
		full, done = 0, len(at)&^(lanes-1)
		s.k.putRows(s.x, at[:done], v.data, v.step, v.pitch, scale)
	}
	first, lines := full*lanes, v.lines-full*lanes
	x := s.next(full).x
	for j := done; lines > 0 && j < len(at); j++ {
		i, gap := v.point(j, lanes)
		re, im := x[at[j]:][:lines], x[int(at[j])+lanes:][:lines]
		for l := range re {
			v.data[first+i+l*gap] = complex(scale*re[l], scale*im[l])
		}
	}
}

// add adds to columns what put would store.
func (s strip) add(at []int32, v view) {
	lanes := s.k.lanes
	v.check(len(at), lanes)
	full := v.lines / lanes
	s.k.addColumns(s.x, at, v.data, v.step, full, s.size, v.ahead(), 1)
	for l := range v.lines % lanes {
		x := s.next(full).x[l:]
		for j, i := range at {
			v.data[j*v.step+full*lanes+l] += complex(x[i], x[int(i)+lanes])
		}
	}
}

// share returns the part of a packed array that belongs to strip i, given the
// number of float64 values in each lane.
func (k *kernels) share(packed []float64, i, n int) []float64 {
	return packed[i*n*k.lanes:][:n*k.lanes]
}

// multiply multiplies the listed elements by part i of a packed array, or by
// its conjugate.
func (s strip) multiply(at []int32, packed []float64, i int, conjugate bool) {
	if part := s.k.share(packed, i, 2*len(at)); conjugate {
		s.k.multiplyConj(s.x, at, part)
	} else {
		s.k.multiply(s.x, at, part)
	}
}
