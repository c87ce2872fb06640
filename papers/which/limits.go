package which

import (
	"context"
	"fmt"
	"math/rand/v2"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// Background is the mean count that adds to every pixel. The solver mm needs one.
const Background = 0.1

const (
	// limitSeeds is the number of trials of the experiments in this file.
	limitSeeds = 100
	// limitUnknowns is the length of the signal that is set beside the limits.
	limitUnknowns = 64
	// The sparse signal has sparseValues that are not zero, among sparseUnknowns.
	sparseValues   = 6
	sparseUnknowns = 256
)

// exposures are the photons of a pixel, each with the ratios m/n from where the Bayes limit falls below 0.6.
var exposures = []struct {
	photons float64
	ratios  []float64
}{
	{0.25, []float64{22, 28, 40, 64}},
	{2, []float64{3.75, 4, 5, 8, 16}},
}

// limit is the experiment that sets errors behind a Gaussian matrix beside the bounds.
var limit = papers.Experiment{Name: "limit", Trials: limitSeeds, Columns: []string{"photons", "m/n", "auto", "lbfgs", "bound"}, Trial: limitTrial}

func limitTrial(ctx context.Context, seed uint64) (show.Rows, error) {
	var rows show.Rows
	x := prlib.Must(simulate.RandomSignal(seed, limitUnknowns))
	for _, exposure := range exposures {
		for _, ratio := range exposure.ratios {
			A := prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(int(ratio*limitUnknowns), limitUnknowns, seed))))
			p := prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: exposure.photons, Background: Background}, seed))
			row := []any{exposure.photons, ratio}
			for _, method := range []prlib.Solver{solver.Auto{}, solver.LBFGS{}} {
				r, err := prlib.Solve(ctx, p, method, prlib.Seed(seed), prlib.Watch(x))
				if err != nil {
					return nil, err
				}
				row = append(row, errorCell(r.Record))
			}
			bound, err := metric.CramerRao(p, x)
			if err != nil {
				return nil, err
			}
			rows = append(rows, append(row, fmt.Sprintf("%.3g", bound)))
		}
	}
	return rows, ctx.Err()
}

func limitTable(t papers.Table) show.Rows {
	rows := show.Rows{{"photons", "m/n", "Bayes limit", "auto", "auto over the limit", "lbfgs", "Cramér–Rao bound"}}
	for _, exposure := range exposures {
		for _, ratio := range exposure.ratios {
			of := t.Where("photons", exposure.photons).Where("m/n", ratio)
			if of.Trials() == 0 {
				continue
			}
			bayes, auto := BayesLimit(ratio, exposure.photons, Background), papers.Median(of.Floats("auto"))
			over := papers.Interval{Value: auto.Value / bayes, Low: auto.Low / bayes, High: auto.High / bayes}
			rows.Add(number(exposure.photons), number(ratio), number(bayes), number(auto.Value), over.String(), number(median(of, "lbfgs")), number(median(of, "bound")))
		}
	}
	return rows
}

// sparse is the experiment on a sparse signal, with fewer measurements than unknowns.
var sparse = papers.Experiment{Name: "sparse", Trials: limitSeeds, Columns: []string{"m", "success", "applications"}, Trial: sparseTrial}

func sparseTrial(ctx context.Context, seed uint64) (show.Rows, error) {
	var rows show.Rows
	x := prlib.Must(simulate.RandomSignal(seed, sparseUnknowns))
	for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(sparseUnknowns)[sparseValues:] {
		x.Data[i] = 0
	}
	for _, m := range []int{64, 96, 128} {
		A := prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(m, sparseUnknowns, seed))))
		p := prlib.Must(simulate.Noiseless(A, x)).With(prior.Largest(sparseValues))
		r, err := prlib.Solve(ctx, p, solver.Auto{}, prlib.Seed(seed), prlib.Watch(x))
		if err != nil {
			return nil, err
		}
		success := 0
		if r.NRMSE <= exact {
			success = 1
		}
		rows.Add(m, success, r.Applications)
	}
	return rows, ctx.Err()
}

func sparseTable(t papers.Table) show.Rows {
	rows := show.Rows{{"intensities", "exact", "median applications"}}
	for _, m := range t.Levels("m") {
		of := t.Where("m", m)
		rows.Add(m, papers.Count(of.Floats("success")), number(median(of, "applications")))
	}
	return rows
}
