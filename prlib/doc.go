// Package prlib recovers a signal x from intensities y ≈ |Ax + c|² + b.
//
// A [Problem] joins an [Operator] A, a [Loss] that holds the data, and any
// number of priors. A [Solver] says how to take one step. [Solve] owns the
// loop around it: stopping, cancellation, tracing and progress.
// The packages below this one supply operators, losses, priors, starting
// points and solvers; each is a small interface that a notebook cell can
// implement too.
//
// Arrays are row-major, transforms are unitary, and lengths are in metres.
// Operators put zero frequency first; a centred pattern has it at index n/2,
// rounded down. Inner products are real, ⟨a, b⟩ = Re Σ conj(a)·b, and the
// gradient g of f satisfies f(x + td) ≈ f(x) + t⟨g, d⟩.
package prlib

// Must returns v, and panics if err is not nil. It keeps notebook cells short:
//
//	A := prlib.Must(operator.DFT(256, 256))
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
