package grid

import (
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// Differences maps a signal of this shape to one plane for each axis, which holds
// x[i+1] − x[i] along that axis. Nothing wraps around: the last entry is zero.
type Differences prlib.Shape

// Dims returns the shapes of x and of Tx.
func (T Differences) Dims() (in, out prlib.Shape) {
	return prlib.Shape(T), slices.Concat(prlib.Shape{len(T)}, prlib.Shape(T))
}

// Forward sets dst to Tx.
func (T Differences) Forward(dst, x []complex128) {
	n, block := len(x), len(x)
	for axis, length := range T {
		plane, stride := dst[axis*n:(axis+1)*n], block/length
		vec.Combine(plane[:n-stride], 1, x[stride:], -1, x[:n-stride])
		for end := block; end <= n; end += block {
			clear(plane[end-stride : end])
		}
		block = stride
	}
}

// Adjoint sets dst to Tᴴv.
func (T Differences) Adjoint(dst, v []complex128) {
	clear(dst)
	n, block := len(dst), len(dst)
	for axis, length := range T {
		plane, stride := v[axis*n:(axis+1)*n], block/length
		for first := 0; first < n && length > 1; first += block {
			to, from, last := dst[first:first+block], plane[first:first+block], block-stride
			vec.Combine3(to[stride:last], 1, to[stride:last], 1, from[:last-stride], -1, from[stride:last])
			for i := range stride {
				to[i] -= from[i]
				to[last+i] += from[last-stride+i]
			}
		}
		block = stride
	}
}
