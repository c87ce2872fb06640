// Package fatima holds the experiments of Fatima, Li, Arora and Babu (2022), "PDMM: a novel
// primal-dual majorization-minimization algorithm for Poisson phase-retrieval problem".
package fatima

import (
	"context"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// The methods as the paper ran them.
const (
	pdmm   = "pdmm"
	fisher = "wf-fisher"
	admm   = "admm"
	mm     = "mm"
)

// The methods that go beyond the paper.
const (
	guarded = "pdmm, guarded"
	cgMM    = "mm, CG"
	lbfgs   = "lbfgs"
	auto    = "auto"
)

var (
	publishedPDMM = race.Entry{Method: pdmm, Solver: solver.PDMM{Published: true}}
	guardedPDMM   = race.Entry{Method: guarded, Solver: solver.PDMM{}}
	fisherWF      = race.Entry{Method: fisher, Solver: solver.FisherWF{Published: true}}
	// The paper takes its rivals from Li, Lange and Fessler, whose rule for ρ this is.
	balancedADMM = race.Entry{Method: admm, Solver: solver.ADMM{Balanced: true}}
)

// Paper returns the experiments, at the paper's sizes.
func Paper() papers.Paper {
	sized := race.Columns("b", "M", "N")
	return papers.Paper{Name: "fatima2022", Cite: "Fatima et al. (2022)", Report: report, Experiments: []papers.Experiment{
		{Name: "tuning", Trials: 3, Columns: race.Columns("problem"), Trial: race.OnOtherSeeds(tuning)},
		{Name: "bound", Published: 1, Trials: 50, Columns: []string{"method", "excess"}, Trial: excess},
		{Name: "measurements", Published: 50, Columns: sized, Trial: sweep([]int{2000, 4000, 6000, 8000}, []int{fewestUnknowns})},
		{Name: "unknowns", Published: 50, Columns: sized, Trial: sweep([]int{fig6Rows}, []int{200, fig6Unknowns})},
		{Name: "fig6", Published: 50, Trials: 1, Columns: race.CurveColumns("b"), Trial: fig6},
		{Name: "picture", Published: 1, Trials: 6, Columns: race.Columns("side"), Trial: picture},
		{Name: "fig8", Published: 1, Columns: race.CurveColumns(), Trial: fig8},
		{Name: "inner", Trials: 6, Columns: race.Columns("b"), Trial: inner},
		{Name: "masks", Trials: 6, Columns: race.Columns("side"), Trial: masks},
	}}
}

// tuning tries the settings that the paper leaves open, on a matrix and on a small picture.
func tuning(ctx context.Context, seed uint64) (show.Rows, error) {
	const b = 0.1 // MM needs a background
	in, err := Uniform(ctx, 2000, fewestUnknowns, b, seed)
	if err != nil {
		return nil, err
	}
	rules := toRest
	rules.Patience = 5
	laps, err := rules.Run(ctx, in, race.Undecided(onMatrices(b)))
	if err != nil {
		return nil, err
	}
	rows := race.Rows(laps, matrixName(b))
	in, err = Masked(ctx, 32, seed)
	if err != nil {
		return nil, err
	}
	laps, err = toPicture.Run(ctx, in, race.Undecided(onPicture()))
	return append(rows, race.Rows(laps, "picture")...), err
}

// run races the methods, each at the setting that did best on the problem in the stored experiment "tuning".
func run(ctx context.Context, rules race.Rules, in race.Instance, problem string, candidates []race.Entry) ([]race.Lap, error) {
	stored, err := Paper().Stored()
	if err != nil {
		return nil, err
	}
	entries, err := race.Best(candidates, stored["tuning"].Where("problem", problem))
	if err != nil {
		return nil, err
	}
	return rules.Run(ctx, in, entries)
}
