package study

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/prlab/prlib"
)

// Results are the finished trials of a study. They are plain data, which
// show.Keep can carry to another cell.
type Results struct {
	Name            string
	Axes            []Axis
	Solvers, Starts []string
	// Success is the largest error that counts as a recovery.
	Success float64
	// Trials are in the order of the grid: by seed, point, solver and start.
	Trials []Trial
	// Missing counts the trials of the study that have not been run.
	Missing int
	// Warnings sum up failed trials, damaged records and mixed builds.
	Warnings []string
}

// Trial is one run of a solver from a start on an instance.
type Trial struct {
	At            Point
	Solver, Start string
	Seed          uint64
	Status        prlib.Status
	// Record holds the totals and the final scores, which are NaN if the trial
	// failed. Its NRMSE is the instance's measure of error.
	prlib.Record
	// Success says whether the final error is within the study's threshold.
	// If so, Reached is when it was first seen to be. The error is measured at
	// each of the first 40 iterations, and after that at steps of 5%.
	Success bool
	Reached prlib.Record
	// Message holds the error of a failed trial, or the solver's warnings.
	Message string
	// Trace holds those iterations and the last, if [Study.Traces] asks for it.
	Trace prlib.Trace
}

func (t *tally) results() Results {
	d := t.grid
	res := Results{
		Name: d.Name, Axes: d.Axes, Solvers: names(d.Solvers), Starts: names(d.Starts), Success: d.Success,
		Trials: make([]Trial, 0, t.done), Missing: len(t.outcomes) - t.done,
	}
	points := make([]Point, d.points())
	for number, o := range t.outcomes {
		if o == nil {
			continue
		}
		p := d.place(number)
		if points[p.point] == nil {
			points[p.point] = d.point(p.point)
		}
		trial := Trial{
			At: points[p.point], Solver: res.Solvers[p.solver], Start: res.Starts[p.start], Seed: d.seed(p),
			Status: o.Status, Record: prlib.Record(o.End), Success: o.Reached != nil, Message: o.Message,
		}
		if trial.Success {
			trial.Reached = prlib.Record(*o.Reached)
		}
		for _, s := range o.Trace {
			trial.Trace = append(trial.Trace, prlib.Record(s))
		}
		res.Trials = append(res.Trials, trial)
	}
	res.Warnings = slices.Concat(t.warnings, t.troubles())
	return res
}

// troubles returns a warning for each solver that failed, and one for mixed builds.
func (t *tally) troubles() []string {
	failures := make([][]int, len(t.grid.Solvers))
	builds := map[string]bool{}
	for trial, o := range t.outcomes {
		if o == nil {
			continue
		}
		if builds[o.Build] = true; o.Status == prlib.Failed {
			solver := t.grid.place(trial).solver
			failures[solver] = append(failures[solver], trial)
		}
	}
	var warnings []string
	for _, failed := range failures {
		if len(failed) > 0 {
			warnings = append(warnings, fmt.Sprintf("%d of this solver's trials failed, the first being %s: %s", len(failed), t.grid.describe(failed[0]), t.outcomes[failed[0]].Message))
		}
	}
	if len(builds) > 1 {
		warnings = append(warnings, "several builds of prlab are mixed in the trials: "+strings.Join(slices.Sorted(maps.Keys(builds)), ", "))
	}
	return warnings
}

// Where returns the trials that have one of the values in a column, as in
// Where("solver", "hio", "er") or Where("ratio", 2.5). It is an error if none has.
func (r Results) Where(name string, values ...any) (Results, error) {
	c, err := r.column(name)
	if err != nil {
		return Results{}, err
	}
	wanted := formatAll(values)
	all := r.Trials
	r.Trials = nil
	for i := range all {
		if slices.Contains(wanted, c.text(&all[i])) {
			r.Trials = append(r.Trials, all[i])
		}
	}
	if len(r.Trials) == 0 {
		return Results{}, fmt.Errorf("no trial has %s among %q", name, wanted)
	}
	narrow := func(list []string) []string {
		return slices.DeleteFunc(slices.Clone(list), func(v string) bool { return !slices.Contains(wanted, v) })
	}
	r.Axes = slices.Clone(r.Axes)
	switch i := slices.IndexFunc(r.Axes, func(a Axis) bool { return a.Name == name }); {
	case i >= 0:
		r.Axes[i].Values = narrow(r.Axes[i].Values)
	case name == "solver":
		r.Solvers = narrow(r.Solvers)
	case name == "start":
		r.Starts = narrow(r.Starts)
	}
	return r, nil
}

func formatAll(values []any) []string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = format(v)
	}
	return texts
}

// History returns the traces that [Study.Traces] asked for as one table, with a
// header and a row for each record, as encoding/csv and gota's LoadRecords take it.
// The columns are the axes, then solver, start and seed, and then those of
// [prlib.Trace.Records], where nrmse is the instance's measure of error.
func (r Results) History() [][]string {
	var header []string
	for _, axis := range r.Axes {
		header = append(header, axis.Name)
	}
	columns := prlib.Trace{{}}.Records()[0]
	table := [][]string{slices.Concat(header, []string{"solver", "start", "seed"}, columns)}
	for _, t := range r.Trials {
		var key []string
		for _, axis := range r.Axes {
			key = append(key, t.At[axis.Name])
		}
		key = append(key, t.Solver, t.Start, strconv.FormatUint(t.Seed, 10))
		for _, record := range t.Trace.Records()[1:] {
			row := make([]string, len(table[0]))
			copy(row, slices.Concat(key, record))
			table = append(table, row)
		}
	}
	return table
}

// Varying returns the names of the columns that tell the study's cases apart:
// "solver", "start" if there are several, and the axes with several values.
func (r Results) Varying() []string {
	list := []string{"solver"}
	if len(r.Starts) > 1 {
		list = append(list, "start")
	}
	for _, axis := range r.Axes {
		if len(axis.Values) > 1 {
			list = append(list, axis.Name)
		}
	}
	return list
}
