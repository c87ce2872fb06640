package study

import (
	"context"
	"fmt"
	"math"

	"example.com/prlab/internal/version"
	"example.com/prlab/prlib"
)

// replayedPoints bounds the instances that a resumed study builds for its check.
const replayedPoints = 32

// replay repeats the first iterations of some stored trials, and returns an
// error if they come out otherwise. That finds what the design cannot show:
// an edit to the function that makes the problems, or to a solver's code.
// It passes over trials of other releases, whose solvers and starts may differ.
func (r *runner) replay(ctx context.Context, t *tally) error {
	return r.each(ctx, t.witnesses(), func(ctx context.Context, trial int, in Instance, err error) error {
		was := prlib.Record(*t.outcomes[trial].Probe)
		var res prlib.Result
		if err == nil {
			brief, stop := context.WithCancel(ctx)
			defer stop()
			res, err = r.solve(brief, trial, in, prlib.Progress(func(now prlib.Record, _ int) {
				if now.Iteration >= was.Iteration {
					stop()
				}
			}))
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return r.changed(fmt.Sprintf("the trial of %s ran then, and now fails (%v)", r.grid.describe(trial), err))
		case res.Status == prlib.TimeLimit && len(res.Trace) <= was.Iteration:
			return nil
		}
		now := res.Trace[min(was.Iteration, len(res.Trace)-1)]
		if alike(now.Residual, was.Residual, 1) && alike(now.NRMSE, was.NRMSE, 1) && alike(now.Cost, was.Cost, math.Abs(res.Trace[0].Cost)) {
			return nil
		}
		return r.changed(fmt.Sprintf("the trial of %s had cost %.6g and error %.6g at iteration %d, and now has %.6g and %.6g, so its problem or its solver is another",
			r.grid.describe(trial), was.Cost, was.NRMSE, was.Iteration, now.Cost, now.NRMSE))
	})
}

// alike allows for the rounding of another processor.
func alike(a, b, scale float64) bool {
	return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= 1e-6*math.Abs(b)+1e-7*scale
}

// witnesses picks a stored trial of each solver and start, and one at each of a
// spread of points.
func (t *tally) witnesses() []int {
	d := t.grid
	stretch := (d.points() + replayedPoints - 1) / replayedPoints
	methods, stretches := map[int]bool{}, map[int]bool{}
	var trials []int
	for trial, o := range t.outcomes {
		if o == nil || o.Probe == nil || !version.IsThisRelease(o.Build) {
			continue
		}
		if m, s := trial%d.methods(), d.place(trial).point/stretch; !methods[m] || !stretches[s] {
			methods[m], stretches[s] = true, true
			trials = append(trials, trial)
		}
	}
	return trials
}
