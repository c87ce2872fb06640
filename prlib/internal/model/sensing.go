package model

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// Rows is an operator that is stored as Factor·Matrix.
type Rows struct {
	Matrix prlib.Complex
	Factor float64
}

// RowsOf returns the rows of A, and whether it stores any.
func RowsOf(A prlib.Operator) (Rows, bool) {
	if stored, ok := A.(interface{ Rows() Rows }); ok {
		rows := stored.Rows()
		return rows, len(rows.Matrix.Data) > 0
	}
	return Rows{}, false
}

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

// Conjugate replaces x by its conjugate.
func Conjugate(x []complex128) {
	for i, z := range x {
		x[i] = cmplx.Conj(z)
	}
}

// Gain returns ‖A‖F²/n, the mean of ‖Ax‖²/‖x‖². It is m for the matrices of
// unit variance that papers assume, and it turns their steps into ours.
func Gain(run *prlib.Run) float64 {
	if rows, ok := RowsOf(run.Operator); ok {
		norm := rows.Factor * vec.Norm(rows.Matrix.Data)
		return norm * norm / float64(rows.Matrix.Shape[1])
	}
	return NewGram(run).Mean()
}

// Offset returns the known field c, or nil if there is none.
func Offset(A prlib.Operator) []complex128 {
	if o, ok := A.(prlib.OffsetOperator); ok {
		return o.Offset()
	}
	return nil
}
