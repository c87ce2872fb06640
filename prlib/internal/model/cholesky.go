package model

import (
	"math"
	"math/cmplx"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// Cholesky is G = LLᴴ, for which gonum has no complex version. Unknowns outside
// the support, or that depend on earlier ones, are left out and solve to zero.
type Cholesky struct {
	n       int
	rows    []complex128 // conj(L) below the diagonal, and Lᵀ above it
	inverse []float64    // of L's diagonal; zero for an unknown that is left out
}

// NewCholesky factors G on the subspace of d. It reads the lower triangle.
func NewCholesky(G prlib.Complex, d Domain) *Cholesky {
	const dependent = 1e-13
	n := G.Shape[0]
	c := &Cholesky{n, make([]complex128, n*n), make([]float64, n)}
	for i := range n {
		if d.Support != nil && !d.Support[i] {
			continue
		}
		row := c.rows[i*n : i*n+i]
		for j := range row {
			entry := cmplx.Conj(G.Data[i*n+j])
			if d.Real {
				entry = complex(real(entry), 0)
			}
			row[j] = vec.Times(c.inverse[j], entry-vec.Inner(c.rows[j*n:j*n+j], row[:j]))
			c.rows[j*n+i] = cmplx.Conj(row[j])
		}
		diagonal := real(G.Data[i*n+i])
		if pivot := diagonal - vec.Dot(row, row); pivot > dependent*diagonal {
			c.inverse[i] = 1 / math.Sqrt(pivot)
		}
	}
	return c
}

// Solve replaces q, which lies in the subspace, by G⁻¹q. Inner conjugates the stored rows into L and Lᴴ.
func (c *Cholesky) Solve(q []complex128) {
	n := c.n
	for i := range n {
		q[i] = vec.Times(c.inverse[i], q[i]-vec.Inner(c.rows[i*n:i*n+i], q[:i]))
	}
	for i := n - 1; i >= 0; i-- {
		q[i] = vec.Times(c.inverse[i], q[i]-vec.Inner(c.rows[i*n+i+1:(i+1)*n], q[i+1:]))
	}
}
