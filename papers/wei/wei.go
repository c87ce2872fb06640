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
	// gridSteps is the number of ratios that Fig. 4 tries in each unit of m/n.
	gridSteps = 5
	// leeway is the share by which a ratio or an error may differ from the paper's, whose signals are not ours.
	leeway = 0.15
	// noisyRun is the number of iterations in Fig. 6, by which every method has converged.
	noisyRun = 300
	// early is the iteration of Fig. 6 at which the methods' speeds are compared.
	early = 10
)

// The methods run as published, unless their name says otherwise.
var (
	fsaf     = solver.FSAF{Published: true}
	ourFSAF  = study.Label("fsaf, ours", solver.FSAF{})
	taf      = solver.TAF{Published: true}
	slowTAF  = solver.TAF{Step: 0.6, Published: true} // the step that the paper quotes
	weisTAF  = study.Label("taf, step 0.6", slowTAF)
	twf      = solver.TWF{Published: true}
	wf       = solver.WF{Published: true}
	ourWF    = study.Label("wf, ours", solver.WF{})
	randomWF = study.Label("wf, random start", wf, prlib.Start(prlib.RandomStart{}))
	outcomes = []string{"solver", "success", "error", "applications"}
)

// need is what the paper says that a rival needs to be exact in 95% of trials.
type need struct {
	key, title string
	method     prlib.Solver
	ratio      float64 // Fig. 4
	masks      int     // Table I; zero if it has none
}

var (
	stafNeeds = need{"staf", "STAF", solver.STAF{}, 3.2, 0}
	tafNeeds  = need{"taf-0.6", "TAF", weisTAF, 3.4, 5}
	twfNeeds  = need{"twf", "TWF", twf, 4.4, 7}
	wfNeeds   = need{"wf", "WF", wf, 4.7, 13}
	// baselines are the rivals as the paper ran them.
	baselines = []need{stafNeeds, tafNeeds, twfNeeds, wfNeeds}
	// swept has TAF at its own authors' step as well.
	swept = []need{stafNeeds, {"taf", "TAF", taf, 3.4, 5}, tafNeeds, twfNeeds, wfNeeds}
)

// grid returns the multiples of 0.2 that just enclose 15% on either side of a
// claimed ratio, so that the claim can fail in both directions.
func grid(claimed float64) (ratios []float64) {
	for k := math.Floor((1 - leeway) * claimed * gridSteps); k <= math.Ceil((1+leeway)*claimed*gridSteps); k++ {
		ratios = append(ratios, k/gridSteps)
	}
	return ratios
}

// enough returns the largest ratio of the grid that is within 15% of the claimed
// one. Showing that a method is reliable takes many trials, so they are spent there.
func enough(claimed float64) float64 {
	return math.Floor((1+leeway)*claimed*gridSteps) / gridSteps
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
	for _, b := range swept {
		list = append(list, vectors.sweep("fig4-"+b.key, grid(b.ratio), b.method))
	}
	for _, b := range baselines {
		list = append(list, vectors.sweep("enough-"+b.key, []float64{enough(b.ratio)}, b.method))
	}
	for _, b := range swept {
		if b.masks > 0 {
			list = append(list, images.sweep("table1-"+b.key, []float64{float64(b.masks - 1), float64(b.masks)}, b.method))
		}
	}
	list = append(list,
		images.sweep("7-masks-twf", []float64{float64(twfNeeds.masks)}, twf),
		fig5(rows, columns),
		fig6(n),
		ours(vectors.at("2.2n-ours", 2.2, closely, ourFSAF)),
		ours(vectors.at("2.05n-auto", 2.05, closely, solver.Auto{})),
		ours(vectors.at("2.05n-rivals", 2.05, closely, fsaf, ourFSAF, solver.Sobolev{})),
		ours(images.at("3-masks-ours", 3, closely, ourFSAF, solver.Auto{})),
		ours(images.at("2-masks", 2, prlib.Applications(800), fsaf, solver.Sobolev{}, solver.Auto{})),
		ours(images.at("12-masks", 12, closely, randomWF)),
		ours(images.at("13-masks", 13, closely, ourWF)),
		ours(white.at("white", 3, closely, fsaf, solver.Auto{})),
	)
	return papers.Paper{Name: "wei2018", Cite: "Wei et al. (2018)", Experiments: list, Report: report}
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

// Fig. 6 runs these methods under these kinds of noise.
var (
	noisyMethods = []prlib.Solver{wf, twf, slowTAF, solver.STAF{}, fsaf, solver.FSWF{}}
	noises       = []string{"amplitude", "intensity"}
)

// fig6 keeps the errors of Fig. 6 at a few iterations, of which the last is the run's end.
func fig6(n int) papers.Experiment {
	trial := func(ctx context.Context, seed uint64) (table show.Rows, err error) {
		for _, noise := range noises {
			in, err := Noisy(n, noise, seed)
			if err != nil {
				return nil, err
			}
			for _, method := range noisyMethods {
				res, err := prlib.Solve(ctx, in.Problem, method, prlib.Watch(in.Truth), prlib.Iterations(noisyRun), prlib.Seed(seed))
				if err != nil {
					return nil, err
				}
				for _, k := range []int{0, 1, 2, 3, 5, 7, early, 15, 20, 30, 50, 70, 100, 150, 200, noisyRun} {
					last := len(res.Trace) - 1 // A run that has converged stays where it is.
					table.Add(noise, method.Name(), k, res.Trace[min(k, last)].NRMSE)
				}
			}
		}
		return table, nil
	}
	columns := []string{"noise", "solver", "iteration", "error"}
	return papers.Experiment{Name: "fig6", Published: 1, Trials: repeats, Columns: columns, Trial: trial}
}
