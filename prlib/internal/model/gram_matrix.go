package model

import (
	"example.com/prlab/prlib"
)

// Formable reports whether G is dense and small enough to be formed.
func (g *Gram) Formable() bool { return g.former != nil }

// Factor is a Hermitian matrix, factored on a domain's subspace.
type Factor struct{ cholesky *cholesky }

// NewFactor factors H, of which it reads the lower triangle.
func NewFactor(H prlib.Complex, d Domain) Factor { return Factor{newCholesky(H, d)} }

// Solve replaces q, which lies in the subspace, by H⁻¹q.
func (f Factor) Solve(q []complex128) { f.cholesky.solve(q) }

// AddColumns adds to the N×N matrix H the linear map that apply computes.
func AddColumns(H prlib.Complex, apply func(dst, x []complex128), unit, column []complex128) {
	n := len(unit)
	clear(unit)
	for j := range n {
		unit[j] = 1
		apply(column, unit)
		unit[j] = 0
		for i, z := range column {
			H.Data[i*n+j] += z
		}
	}
}

// FillUnseen has Solve divide by the mean of a diagonal G where G is zero.
func (g *Gram) FillUnseen() {
	if g.diagonal == nil {
		return
	}
	fill := 1 / g.Mean()
	for i, r := range g.reciprocals() {
		if r == 0 {
			g.reciprocal[i] = fill
		}
	}
}
