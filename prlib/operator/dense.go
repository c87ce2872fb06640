package operator

import (
	"fmt"
	"sync"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

type dense struct {
	dims
	matrix  prlib.Complex
	product vec.Matrix
	gram    func() prlib.Complex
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
	a := &dense{dims: newDims(signal, prlib.Shape{rows}), matrix: matrix, product: vec.Matrix{Rows: rows, Cols: cols, Data: matrix.Data}}
	a.gram = sync.OnceValue(func() prlib.Complex {
		return prlib.Complex{Shape: prlib.Shape{cols, cols}, Data: a.product.Gram()}
	})
	return a, nil
}

func (a *dense) Forward(dst, x []complex128) { a.product.Forward(dst, x) }
func (a *dense) Adjoint(dst, v []complex128) { a.product.Adjoint(dst, v) }
func (a *dense) Gram() prlib.Complex         { return a.gram() }

func (a *dense) Matrix() prlib.Complex { return a.matrix }
