package prlib

import "slices"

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
