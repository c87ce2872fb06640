package prlib

import "slices"

// Roll returns a moved cyclically, so that index 0 of each axis lands on its
// shift. Axes beyond the shifts stay as they are.
func (a Array[T]) Roll(shift ...int) Array[T] {
	out := New[T](a.Shape...)
	if len(out.Data) > 0 {
		roll(out.Data, a.Data, a.Shape, shift[:min(len(shift), len(a.Shape))])
	}
	return out
}

func roll[T Element](dst, src []T, shape Shape, shift []int) {
	if len(shift) == 0 {
		copy(dst, src)
		return
	}
	n := shape[0]
	by, stride := (shift[0]%n+n)%n, len(dst)/n
	if len(shift) == 1 {
		copy(dst[by*stride:], src)
		copy(dst, src[(n-by)*stride:])
		return
	}
	for i := range n {
		to := (i + by) % n
		roll(dst[to*stride:(to+1)*stride], src[i*stride:(i+1)*stride], shape[1:], shift[1:])
	}
}

// Centered returns a with index 0 of every axis moved to n/2, rounded down.
// It turns the output of a DFT into the pattern that a detector sees.
func (a Array[T]) Centered() Array[T] { return a.rollHalf(1) }

// Uncentered undoes Centered, putting zero frequency first.
func (a Array[T]) Uncentered() Array[T] { return a.rollHalf(-1) }

func (a Array[T]) rollHalf(sign int) Array[T] {
	shift := make([]int, len(a.Shape))
	for axis, n := range a.Shape {
		shift[axis] = sign * (n / 2)
	}
	return a.Roll(shift...)
}

// Resize returns a padded with zeros, or cropped, at the far end of each axis.
// Axes beyond the given lengths keep theirs.
func (a Array[T]) Resize(shape ...int) Array[T] {
	lengths := slices.Clone(a.Shape)
	copy(lengths, shape)
	out := New[T](lengths...)
	if len(out.Data) > 0 && len(a.Data) > 0 {
		resize(out, a)
	}
	return out
}

func resize[T Element](dst, src Array[T]) {
	if len(src.Shape) == 1 {
		copy(dst.Data, src.Data)
		return
	}
	for i := range min(dst.Shape[0], src.Shape[0]) {
		resize(dst.Plane(i), src.Plane(i))
	}
}

// Framed returns a cropped, or surrounded with fill, so that its last axes have
// the given lengths and index n/2 stays in the centre. Framing holograms with
// NaN pads them with unmeasured pixels; framing the result crops it back.
func (a Array[T]) Framed(fill T, lengths ...int) Array[T] {
	shape := slices.Clone(a.Shape)
	n := min(len(shape), len(lengths))
	copy(shape[len(shape)-n:], lengths[len(lengths)-n:])
	out := Array[T]{Shape: shape, Data: slices.Repeat([]T{fill}, shape.Len())}
	if len(out.Data) > 0 && len(a.Data) > 0 {
		frame(out, a)
	}
	return out
}

func frame[T Element](dst, src Array[T]) {
	margin := dst.Shape[0]/2 - src.Shape[0]/2
	to, from := max(margin, 0), max(-margin, 0)
	if len(src.Shape) == 1 {
		copy(dst.Data[to:], src.Data[from:])
		return
	}
	for i := range min(dst.Shape[0], src.Shape[0]) {
		frame(dst.Plane(to+i), src.Plane(from+i))
	}
}
