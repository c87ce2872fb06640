package model

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// maxFactored is the most unknowns for which G is formed: 256 MB of it.
const maxFactored = 4096

// Gram applies and inverts G = AᴴA on the subspace that a run's real and support
// constraints allow. It divides when G is diagonal, factors it when A is a
// matrix, and otherwise runs conjugate gradients, whose applications the run counts.
type Gram struct {
	run      *prlib.Run
	operator *Operator
	domain   Domain

	diagonal, reciprocal []float64
	formable             bool
	factor               *Cholesky

	field, work []complex128
	cg          vec.CG
}

// NewGram returns G for the run's operator and constraints. It factors nothing until Solve.
func NewGram(run *prlib.Run) *Gram {
	A := OperatorOf(run)
	g := &Gram{run: run, operator: A, domain: DomainOf(run.Problem), diagonal: A.Diagonal()}
	g.formable = g.diagonal == nil && A.in.Len() <= maxFactored && A.formsGram()
	return g
}

// Formable reports whether G is dense and small enough to be formed.
func (g *Gram) Formable() bool { return g.formable }

// Matrix returns G, which must be formable, on the whole space.
func (g *Gram) Matrix() prlib.Complex { return g.operator.gram() }

// Diagonal returns the diagonal of AᴴA if it has no other entries, or else nil.
func (g *Gram) Diagonal() []float64 { return g.diagonal }

// Direct reports whether Apply and Solve need no application of the operator.
func (g *Gram) Direct() bool { return g.diagonal != nil || g.formable }

// Apply sets dst to Gx for an x in the subspace. The slices must not overlap.
func (g *Gram) Apply(dst, x []complex128) {
	switch n := len(x); {
	case g.diagonal != nil:
		vec.Weight(dst, g.diagonal, x)
	case g.formable:
		vec.Matrix{Rows: n, Cols: n, Data: g.Matrix().Data}.Forward(dst, x)
	default:
		g.run.Forward(g.fieldBuffer(), x)
		g.run.Adjoint(dst, g.field)
	}
	g.domain.Restrict(dst)
}

// Solve sets dst, which may be q, to the x in the subspace that minimises
// ‖Ax − v‖, given q = Aᴴv. Pixels that A does not see become zero.
func (g *Gram) Solve(dst, q []complex128) {
	copy(dst, q)
	g.domain.Restrict(dst)
	switch {
	case g.diagonal != nil:
		vec.Weight(dst, g.reciprocals(), dst)
	case g.formable:
		if g.factor == nil {
			g.factor = g.factorize()
		}
		g.factor.Solve(dst)
	default:
		const steps, tolerance = 200, 1e-10
		g.work = append(g.work[:0], dst...)
		clear(dst)
		g.cg.Solve(g, dst, g.work, steps, tolerance)
	}
}

func (g *Gram) factorize() *Cholesky {
	switch {
	case g.domain.Support != nil:
		return NewCholesky(g.Matrix(), g.domain)
	case g.domain.Real:
		return g.operator.realFactor()
	}
	return g.operator.complexFactor()
}

func (g *Gram) reciprocals() []float64 {
	if g.reciprocal == nil {
		g.reciprocal = make([]float64, len(g.diagonal))
		for i, d := range g.diagonal {
			if d > 0 {
				g.reciprocal[i] = 1 / d
			}
		}
	}
	return g.reciprocal
}

func (g *Gram) fieldBuffer() []complex128 {
	if g.field == nil {
		g.field = g.run.NewField().Data
	}
	return g.field
}

// FillUnseen has Solve divide by the mean of a diagonal G where G is zero.
func (g *Gram) FillUnseen() {
	for i, r := range g.reciprocals() {
		if r == 0 {
			g.reciprocal[i] = 1 / g.operator.Gain()
		}
	}
}
