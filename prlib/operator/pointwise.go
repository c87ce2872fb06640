package operator

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// pointwise is an operator that takes each sample of its input to at most one
// sample of its output, and never two to the same one.
type pointwise struct {
	*mapping
	withDiagonal
}

func newPointwise(in, out prlib.Shape, forward, adjoint func(dst, src []complex128)) pointwise {
	p := pointwise{mapping: &mapping{in: slices.Clone(in), out: slices.Clone(out), forward: forward, adjoint: adjoint}}
	p.diagonal = p.gramUnder(slices.Repeat([]float64{1}, out.Len()))
	return p
}

// gramUnder returns the diagonal of Aᴴ·diag(weights)·A, which has no other entries.
func (p pointwise) gramUnder(weights []float64) []float64 {
	roots := make([]complex128, len(weights))
	for i, w := range weights {
		roots[i] = complex(math.Sqrt(w), 0)
	}
	back := make([]complex128, p.in.Len())
	p.Adjoint(back, roots)
	diagonal := make([]float64, len(back))
	for i, z := range back {
		diagonal[i] = vec.Abs2(z)
	}
	return diagonal
}

// Diagonal returns multiplication by d, sample by sample: a mask, a probe or,
// between two DFTs, a transfer function. It keeps a copy of d.
func Diagonal(d prlib.Complex) (prlib.Operator, error) {
	if err := d.Check(); err != nil {
		return nil, fmt.Errorf("diagonal: %w", err)
	}
	if i := vec.FirstNonFinite(d.Data); i >= 0 {
		return nil, fmt.Errorf("the diagonal holds %v at index %d: every value must be finite", d.Data[i], i)
	}
	factors := slices.Clone(d.Data)
	forward := func(dst, x []complex128) { cmplxs.MulTo(dst, x, factors) }
	adjoint := func(dst, v []complex128) { cmplxs.MulConjTo(dst, v, factors) }
	return newPointwise(d.Shape, d.Shape, forward, adjoint), nil
}

// Crop returns the operator that cuts a window out of a field, as a detector or an aperture does.
// The window gives the lengths of the field's last axes, so every plane of a stack is cut alike.
//
// The origin is the index in the field of the window's first sample, along each of the
// window's axes. Without one, index n/2 stays in the centre, as in [prlib.Array.Framed].
// The output of a DFT has zero frequency first, and not in the centre.
func Crop(field, window prlib.Shape, origin ...int) (prlib.Operator, error) {
	if err := checkShapes(field, window); err != nil {
		return nil, err
	}
	w, err := placeWindow(field, withLastAxes(field, window), len(window), origin)
	if err != nil {
		return nil, fmt.Errorf("cannot crop %v to %v: %w", field, window, err)
	}
	return newPointwise(w.large, w.small, w.cut, w.embed), nil
}

// Pad returns the operator that surrounds a signal with zeros to fill a grid, which gives
// the lengths of the last axes. It is the adjoint of [Crop], and the origin is as there.
func Pad(signal, grid prlib.Shape, origin ...int) (prlib.Operator, error) {
	if err := checkShapes(signal, grid); err != nil {
		return nil, err
	}
	w, err := placeWindow(withLastAxes(signal, grid), signal, len(grid), origin)
	if err != nil {
		return nil, fmt.Errorf("cannot pad %v to %v: %w", signal, grid, err)
	}
	return newPointwise(w.small, w.large, w.embed, w.cut), nil
}

// withLastAxes returns shape with other lengths for its last axes.
func withLastAxes(shape, last prlib.Shape) prlib.Shape {
	return slices.Concat(shape[:max(len(shape)-len(last), 0)], last)
}

// window is a small array that lies within a large one.
type window struct {
	large, small prlib.Shape
	origin       []int // of the small array in the large one
	outward      []int // of the large array in the small one
}

// placeWindow takes an origin for so many last axes, or none for the centre.
func placeWindow(large, small prlib.Shape, axes int, origin []int) (window, error) {
	if len(large) != len(small) {
		return window{}, fmt.Errorf("the new shape has %d axes, which is more than the old one", axes)
	}
	if err := large.Check(); err != nil {
		return window{}, err
	}
	if len(origin) != 0 && len(origin) != axes {
		return window{}, fmt.Errorf("the origin %v needs %d indices, or none for the centre", origin, axes)
	}
	w := window{large: slices.Clone(large), small: slices.Clone(small), origin: make([]int, len(large)), outward: make([]int, len(large))}
	for axis := range large {
		w.origin[axis] = large[axis]/2 - small[axis]/2
	}
	copy(w.origin[len(large)-len(origin):], origin)
	for axis, first := range w.origin {
		if first < 0 || first > large[axis]-small[axis] {
			return window{}, fmt.Errorf("along axis %d, %d samples from index %d do not fit within %d", axis, small[axis], first, large[axis])
		}
		w.outward[axis] = -first
	}
	return w, nil
}

func (w window) cut(dst, src []complex128) { vec.Window(dst, w.small, src, w.large, w.origin) }

func (w window) embed(dst, src []complex128) {
	clear(dst)
	vec.Window(dst, w.large, src, w.small, w.outward)
}
