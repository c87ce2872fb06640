package model

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/stat"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// An operator that does not state its matrix is applied to each unit vector, if it is this small.
const (
	mostProbedColumns = 1024    // applications, for a method that cannot do without the rows
	fewProbedColumns  = 128     // for one that can: about as many as a spectral start takes
	mostProbedEntries = 1 << 24 // 256 MB
)

// Rows is an operator that is stored as Factor·Matrix.
type Rows struct {
	Matrix prlib.Complex
	Factor float64
}

// StatedRows returns the matrix that A stores, which is empty if there is none.
func StatedRows(A prlib.Operator) Rows {
	switch A := A.(type) {
	case prlib.MatrixOperator:
		return Rows{A.Matrix(), 1}
	case interface{ Rows() Rows }: // scaled, with no copy
		return A.Rows()
	}
	return Rows{}
}

// IsMatrix reports whether A states its matrix, or has a plain vector for its
// output and is small enough to be read column by column.
func (o *Operator) IsMatrix() bool {
	return !StatedRows(o.a).Empty() || len(o.out) == 1 && o.readable()
}

func (o *Operator) readable() bool {
	n := o.in.Len()
	return n <= mostProbedColumns && o.out.Len() <= mostProbedEntries/n
}

// Rows returns A as a matrix, which is empty unless [Operator.IsMatrix].
func (o *Operator) Rows() Rows {
	if !o.IsMatrix() {
		return Rows{}
	}
	return o.rows()
}

// AnyRows is like Rows, but also reads a small operator whose output has several axes.
func (o *Operator) AnyRows() Rows { return o.rows() }

// CheapRows is like Rows, but empty if they would take many applications to find.
func (o *Operator) CheapRows() Rows {
	if o.in.Len() > fewProbedColumns {
		return StatedRows(o.a)
	}
	return o.Rows()
}

func (o *Operator) findRows() Rows {
	if rows := StatedRows(o.a); !rows.Empty() || !o.readable() {
		return rows
	}
	m, n := o.out.Len(), o.in.Len()
	matrix, unit, column := prlib.New[complex128](m, n), make([]complex128, n), make([]complex128, m)
	vec.AddColumns(matrix.Data, func(dst, x []complex128) {
		if !o.interrupted() { // or else the test below fails
			o.a.Forward(dst, x)
		}
	}, unit, column)
	// A map that is linear only over the reals has no complex matrix.
	x := o.noise()
	if (vec.Matrix{Rows: m, Cols: n, Data: matrix.Data}).Forward(column, x); !vec.Agree(column, o.forward(x), loosely) {
		return Rows{}
	}
	return Rows{matrix, 1}
}

func (o *Operator) findUnevenRows() []float64 {
	const (
		uneven = 0.5   // the energies' standard deviation over their mean; a random matrix of n columns has 1/√n
		dark   = 1e-30 // of the mean, so that one can divide by each
	)
	rows := o.CheapRows()
	if rows.Empty() {
		return nil
	}
	energies := rows.Energies()
	mean, deviation := stat.PopMeanStdDev(energies, nil)
	if !(deviation > uneven*mean) {
		return nil
	}
	for i, energy := range energies {
		energies[i] = max(energy/mean, dark)
	}
	return energies
}

// formsGram reports whether AᴴA can be had as a matrix.
func (o *Operator) formsGram() bool {
	_, stated := o.a.(prlib.DenseGram)
	return stated || !o.CheapRows().Empty()
}

func (o *Operator) findGram() prlib.Complex {
	if A, ok := o.a.(prlib.DenseGram); ok {
		return A.Gram()
	}
	rows, n := o.Rows(), o.in.Len()
	gram := vec.Matrix{Rows: o.out.Len(), Cols: n, Data: rows.Matrix.Data}.Gram()
	vec.Scale(gram, rows.Factor*rows.Factor)
	return prlib.Complex{Shape: prlib.Shape{n, n}, Data: gram}
}

// Empty reports whether there is no matrix.
func (r Rows) Empty() bool { return len(r.Matrix.Data) == 0 }

func (r Rows) row(i int) []complex128 {
	n := r.Matrix.Shape[1]
	return r.Matrix.Data[i*n : (i+1)*n]
}

// Energies returns the squared norm of each row.
func (r Rows) Energies() []float64 {
	energies := make([]float64, r.Matrix.Shape[0])
	for i := range energies {
		energies[i] = r.Factor * r.Factor * vec.Dot(r.row(i), r.row(i))
	}
	return energies
}

// Forward returns entry i of Ax, given the conjugate of x. Methods that sweep
// the rows keep their iterate conjugated, so that no row has to be.
func (r Rows) Forward(i int, conjX []complex128) complex128 {
	return vec.Times(r.Factor, vec.Inner(conjX, r.row(i)))
}

// AddAdjoint adds to the conjugate of x what Aᴴ makes of the value w in entry i.
func (r Rows) AddAdjoint(i int, conjX []complex128, w complex128) {
	cmplxs.AddScaled(conjX, vec.Times(r.Factor, cmplx.Conj(w)), r.row(i))
}
