package operator

import (
	"fmt"
	"math/cmplx"
	"sync"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

type dense struct {
	dims
	matrix prlib.Complex
	gram   func() prlib.Complex
}

// Dense returns multiplication by an M×N matrix, which it keeps without copying.
// The signal is a vector of length N, unless a shape of N elements is given.
func Dense(matrix prlib.Complex, signal ...int) (prlib.Operator, error) {
	if err := matrix.Check(); err != nil {
		return nil, fmt.Errorf("matrix: %w", err)
	}
	if len(matrix.Shape) != 2 {
		return nil, fmt.Errorf("the matrix is %v: it must have two axes, a row for each measurement", matrix.Shape)
	}
	rows, cols := matrix.Shape[0], matrix.Shape[1]
	if i := vec.FirstNonFinite(matrix.Data); i >= 0 {
		return nil, fmt.Errorf("the matrix holds %v in row %d, column %d: every value must be finite", matrix.Data[i], i/cols, i%cols)
	}
	if len(signal) == 0 {
		signal = []int{cols}
	}
	if err := checkSignal(signal); err != nil {
		return nil, err
	}
	if n := prlib.Shape(signal).Len(); n != cols {
		return nil, fmt.Errorf("a signal of %v has %d elements but the matrix has %d columns: give a shape with that many", prlib.Shape(signal), n, cols)
	}
	a := &dense{dims: newDims(signal, prlib.Shape{rows}), matrix: matrix}
	a.gram = sync.OnceValue(a.formGram)
	return a, nil
}

func (a *dense) row(i int) []complex128 {
	cols := a.matrix.Shape[1]
	return a.matrix.Data[i*cols : (i+1)*cols]
}

func (a *dense) Forward(dst, x []complex128) {
	for i := range dst {
		var sum complex128
		for j, z := range a.row(i) {
			sum += z * x[j]
		}
		dst[i] = sum
	}
}

func (a *dense) Adjoint(dst, v []complex128) {
	clear(dst)
	for i, w := range v {
		for j, z := range a.row(i) {
			dst[j] += cmplx.Conj(z) * w
		}
	}
}

func (a *dense) Gram() prlib.Complex { return a.gram() }

// formGram takes inner products of columns, a band of rows at a time to stay in cache.
func (a *dense) formGram() prlib.Complex {
	const band = 128
	rows, n := a.matrix.Shape[0], a.matrix.Shape[1]
	g, columns := prlib.New[complex128](n, n), make([]complex128, n*band)
	for first := 0; first < rows; first += band {
		h := min(band, rows-first)
		for k := range h {
			for j, z := range a.row(first + k) {
				columns[j*h+k] = z
			}
		}
		for i := range n {
			for j := range i + 1 {
				g.Data[i*n+j] += vec.Inner(columns[i*h:(i+1)*h], columns[j*h:(j+1)*h])
			}
		}
	}
	for i := range n {
		for j := range i {
			g.Data[j*n+i] = cmplx.Conj(g.Data[i*n+j])
		}
	}
	return g
}
