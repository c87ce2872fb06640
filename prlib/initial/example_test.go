package initial_test

import (
	"context"
	"fmt"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

// From three masks, only the start that expects a smooth image comes near it.
// A run of no iterations returns the starting point.
func Example() {
	truth := prlib.Must(simulate.Image("camera", 64, 64))
	A := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.PhaseMasks(3, truth.Shape, 1)), nil))
	p := prlib.Must(simulate.Noiseless(A, truth))
	idle := prlib.NewSolver("idle", func(*prlib.Run, prlib.Complex) func() { return func() {} })
	for _, start := range []prlib.Initializer{initial.Truncated{}, initial.Subspace{}} {
		r := prlib.Must(prlib.Solve(context.Background(), p, idle, prlib.Start(start), prlib.Iterations(0), prlib.Watch(truth)))
		fmt.Println(start.Name(), r.Applications, r.NRMSE < 0.5)
	}
	// Output:
	// truncated 101 false
	// subspace 41 true
}
