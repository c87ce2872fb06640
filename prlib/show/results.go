package show

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
)

// Traces shows the [TracePlot] of the results.
func Traces(x, y string, results ...prlib.Result) { TracePlot(x, y, results...).Show() }

var traceLabels = map[string]string{
	"iteration":    "iteration",
	"seconds":      "seconds",
	"applications": "applications of A and Aᴴ",
	"cost":         "cost",
	"gap":          "cost − lowest cost",
	"residual":     "residual",
	"nrmse":        "NRMSE",
}

// TracePlot plots one column of each result's trace against another. The
// columns are those of [prlib.Trace.Column], and "gap", the cost less the lowest
// in any of the traces. Errors go on a log scale. A curve is named by its
// result's Solver, so change that field to tell runs of one solver apart.
func TracePlot(x, y string, results ...prlib.Result) Plot {
	p := Plot{XLabel: traceLabels[x], YLabel: traceLabels[y], LogY: slices.Contains([]string{"gap", "residual", "nrmse"}, y)}
	lowest := math.Inf(1)
	for _, res := range results {
		lowest = min(lowest, lowestCost(res.Trace))
	}
	column := func(t prlib.Trace, name string) []float64 {
		shift := 0.0
		if name == "gap" {
			name, shift = "cost", lowest
		}
		values, err := t.Column(name)
		if p.err == nil {
			p.err = err
		}
		for i := range values {
			values[i] -= shift
		}
		return values
	}
	for _, res := range results {
		p.Add(Series{Name: res.Solver, X: column(res.Trace, x), Y: column(res.Trace, y)})
	}
	return p
}

// lowestCost returns the least cost in t that is a number, or +Inf.
func lowestCost(t prlib.Trace) float64 {
	lowest := math.Inf(1)
	for _, r := range t {
		if r.Cost < lowest {
			lowest = r.Cost
		}
	}
	return lowest
}

// Summary returns a table with a row for each result: its solver, why it ended,
// its totals and its scores.
func Summary(results ...prlib.Result) Rows {
	rows := Rows{{"solver", "status", "iterations", "applications", "seconds", "cost", "residual", "nrmse"}}
	for _, r := range results {
		rows.Add(r.Solver, r.Status.String(), r.Iteration, r.Applications, r.Seconds, r.Cost, r.Residual, r.NRMSE)
	}
	return dropUnwatched(rows)
}

// History returns the traces of the results as one tidy table, in which "run"
// numbers the results from 0. Gota's LoadRecords takes its Records.
func History(results ...prlib.Result) Rows {
	rows := Rows{{"solver", "run", "iteration", "applications", "seconds", "cost", "residual", "nrmse"}}
	for run, res := range results {
		for _, r := range res.Trace {
			rows.Add(res.Solver, run, r.Iteration, r.Applications, r.Seconds, r.Cost, r.Residual, r.NRMSE)
		}
	}
	return dropUnwatched(rows)
}

// dropUnwatched removes the last column, the error, if no run watched a truth.
func dropUnwatched(rows Rows) Rows {
	last := len(rows[0]) - 1
	if !slices.ContainsFunc(rows[1:], func(row []any) bool { return !math.IsNaN(row[last].(float64)) }) {
		for i := range rows {
			rows[i] = rows[i][:last]
		}
	}
	return rows
}
