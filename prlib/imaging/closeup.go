package imaging

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
)

// Closeup returns the part of x around the support, for a picture: an
// oversampled object fills little of its grid. x is X, the object of a start, or
// any other array over the same field.
func (r Reconstruction) Closeup(x prlib.Complex) prlib.Complex {
	if x.Check() != nil || r.Support.Check() != nil || len(x.Shape) != len(r.Support.Shape) {
		return x
	}
	first, end := grid.Extent(r.Support)
	widest := 0
	for axis := range first {
		widest = max(widest, end[axis]-first[axis], first[axis]-end[axis]) // the last for an empty support
	}
	origin, shape := make([]int, len(x.Shape)), make(prlib.Shape, len(x.Shape))
	for axis, n := range x.Shape {
		scale := float64(n) / float64(r.Support.Shape[axis])
		shape[axis] = min(int(scale*(1.2*float64(widest)+4))+1, n)
		origin[axis] = min(max(int(scale*float64(first[axis]+end[axis])/2)-shape[axis]/2, 0), n-shape[axis])
	}
	return grid.Window(x, origin, shape, 0)
}
