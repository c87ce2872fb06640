package prlib

// A SmoothPenalty has a gradient, which lets gradient methods minimise it.
type SmoothPenalty interface {
	Penalty
	// Gradient sets dst to the gradient of Value at x.
	Gradient(dst []complex128, x Complex)
}

// A ProximalPenalty has a proximity operator, which lets proximal gradient
// methods minimise it without a gradient.
type ProximalPenalty interface {
	Penalty
	// Prox returns, for one run on signals of a shape, the function that replaces x by
	// the z that minimises α·Value(z) + ½‖z − x‖². That function may iterate, and
	// start from where its last call ended.
	Prox(signal Shape) func(x []complex128, alpha float64)
}
