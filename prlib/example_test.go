package prlib_test

import (
	"context"
	"fmt"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

// A new method needs only its update rule. This one is gradient descent with a
// fixed step, on whatever loss the problem has.
func ExampleNewSolver() {
	descent := prlib.NewSolver("descent", func(run *prlib.Run, x prlib.Complex) func() {
		v, g := run.NewField().Data, run.NewSignal().Data
		return func() {
			run.Field(v, x.Data)
			run.Loss.Gradient(v, v)
			run.Adjoint(g, v)
			for i := range g {
				x.Data[i] -= 0.05 * g[i]
			}
		}
	})

	truth := prlib.Must(simulate.RandomSignal(1, 32))
	A := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.PhaseMasks(12, truth.Shape, 1)), nil))
	p := prlib.Must(simulate.Noiseless(A, truth))
	result := prlib.Must(prlib.Solve(context.Background(), p, descent, prlib.Watch(truth)))
	fmt.Println(result.Status, result.NRMSE < 1e-5)
	// Output: converged true
}
