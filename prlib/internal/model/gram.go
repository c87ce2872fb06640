package model

import (
	"gonum.org/v1/gonum/stat"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// maxFactored is the most unknowns for which G is formed: 256 MB of it.
const maxFactored = 4096

// Gram is G for one run, whose count includes any applications made here.
type Gram struct {
	run    *prlib.Run
	domain Domain

	diagonal, reciprocal []float64

	former prlib.DenseGram
	factor *cholesky

	field, work []complex128
	cg          CG
}

// NewGram returns G for the run's operator and constraints. It factors nothing until Solve.
func NewGram(run *prlib.Run) *Gram {
	g := &Gram{run: run, domain: DomainOf(run.Problem)}
	in, _ := run.Operator.Dims()
	switch A := run.Operator.(type) {
	case prlib.DiagonalGram:
		g.diagonal = A.GramDiagonal()
	case prlib.DenseGram:
		if in.Len() <= maxFactored {
			g.former = A
		}
	}
	return g
}

// Diagonal returns the diagonal of AᴴA if it has no other entries, or else nil.
func (g *Gram) Diagonal() []float64 { return g.diagonal }

// Direct reports whether Apply and Solve need no application of the operator.
func (g *Gram) Direct() bool { return g.diagonal != nil || g.former != nil }

// Mean returns the mean of the diagonal of AᴴA. Unless G is diagonal, it is an
// estimate from one application to a random vector, far cheaper than forming G.
func (g *Gram) Mean() float64 {
	if g.diagonal != nil {
		return stat.Mean(g.diagonal, nil)
	}
	x, v := g.run.NewSignal().Data, g.fieldBuffer()
	random.Normal(random.New(0, "gram"), x)
	g.run.Forward(v, x)
	return vec.Dot(v, v) / vec.Dot(x, x)
}

// Apply sets dst to Gx for an x in the subspace. The slices must not overlap.
func (g *Gram) Apply(dst, x []complex128) {
	switch n := len(x); {
	case g.diagonal != nil:
		vec.Weight(dst, g.diagonal, x)
	case g.former != nil:
		vec.Matrix{Rows: n, Cols: n, Data: g.former.Gram().Data}.Forward(dst, x)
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
	case g.former != nil:
		if g.factor == nil {
			g.factor = newCholesky(g.former.Gram(), g.domain)
		}
		g.factor.solve(dst)
	default:
		const steps, tolerance = 200, 1e-10
		g.work = append(g.work[:0], dst...)
		clear(dst)
		g.cg.Solve(g, dst, g.work, steps, tolerance)
	}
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
