package fft

import (
	"unsafe"

	"example.com/prlab/prlib/internal/cpu"
)

// strip holds one line in each lane. Its element is a vector of real parts
// followed by a vector of imaginary parts.
type strip[F Float] struct {
	k    *kernelsOf[F]
	x    []F
	size int // from one strip to the next, if x holds a rack of them
}

func newStrip[F Float](k *kernelsOf[F], size int) strip[F] { return newRack(k, size, 1) }

func newRack[F Float](k *kernelsOf[F], size, strips int) strip[F] {
	size |= 2 * k.lanes // an odd number of elements spreads the strips over the cache
	return strip[F]{k, cpu.Aligned[F](strips * size), size}
}

// next returns the strip i further along the rack.
func (s strip[F]) next(i int) strip[F] { return strip[F]{s.k, s.x[i*s.size:], s.size} }

func bytesOf[F Float]() int { return int(unsafe.Sizeof(F(0))) }

// array is a caller's array, or one of ours, whose real and imaginary parts lie apart.
type array[F Float] struct {
	whole  []complex128
	re, im []F
}

func given[F Float](data []complex128) array[F] { return array[F]{whole: data} }

func (a *array[F]) exists() bool { return a.whole != nil || a.re != nil }

func (a *array[F]) from(i int) array[F] {
	if a.whole != nil {
		return array[F]{whole: a.whole[i:]}
	}
	return array[F]{re: a.re[i:], im: a.im[i:]}
}

// view is a set of lines in an array: point j of line l is at j·step + l·pitch.
// Columns have the pitch 1. Rows have the step 1, and lie in a caller's array.
type view[F Float] struct {
	array[F]
	lines, step, pitch int
	rows               bool
}

func columnsOf[F Float](data array[F], step, lines int) view[F] {
	return view[F]{array: data, lines: lines, step: step, pitch: 1}
}

func rowsOf[F Float](data []complex128, pitch, lines int) view[F] {
	return view[F]{array: given[F](data), lines: lines, step: 1, pitch: pitch, rows: true}
}

// check panics where assembly would overrun the array.
func (v *view[F]) check(n int) {
	if last := (n-1)*v.step + (v.lines-1)*v.pitch; v.whole != nil {
		_ = v.whole[last]
	} else {
		_, _ = v.re[last], v.im[last]
	}
}

// ahead returns how far ahead a walk down the columns asks for its data, since
// the processor's own prefetchers stop at page boundaries.
func (v *view[F]) ahead() int {
	const bytesInFlight = 9 << 10
	return v.step * ceilDiv(bytesInFlight/(2*bytesOf[F]()), v.lines)
}

// get copies point j of each line to position at[j], and clears unused lanes.
// Columns may fill several strips.
func (s strip[F]) get(at []int32, v view[F]) {
	lanes := s.k.lanes
	v.check(len(at))
	full, done := v.lines/lanes, 0
	switch {
	case v.whole == nil:
		s.k.getParts(s.x, at, v.re, v.im, v.step, full, s.size, v.ahead())
	case !v.rows:
		s.k.getColumns(s.x, at, v.whole, v.step, full, s.size, v.ahead())
	case full > 0:
		full, done = 0, len(at)&^(lanes-1)
		s.k.getRows(s.x, at[:done], v.whole, v.pitch)
	}
	first, lines := full*lanes, v.lines-full*lanes
	if lines == 0 {
		return
	}
	x, whole, pitch := s.next(full).x, v.whole, v.pitch
	if lines < lanes {
		s.k.zero(x, at)
	}
	for j := done; j < len(at); j++ {
		i, re, im := first+j*v.step, x[at[j]:][:lines], x[int(at[j])+lanes:][:lines]
		if whole == nil {
			copy(re, v.re[i:])
			copy(im, v.im[i:])
			continue
		}
		for l := range re {
			z := whole[i+l*pitch]
			re[l], im[l] = F(real(z)), F(imag(z))
		}
	}
}

// put is the reverse of get, times scale.
func (s strip[F]) put(at []int32, v view[F], scale float64) {
	lanes := s.k.lanes
	v.check(len(at))
	full, done := v.lines/lanes, 0
	switch {
	case v.whole == nil:
		s.k.putParts(s.x, at, v.re, v.im, v.step, full, s.size, v.ahead(), scale)
	case !v.rows:
		s.k.putColumns(s.x, at, v.whole, v.step, full, s.size, v.ahead(), scale)
	case full > 0:
		full, done = 0, len(at)&^(lanes-1)
		s.k.putRows(s.x, at[:done], v.whole, v.pitch, scale)
	}
	first, lines := full*lanes, v.lines-full*lanes
	x, whole, pitch := s.next(full).x, v.whole, v.pitch
	for j := done; lines > 0 && j < len(at); j++ {
		i, re, im := first+j*v.step, x[at[j]:][:lines], x[int(at[j])+lanes:][:lines]
		if whole == nil {
			for l := range re {
				v.re[i+l], v.im[i+l] = F(scale)*re[l], F(scale)*im[l]
			}
			continue
		}
		for l := range re {
			whole[i+l*pitch] = complex(scale*float64(re[l]), scale*float64(im[l]))
		}
	}
}

// add adds to a caller's columns what put would store.
func (s strip[F]) add(at []int32, v view[F]) {
	lanes := s.k.lanes
	v.check(len(at))
	full := v.lines / lanes
	s.k.addColumns(s.x, at, v.whole, v.step, full, s.size, v.ahead(), 1)
	for l := range v.lines % lanes {
		x := s.next(full).x[l:]
		for j, i := range at {
			v.whole[j*v.step+full*lanes+l] += complex(float64(x[i]), float64(x[int(i)+lanes]))
		}
	}
}

// share returns the part of a packed array that belongs to strip i, given the
// number of values in each lane.
func (k *kernelsOf[F]) share(packed []F, i, n int) []F {
	return packed[i*n*k.lanes:][:n*k.lanes]
}

// multiply multiplies the listed elements by part i of a packed array, or by
// its conjugate.
func (s strip[F]) multiply(at []int32, packed []F, i int, conjugate bool) {
	if part := s.k.share(packed, i, 2*len(at)); conjugate {
		s.k.multiplyConj(s.x, at, part)
	} else {
		s.k.multiply(s.x, at, part)
	}
}
