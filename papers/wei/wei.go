// Package wei reruns Wei, Chen and Chen, "Frequency subspace amplitude flow for
// phase retrieval" (2018).
package wei

import (
	"context"
	"math"
	"sync"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
	"example.com/prlab/prlib/study"
)

const (
	// published is the paper's number of trials at each point.
	published = 100
	// repeats is how often to repeat what the paper shows once.
	repeats = 10
	// iterations is a trial's budget, which the paper does not state. WF, the
	// slowest, takes about 900 at 5n.
	iterations = 1500
	// tight is the tolerance near m = 2n, where the error is up to a hundred times
	// the residual, and the default would stop some runs just short of exact.
	tight = 1e-8
)

// The methods run as published, unless their name says otherwise.
var (
	fsaf     = solver.FSAF{Published: true}
	ourFSAF  = study.Label("fsaf, ours", solver.FSAF{})
	taf      = solver.TAF{Published: true}
	weisTAF  = study.Label("taf, step 0.6", solver.TAF{Step: 0.6, Published: true})
	twf      = solver.TWF{Published: true}
	wf       = solver.WF{Published: true}
	randomWF = study.Label("wf, random start", wf, prlib.Start(prlib.RandomStart{}))
	outcomes = []string{"solver", "success", "error", "applications"}
)

// need is what the paper says that a method needs to be exact in 95% of trials.
type need struct {
	key, title string
	method     prlib.Solver
	ratio      float64 // Fig. 4
	masks      int     // Table I; zero if it has none
}

var baselines = []need{
	{"staf", "STAF", solver.STAF{}, 3.2, 0},
	{"taf", "TAF at its authors' step of 0.9", taf, 3.4, 5},
	{"taf-0.6", "TAF at Wei's step of 0.6", weisTAF, 3.4, 5},
	{"twf", "TWF", twf, 4.4, 7},
	{"wf", "WF", wf, 4.7, 13},
}

// grid returns the multiples of 0.2 that just enclose 15% on either side of a
// claimed ratio, so that the claim can fail in both directions.
func grid(claimed float64) (ratios []float64) {
	const steps = 5 // to a unit of m/n
	for k := math.Floor(0.85 * claimed * steps); k <= math.Ceil(1.15*claimed*steps); k++ {
		ratios = append(ratios, k/steps)
	}
	return ratios
}

// family makes the instance that has so many measurements for each sample.
type family func(ratio float64, seed uint64) study.Instance

func (f family) plan(ratios []float64, methods ...prlib.Solver) study.Study {
	return study.Study{
		Axes: []study.Axis{study.Over("m/n", ratios...)}, Solvers: methods, Options: []prlib.Option{prlib.Iterations(iterations)},
		Problem: func(at study.Point, seed uint64) (study.Instance, error) { return f(at.Float("m/n"), seed), nil },
	}
}

func (f family) sweep(name string, ratios []float64, methods ...prlib.Solver) papers.Experiment {
	return papers.Study(name, published, f.plan(ratios, methods...), "m/n", "solver", "success", "error")
}

func (f family) at(name string, ratio float64, option prlib.Option, methods ...prlib.Solver) papers.Experiment {
	plan := f.plan([]float64{ratio}, methods...)
	plan.Options = append(plan.Options, option)
	return papers.Study(name, published, plan, outcomes...)
}

func (f family) starts(name string, more ...prlib.Initializer) papers.Experiment {
	plan := f.plan([]float64{2, 3, 4, 5}, fsaf)
	plan.Starts = append([]prlib.Initializer{initial.Subspace{}, initial.Truncated{}, initial.Orthogonal{}, initial.Optimal{}}, more...)
	plan.Options = []prlib.Option{prlib.Iterations(0)}
	return papers.Study(name, published, plan, "m/n", "start", "error")
}

// ours marks an experiment that the paper does not have.
func ours(e papers.Experiment) papers.Experiment {
	e.Published, e.Trials = 0, published
	return e
}

// Paper returns the experiments at the paper's sizes, or else at small ones.
func Paper(full bool) papers.Paper {
	n, side, rows, columns := 100, 40, 90, 160
	if full {
		n, side, rows, columns = 1000, 300, 1080, 1920
	}
	picture := sync.OnceValue(func() prlib.Complex { return Picture(side) })
	vectors := family(func(ratio float64, seed uint64) study.Instance { return vector(n, ratio, seed) })
	images := family(func(masks float64, seed uint64) study.Instance { return Coded(picture(), int(masks), seed) })
	white := family(func(ratio float64, seed uint64) study.Instance {
		return dense(prlib.Must(simulate.RandomSignal(seed, 200)), ratio, seed)
	})
	closely := prlib.Tolerance(tight)
	list := []papers.Experiment{
		vectors.at("2.2n", 2.2, closely, fsaf),
		images.at("3-masks", 3, closely, fsaf),
		vectors.starts("fig3-vector", initial.VarianceReduced{}),
		images.starts("fig3-image"),
		vectors.sweep("fig4-fsaf", grid(2.2), fsaf, ourFSAF),
	}
	for _, b := range baselines {
		list = append(list, vectors.sweep("fig4-"+b.key, grid(b.ratio), b.method))
	}
	for _, b := range baselines {
		if b.masks > 0 {
			list = append(list, images.sweep("table1-"+b.key, []float64{float64(b.masks - 1), float64(b.masks)}, b.method))
		}
	}
	return papers.Paper{Name: "wei2018", Report: report, Experiments: append(list, fig5(rows, columns), fig6(n),
		ours(vectors.at("2.2n-ours", 2.2, closely, ourFSAF)),
		ours(vectors.at("2.05n-auto", 2.05, closely, solver.Auto{})),
		ours(vectors.at("2.05n-rivals", 2.05, closely, fsaf, ourFSAF, solver.Sobolev{})),
		ours(images.at("3-masks-ours", 3, closely, ourFSAF, solver.Auto{})),
		ours(images.at("2-masks", 2, prlib.Applications(800), fsaf, solver.Sobolev{}, solver.Auto{})),
		ours(images.at("12-masks", 12, closely, randomWF)),
		ours(white.at("white", 3, closely, fsaf, solver.Auto{})),
	)}
}

func fig5(rows, columns int) papers.Experiment {
	trial := func(ctx context.Context, seed uint64) (table show.Rows, err error) {
		truth := prlib.Must(simulate.ColorImage("hubble", rows, columns))
		for _, masks := range []int{2, 3} {
			_, nrmse, err := Colour(ctx, truth, masks, seed, fsaf)
			if err != nil {
				return nil, err
			}
			table.Add(masks, nrmse)
		}
		return table, nil
	}
	return papers.Experiment{Name: "fig5", Published: 1, Trials: repeats, Columns: []string{"masks", "error"}, Trial: trial}
}

func fig6(n int) papers.Experiment {
	e := papers.Study("fig6", 1, study.Study{
		Axes:    []study.Axis{study.Over("noise", "amplitude", "intensity")},
		Problem: func(at study.Point, seed uint64) (study.Instance, error) { return Noisy(n, at.Text("noise"), seed) },
		Solvers: []prlib.Solver{wf, twf, taf, solver.STAF{}, fsaf, solver.FSWF{}},
		Options: []prlib.Option{prlib.Iterations(300)},
	}, "noise", "solver", "error")
	e.Trials = repeats
	return e
}
