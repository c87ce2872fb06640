package model

import "example.com/prlab/prlib/internal/vec"

// A Matrix is symmetric and positive semi-definite in the real inner product.
type Matrix interface {
	// Apply sets dst to the product with x.
	Apply(dst, x []complex128)
}

// CG holds the scratch of conjugate gradients. The zero value is ready.
type CG struct {
	residual, direction, product []complex128
}

// Solve adds to x the solution d of Hd = r, taking at most so many steps and
// stopping once the residual has shrunk by the tolerance. To solve Hx = q from
// a warm start, pass r = q − Hx.
func (c *CG) Solve(H Matrix, x, r []complex128, steps int, tolerance float64) {
	c.residual = append(c.residual[:0], r...)
	c.direction = append(c.direction[:0], r...)
	c.product = append(c.product[:0], r...)
	size := vec.Dot(r, r)
	goal := tolerance * tolerance * size
	for step := 0; step < steps && size > goal; step++ {
		H.Apply(c.product, c.direction)
		curvature := vec.Dot(c.direction, c.product)
		if !(curvature > 0) {
			return
		}
		vec.AddScaled(x, size/curvature, c.direction)
		vec.AddScaled(c.residual, -size/curvature, c.product)
		previous := size
		size = vec.Dot(c.residual, c.residual)
		vec.Combine(c.direction, 1, c.residual, size/previous, c.direction)
	}
}
