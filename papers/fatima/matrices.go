package fatima

import (
	"context"
	"fmt"
	"math/cmplx"

	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// The paper varies the rows at the fewest unknowns, and the unknowns at the rows of its Fig. 6.
const (
	fewestUnknowns = 100
	fig6Rows       = 4000
	fig6Unknowns   = 300
)

var (
	backgrounds = []float64{0.1, 0}

	// On the matrices all stop by the paper's rule. PDMM's budget only ends a run
	// that never would, and a rival that needs twice its seconds has lost.
	toRest = race.Rules{Goal: race.Rest, Applications: 20000, Patience: 2}
)

// Uniform returns an m×n matrix problem with the background b, and the paper's start.
func Uniform(ctx context.Context, m, n int, b float64, seed uint64) (race.Instance, error) {
	matrix, err := simulate.UniformMatrix(m, n, seed)
	if err != nil {
		return race.Instance{}, err
	}
	x := prlib.Must(simulate.RandomSignal(seed, n))
	x = x.Scale(1 / cmplx.Sqrt(x.Mul(x.Conj()).Sum()))
	return race.Instance{Truth: x, Problem: func() prlib.Problem {
		return prlib.Must(simulate.Poisson(prlib.Must(operator.Dense(matrix)), x, simulate.Exposure{Background: b}, seed))
	}}.From(ctx, initial.Intensity{})
}

// onMatrices returns the methods of Fig. 2 to 6, and then the stronger ones at every setting that is tried.
func onMatrices(b float64) []race.Entry {
	entries := []race.Entry{publishedPDMM, fisherWF, balancedADMM}
	if b > 0 {
		// The paper's MM inverts AᴴWA in every iteration.
		entries = append(entries, race.Entry{Method: mm, Solver: solver.MM{Direct: true}})
		entries = append(entries, race.MM(cgMM, solver.ImprovedCurvature, 1, 2, 3, 6, 12)...)
	} else {
		// MM needs a background, and only without one does the guard come into play.
		entries = append(entries, guardedPDMM)
	}
	return append(entries, race.Entry{Method: lbfgs, Solver: solver.LBFGS{Precondition: true}})
}

func matrixName(b float64) string { return fmt.Sprint("b = ", b) }

// Matrix runs the race of Fig. 6 on an m×n matrix, with a background of 0.1 or 0.
func Matrix(ctx context.Context, m, n int, b float64, seed uint64) ([]race.Lap, error) {
	in, err := Uniform(ctx, m, n, b, seed)
	if err != nil {
		return nil, err
	}
	return run(ctx, toRest, in, matrixName(b), onMatrices(b))
}

// sweep returns the trial of Fig. 2 to 5, on matrices with each number of rows and of columns.
func sweep(ms, ns []int) race.Trial {
	return func(ctx context.Context, seed uint64) (rows show.Rows, err error) {
		for _, b := range backgrounds {
			for _, m := range ms {
				for _, n := range ns {
					laps, err := Matrix(ctx, m, n, b, seed)
					if err != nil {
						return nil, err
					}
					rows = append(rows, race.Rows(laps, b, m, n)...)
				}
			}
		}
		return rows, nil
	}
}

func fig6(ctx context.Context, seed uint64) (rows show.Rows, err error) {
	for _, b := range backgrounds {
		laps, err := Matrix(ctx, fig6Rows, fig6Unknowns, b, seed)
		if err != nil {
			return nil, err
		}
		rows = append(rows, race.Curves(laps, b)...)
	}
	return rows, nil
}

// inner races the two rules for PDMM's inner loop: Remark 4, and a range of fixed tolerances η.
func inner(ctx context.Context, seed uint64) (rows show.Rows, err error) {
	entries := []race.Entry{publishedPDMM}
	for _, eta := range []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-6} {
		entries = append(entries, race.Entry{Method: fmt.Sprint("η = ", eta), Solver: solver.PDMM{Published: true, InnerTolerance: eta}})
	}
	rules := toRest
	rules.Patience = 10
	for _, b := range backgrounds {
		in, err := Uniform(ctx, 1000, fewestUnknowns, b, seed)
		if err != nil {
			return nil, err
		}
		laps, err := rules.Run(ctx, in, entries)
		if err != nil {
			return nil, err
		}
		rows = append(rows, race.Rows(laps, b)...)
	}
	return rows, nil
}
