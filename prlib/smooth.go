package prlib

// A SmoothPenalty has a gradient, which lets gradient methods minimise it.
type SmoothPenalty interface {
	Penalty
	// Gradient sets dst to the gradient of Value at x.
	Gradient(dst []complex128, x Complex)
}
