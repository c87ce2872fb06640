package grid

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// Outline is the blurred modulus of an object. An oversampled object fills
// little of its grid, so only the box that the blur reaches is computed.
type Outline struct {
	Peak float64
	// Above marks where it reaches a fraction of the peak.
	Above func(fraction float64) prlib.Mask
}

// NewOutline returns that of x under the [Blur] of this width.
func NewOutline(x prlib.Complex, sigma float64) Outline {
	first, end := Extent(x)
	origin, back, size, reach := make([]int, len(first)), make([]int, len(first)), slices.Clone(x.Shape), len(gaussian(sigma))/2
	for axis, n := range x.Shape {
		if lo, hi := first[axis]-reach, end[axis]+reach; 0 <= lo && lo < hi && hi <= n { // or else the blur wraps round
			origin[axis], back[axis], size[axis] = lo, -lo, hi-lo
		}
	}
	box := Blur(prlib.Map(Window(x, origin, size, 0), func(z complex128) float64 { return math.Sqrt(vec.Abs2(z)) }), sigma)
	peak := slices.Max(box.Data)
	return Outline{peak, func(fraction float64) prlib.Mask {
		return Window(prlib.Map(box, func(v float64) bool { return v >= fraction*peak }), back, x.Shape, fraction*peak <= 0)
	}}
}

// Extent returns the bounds, along each axis, of the values that are not zero.
func Extent[T prlib.Element](x prlib.Array[T]) (first, end []int) {
	var zero T
	first, end = slices.Clone(x.Shape), make([]int, len(x.Shape))
	last := len(x.Shape) - 1
	Each(slices.Concat(x.Shape[:last], prlib.Shape{1}), func(row int, at []int) {
		lit := false
		for k, z := range x.Data[row*x.Shape[last]:][:x.Shape[last]] {
			if z != zero {
				first[last], end[last], lit = min(first[last], k), max(end[last], k+1), true
			}
		}
		for axis := 0; lit && axis < last; axis++ {
			first[axis], end[axis] = min(first[axis], at[axis]), max(end[axis], at[axis]+1)
		}
	})
	return first, end
}
