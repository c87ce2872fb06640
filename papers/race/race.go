// Package race times solvers against a paper's own, from one start on one problem.
package race

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/show"
)

// Instance is a problem, its truth, and the start that all runs on it share.
type Instance struct {
	// Problem must wrap a matrix anew at each call. An operator keeps its AᴴA,
	// so only the first run to need that would pay for it.
	Problem      func() prlib.Problem
	Truth, Start prlib.Complex
}

// From returns the instance with the start that first makes, which no run is charged for.
func (in Instance) From(ctx context.Context, first prlib.Initializer) (Instance, error) {
	r, err := prlib.Initialize(ctx, in.Problem(), first)
	in.Start = r.X
	return in, err
}

// An Entry is a method at one of its settings.
type Entry struct {
	Method, Setting string
	Solver          prlib.Solver
	Penalty         prlib.Prior // or nil
}

// A Goal says when a run has arrived. The leader is the first entry of a race.
type Goal int

// The goals.
const (
	// LeadersCost is to close all but [GapShare] of the gap between the start's cost and the leader's lowest.
	LeadersCost Goal = iota
	// LeadersError is to come within 5% of the leader's last NRMSE.
	LeadersError
	// Rest is an iteration that moves x by less than a millionth, the rule of Fatima et al. (2022).
	// A run that has diverged can stand still too, so the cost must not be above the start's.
	Rest
)

// GapShare is the part of the leader's fall in cost within which two costs count as the same.
const GapShare = 1e-3

const (
	errorMargin, restShare = 1.05, 1e-6
	// settled ends a run whose cost changes by far less than any goal can tell.
	settled = 1e-7
)

// Rules say how a race is run.
type Rules struct {
	Goal Goal
	// Applications is the leader's budget.
	Applications int
	// Patience ends a rival when it arrives, or has had so many times the leader's
	// seconds; or as many, if the leader never arrived. If it is zero, all run on
	// until they settle or spend the leader's budget.
	Patience float64
}

// A Lap is a run, named by its method. Its seconds are processor time from before the solver's set-up.
type Lap struct {
	prlib.Result
	Setting string
	// Arrival is the index in Trace at which the goal was first met, or −1.
	Arrival int
	// Gap is the share of the leader's fall in cost that is left at the end, or +Inf after an overflow.
	Gap float64
}

// Run runs the entries one after another, on one thread. Nothing else in the process may be at work.
func (r Rules) Run(ctx context.Context, in Instance, entries []Entry) ([]Lap, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var laps []Lap
	var lowest float64
	arrived, limit := func(prlib.Record) bool { return false }, math.Inf(1)
	for i, e := range entries {
		budget, stop := r.Applications, func(prlib.Record) bool { return false }
		if i > 0 && r.Patience > 0 {
			budget, stop = math.MaxInt32, func(now prlib.Record) bool { return arrived(now) || now.Seconds > limit }
		}
		lap, err := r.run(ctx, in, e, budget, stop)
		if err != nil {
			return nil, fmt.Errorf("%s %s: %w", e.Method, e.Setting, err)
		}
		first, last := lap.Trace[0], lap.Trace[len(lap.Trace)-1]
		if i == 0 {
			lowest = slices.Min(prlib.Must(lap.Trace.Column("cost")))
			arrived = func(now prlib.Record) bool {
				return r.Goal == LeadersCost && now.Cost-lowest <= GapShare*(first.Cost-lowest) ||
					r.Goal == LeadersError && now.NRMSE <= errorMargin*last.NRMSE
			}
		}
		if r.Goal != Rest {
			lap.Arrival = slices.IndexFunc(lap.Trace, arrived)
		}
		if i == 0 {
			if limit = last.Seconds; lap.Arrival >= 0 {
				limit = r.Patience * lap.Trace[lap.Arrival].Seconds
			}
		}
		if lap.Gap = (last.Cost - lowest) / (first.Cost - lowest); lap.Status == prlib.Failed {
			lap.Gap = math.Inf(1)
		}
		laps = append(laps, lap)
	}
	return laps, nil
}

func (r Rules) run(ctx context.Context, in Instance, e Entry, budget int, stop func(prlib.Record) bool) (Lap, error) {
	p, tolerance := in.Problem(), settled
	if e.Penalty != nil {
		p = p.With(e.Penalty)
	}
	if r.Goal == Rest {
		tolerance = 0
	}
	running, end := context.WithCancel(ctx)
	defer end()
	lap, spent := Lap{Setting: e.Setting, Arrival: -1}, 0.0
	var before prlib.Complex
	runtime.GC() // of the last run's memory, which this one must not pay for
	resumed := papers.ProcessorTime()
	look := func(now prlib.Record, estimate func() prlib.Complex) {
		spent += (papers.ProcessorTime() - resumed).Seconds()
		x := estimate()
		now.Seconds, now.NRMSE = spent, distance(x, in.Truth)
		if r.Goal == Rest {
			if now.Iteration > 0 && now.Cost <= lap.Trace[0].Cost && distance(x, before) < restShare {
				lap.Arrival = len(lap.Trace)
			}
			before = x.Clone()
		}
		if lap.Trace = append(lap.Trace, now); lap.Arrival >= 0 || stop(now) {
			end()
		}
		resumed = papers.ProcessorTime()
	}
	res, err := prlib.Solve(running, p, e.Solver, prlib.StartAt(in.Start), prlib.Applications(budget), prlib.Tolerance(tolerance), prlib.Peek(look))
	if len(lap.Trace) == 0 || err != nil && !errors.Is(err, prlib.ErrNonFinite) {
		return lap, err
	}
	lap.X, lap.Solver, lap.Status, lap.Record = res.X, e.Method, res.Status, lap.Trace[len(lap.Trace)-1]
	return lap, ctx.Err()
}

// distance returns the NRMSE, or NaN if there is none.
func distance(x, reference prlib.Complex) float64 {
	d, err := metric.NRMSE(x, reference)
	if err != nil {
		return math.NaN()
	}
	return d
}

// Results returns the laps as show.TracePlot takes them.
func Results(laps []Lap) (results []prlib.Result) {
	for _, lap := range laps {
		results = append(results, lap.Result)
	}
	return results
}

// Columns returns those of [Rows]: the keys that tell races apart, and the figures of a lap.
// Seconds, iterations and applications are those at its arrival, and are empty if there was none.
// The last three columns are the least that arriving takes: the same figures, or those at
// which the lap was cut off, or +Inf if it settled or overflowed short of the goal.
func Columns(keys ...string) []string {
	return append(keys, "method", "setting", "seconds", "iterations", "applications", "gap", "nrmse", "least nrmse",
		least+"seconds", least+"iterations", least+"applications")
}

// least begins the name of the column that bounds another from below.
const least = "least "

// Rows returns a row for each lap, which begins with the keys.
func Rows(laps []Lap, keys ...any) (rows show.Rows) {
	for _, lap := range laps {
		work := []any{nil, nil, nil}
		bound := []any{math.Inf(1), math.Inf(1), math.Inf(1)}
		switch {
		case lap.Arrival >= 0:
			work = workAt(lap.Trace[lap.Arrival])
			bound = work
		case lap.cutOff():
			bound = workAt(lap.Record)
		}
		leastError := slices.Min(prlib.Must(lap.Trace.Column("nrmse")))
		rows = append(rows, slices.Concat(keys, []any{lap.Solver, lap.Setting}, work, []any{lap.Gap, lap.NRMSE, leastError}, bound))
	}
	return rows
}

func workAt(r prlib.Record) []any { return []any{r.Seconds, r.Iteration, r.Applications} }

// cutOff reports whether a limit ended the lap, so that it might still have arrived.
func (lap Lap) cutOff() bool {
	return slices.Contains([]prlib.Status{prlib.Interrupted, prlib.ApplicationLimit, prlib.IterationLimit}, lap.Status)
}
