package model_test

import (
	"slices"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
)

// opaque hides an operator's Gram matrix.
type opaque struct{ prlib.Operator }

func TestSolveInvertsTheOperator(t *testing.T) {
	const n = 9
	dense := prlib.Must(operator.Dense(prlib.Must(simulate.UniformMatrix(40, n, 1))))
	masked := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(3, prlib.Shape{n}, 1)), nil))
	support := prior.Support{Shape: prlib.Shape{n}, Data: slices.Repeat([]bool{true, false, true}, n/3)}
	for name, A := range map[string]prlib.Operator{"diagonal": masked, "factored": dense, "iterative": opaque{dense}} {
		for _, priors := range [][]prlib.Prior{nil, {prior.Real{}}, {support}, {support, prior.Real{}}} {
			x := prlib.Must(simulate.RandomSignal(1, n))
			p := prlib.Must(simulate.Noiseless(A, x)).With(priors...)
			p.Project(x.Data)
			check := prlib.NewSolver("check", func(run *prlib.Run, z prlib.Complex) func() {
				g := model.NewGram(run)
				// Once by the operator, and once by G itself.
				run.Adjoint(z.Data, prlib.Must(prlib.Field(A, x)).Data)
				Gx := make([]complex128, n)
				g.Apply(Gx, x.Data)
				for _, q := range [][]complex128{z.Data, Gx} {
					g.Solve(q, q)
					if vec.AddScaled(q, -1, x.Data); !(vec.Norm(q) < 1e-8) {
						t.Errorf("%s with %d priors: the solution is off by %g", name, len(priors), vec.Norm(q))
					}
				}
				return func() {}
			})
			prlib.Must(prlib.Solve(t.Context(), p, check, prlib.Iterations(0)))
		}
	}
}
