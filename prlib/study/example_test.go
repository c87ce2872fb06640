package study_test

import (
	"context"
	"fmt"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/study"
)

// descent is gradient descent with a fixed step, scaled for a Gaussian matrix.
func descent(step float64) prlib.Solver {
	return prlib.NewSolver("descent", func(run *prlib.Run, x prlib.Complex) func() {
		v, g := run.NewField().Data, run.NewSignal().Data
		return func() {
			run.Field(v, x.Data)
			run.Loss.Gradient(v, v)
			run.Adjoint(g, v)
			for i := range g {
				x.Data[i] -= complex(step/float64(len(v)), 0) * g[i]
			}
		}
	})
}

// gaussian measures 8 unknowns with a random matrix of ratio·8 rows.
func gaussian(at study.Point, seed uint64) (study.Instance, error) {
	const n = 8
	truth := prlib.Must(simulate.RandomSignal(seed, n))
	A := prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(int(at.Float("ratio")*n), n, seed))))
	p, err := simulate.Noiseless(A, truth)
	return study.Instance{Problem: p, Truth: truth}, err
}

func Example() {
	res, err := study.Study{
		Axes:    []study.Axis{study.Over("ratio", 1.5, 16)},
		Problem: gaussian,
		Solvers: []prlib.Solver{descent(0.5), study.Label("timid", descent(0.001))},
		Options: []prlib.Option{prlib.Iterations(500)},
		Seeds:   10,
	}.Run(context.Background())
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, g := range prlib.Must(res.Summary("error", "solver", "ratio")).Groups {
		fmt.Printf("%v: %d of %d, from %.2f to %.2f\n", g.Key, g.Successes, g.Trials, g.RateLow, g.RateHigh)
	}
	// Output:
	// [descent 1.5]: 0 of 10, from 0.00 to 0.28
	// [descent 16]: 10 of 10, from 0.72 to 1.00
	// [timid 1.5]: 0 of 10, from 0.00 to 0.28
	// [timid 16]: 0 of 10, from 0.00 to 0.28
}
