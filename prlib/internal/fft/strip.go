package fft

import "unsafe"

// strip holds one line in each lane. Its element is a vector of real parts
// followed by a vector of imaginary parts.
type strip struct {
	k *kernels
	x []float64
}

func newStrip(k *kernels, size int) strip { return strip{k, aligned[float64](size)} }

// aligned returns n zeros that begin a cache line.
func aligned[T float64 | complex128](n int) []T {
	const cacheLine = 64
	x := make([]T, n+cacheLine/8)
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

// whole returns how many of n points a kernel can move. It first checks the
// bounds that assembly does not.
func (v *view) whole(n, lanes int) int {
	at, gap := v.point(n-1, lanes)
	_ = v.data[at+(v.lines-1)*gap]
	switch {
	case v.lines < lanes:
		return 0
	case v.rows:
		return n &^ (lanes - 1)
	}
	return n
}

// get copies point j of each line to position at[j], and clears unused lanes.
func (s strip) get(at []int32, v view) {
	lanes := s.k.lanes
	done := v.whole(len(at), lanes)
	if v.rows {
		s.k.getRows(s.x, at[:done], v.data, v.step, v.pitch)
	} else {
		s.k.getColumns(s.x, at[:done], v.data, v.step)
	}
	if v.lines < lanes {
		s.k.zero(s.x, at)
	}
	for j := done; j < len(at); j++ {
		i, gap := v.point(j, lanes)
		re, im := s.x[at[j]:][:v.lines], s.x[int(at[j])+lanes:][:v.lines]
		for l := range re {
			z := v.data[i+l*gap]
			re[l], im[l] = real(z), imag(z)
		}
	}
}

// put is the reverse of get, times scale.
func (s strip) put(at []int32, v view, scale float64) {
	lanes := s.k.lanes
	done := v.whole(len(at), lanes)
	if v.rows {
		s.k.putRows(s.x, at[:done], v.data, v.step, v.pitch, scale)
	} else {
		s.k.putColumns(s.x, at[:done], v.data, v.step, scale)
	}
	for j := done; j < len(at); j++ {
		i, gap := v.point(j, lanes)
		re, im := s.x[at[j]:][:v.lines], s.x[int(at[j])+lanes:][:v.lines]
		for l := range re {
			v.data[i+l*gap] = complex(scale*re[l], scale*im[l])
		}
	}
}

// add adds to columns what put would store.
func (s strip) add(at []int32, v view) {
	lanes := s.k.lanes
	done := v.whole(len(at), lanes)
	s.k.addColumns(s.x, at[:done], v.data, v.step, 1)
	for j := done; j < len(at); j++ {
		for l := range v.lines {
			v.data[j*v.step+l] += complex(s.x[int(at[j])+l], s.x[int(at[j])+lanes+l])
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
