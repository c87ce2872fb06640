package fourier

import (
	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
)

// Poisson solves the weighted Poisson equation TᴴW·T·φ = r on a grid with free
// edges, where T takes differences between neighbours. It is not safe for concurrent use.
type Poisson struct {
	t       grid.Differences
	weights []float64 // of each difference
	cosine  *DCT
	inverse []float64 // of the eigenvalues of TᴴT
	edges   []complex128
	cg      vec.CG
}

// NewPoisson returns the equation in which a difference has the lesser of the
// weights of its two pixels, times the factor of its axis if those are given.
func NewPoisson(weights prlib.Real, factors ...float64) *Poisson {
	shape, n := weights.Shape, len(weights.Data)
	p := &Poisson{t: grid.Differences(shape), weights: make([]float64, len(shape)*n), cosine: NewDCT(shape), inverse: Laplacian(shape), edges: make([]complex128, len(shape)*n)}
	for axis := range shape {
		stride := max(shape[axis+1:].Len(), 1)
		for i := range n - stride {
			p.weights[axis*n+i] = min(weights.Data[i], weights.Data[i+stride])
		}
		if len(factors) > 0 {
			floats.Scale(factors[axis], p.weights[axis*n:][:n])
		}
	}
	for k, l := range p.inverse[1:] {
		p.inverse[k+1] = 1 / l
	}
	p.cg.Precondition = func(dst, r []complex128) {
		copy(dst, r)
		p.cosine.Filter(dst, p.inverse)
	}
	return p
}

// Apply sets dst to TᴴW·T·φ.
func (p *Poisson) Apply(dst, phi []complex128) {
	p.t.Forward(p.edges, phi)
	p.Divergence(dst, p.edges)
}

// Divergence sets dst to TᴴW·d, for differences d, which it overwrites.
func (p *Poisson) Divergence(dst, d []complex128) {
	vec.Weight(d, p.weights, d)
	p.t.Adjoint(dst, d)
}

// Solve returns the φ of mean zero for a right side r, by at most so many
// steps of conjugate gradients. Even weights take one.
func (p *Poisson) Solve(r []complex128, steps int) []complex128 {
	const tolerance = 1e-4
	phi := make([]complex128, len(r))
	p.cg.Solve(p, phi, r, steps, tolerance)
	return phi
}
