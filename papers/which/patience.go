package which

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
	"example.com/prlab/prlib/study"
)

const (
	// longBudget is the most applications that a solver gets in the experiment "patience".
	longBudget = 256 * budget
	// progress is the factor by which a doubling of the work must lower the error or the residual to earn another.
	progress = 0.95
	// patienceSeeds is small, since these runs are long.
	patienceSeeds = 3
)

// patience is the experiment that tells a solver which fails from one which is only slow.
// It holds the applications to success at each problem's greatest ratio, where there was one.
var patience = papers.Experiment{
	Name:    "patience",
	Trials:  patienceSeeds,
	Columns: []string{"problem", "solver", "applications"},
	Trial:   patienceTrial,
}

func patienceTrial(ctx context.Context, seed uint64) (show.Rows, error) {
	var rows show.Rows
	for _, c := range Cases {
		in, err := c.Instance(study.Point{"m/n": fmt.Sprint(slices.Max(c.Ratios))}, seed)
		if err != nil {
			return nil, err
		}
		for _, name := range solver.Names() {
			rows.Add(c.Name, name, c.workToSuccess(ctx, in, prlib.Must(solver.ByName(name, solver.Settings{})), seed))
		}
	}
	return rows, ctx.Err()
}

// workToSuccess returns the applications after which the method first succeeds, or nil.
// Beyond the budget, it lets the method go on for as long as it makes progress.
func (c Case) workToSuccess(ctx context.Context, in study.Instance, method prlib.Solver, seed uint64) (work any) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	checkpoint := budget / 2
	least := prlib.Record{NRMSE: math.Inf(1), Score: prlib.Score{Residual: math.Inf(1)}}
	before := least
	watch := prlib.Progress(func(now prlib.Record, _ int) {
		least.NRMSE = min(least.NRMSE, now.NRMSE)
		least.Residual = min(least.Residual, now.Residual)
		if now.NRMSE <= c.threshold() {
			work = now.Applications
			stop()
		}
		if now.Applications < checkpoint {
			return
		}
		if least.NRMSE > progress*before.NRMSE && least.Residual > progress*before.Residual {
			stop()
		}
		before, checkpoint = least, 2*checkpoint
	})
	// A solver that refuses the problem, or fails on it, has no success to report.
	_, _ = prlib.Solve(ctx, in.Problem, method, prlib.Seed(seed), prlib.Watch(in.Truth), watch,
		prlib.Applications(longBudget), prlib.Iterations(longBudget))
	return work
}
