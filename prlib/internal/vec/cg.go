package vec

// A System is a matrix that is symmetric and positive semi-definite in the real inner product.
type System interface {
	// Apply sets dst to the product with x.
	Apply(dst, x []complex128)
}

// CG is the method of conjugate gradients, with its scratch. The zero value is ready.
type CG struct {
	// Precondition, unless nil, approximates the inverse of the system.
	Precondition Product

	residual, direction, product []complex128
}

// Solve adds to x the solution d of Hd = r, taking at most so many steps and
// stopping once the residual has shrunk by the tolerance. To solve Hx = q from
// a warm start, pass r = q − Hx.
func (c *CG) Solve(H System, x, r []complex128, steps int, tolerance float64) {
	c.residual = append(c.residual[:0], r...)
	c.product = append(c.product[:0], r...)
	c.direction = append(c.direction[:0], c.preconditioned()...)
	size := Dot(r, c.direction)
	goal := tolerance * tolerance * size
	for step := 0; step < steps && size > goal; step++ {
		H.Apply(c.product, c.direction)
		curvature := Dot(c.direction, c.product)
		if !(curvature > 0) {
			return
		}
		AddScaled(x, size/curvature, c.direction)
		AddScaled(c.residual, -size/curvature, c.product)
		previous, z := size, c.preconditioned()
		size = Dot(c.residual, z)
		Combine(c.direction, 1, z, size/previous, c.direction)
	}
}

func (c *CG) preconditioned() []complex128 {
	if c.Precondition == nil {
		return c.residual
	}
	c.Precondition(c.product, c.residual)
	return c.product
}
