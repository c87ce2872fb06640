package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/prlab/cmd/prlab/internal/runfolder"
	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/show"
)

// mostColumnsShown is the number of rows of the report's table.
const mostColumnsShown = 200

// solveColumns handles DATA = |AX|², with a problem for each column.
func (j *job) solveColumns(ctx context.Context, A prlib.Operator, data prlib.Data) (outcome, error) {
	p, err := j.constrained(A)
	if err != nil {
		return outcome{}, err
	}
	task := imaging.Columns{
		Operator: A, Noise: j.noteNoise(data), Sigma: valueOr(j.Sigma, 0), Priors: p.Priors,
		Solve: func(ctx context.Context, p prlib.Problem) (prlib.Result, error) {
			return j.bestStart(ctx, p, func(float64) {})
		},
		Progress: func(done, total int) { j.progress.update(float64(done) / float64(total)) },
	}
	r, err := task.Reconstruct(ctx, data)
	if err != nil {
		return outcome{}, err
	}
	j.warnOf(r.Verdict)
	j.note("columns", len(r.Columns))

	// The run's status, residual, trace and settings are those of the column that fits worst.
	worst := 0
	for k, c := range r.Columns {
		if len(c.X.Data) > 0 && (len(r.Columns[worst].X.Data) == 0 || c.Residual > r.Columns[worst].Residual) {
			worst = k
		}
	}
	j.note("worst_column", worst)
	shown := r.Columns[worst]
	all := prlib.Result{
		X:        r.X,
		Solver:   j.method.Name(),
		Status:   shown.Status,
		Trace:    shown.Trace,
		Settings: shown.Settings,
	}
	all.Residual = shown.Residual
	for _, c := range r.Columns {
		all.Iteration += c.Iteration
		all.Applications += c.Applications
		all.Seconds += c.Seconds
		all.Cost += c.Cost
	}
	if ctx.Err() != nil {
		all.Status = prlib.Interrupted
	}
	describe := func(report *page.Page) { describeColumns(report, r, worst) }
	return outcome{Result: all, verdict: r.Verdict, extras: runfolder.Extras{Columns: columnTable(r.Columns).Records()}, describe: describe}, nil
}

// columnTable returns a row for each column of the data.
func columnTable(columns []imaging.Column) show.Rows {
	rows := show.Rows{{"column", "verdict", "residual", "status", "applications", "reasons"}}
	for k, c := range columns {
		var reasons []string
		for _, reason := range c.Verdict.Reasons {
			reasons = append(reasons, reason.String())
		}
		reasons = append(reasons, unrepeated(c.Warnings, c.Verdict)...)
		rows.Add(k, string(c.Verdict.Grade), residualOf(c), c.Status.String(), c.Applications, strings.Join(reasons, " "))
	}
	return rows
}

// residualOf returns NaN for a column that has no result.
func residualOf(c imaging.Column) float64 {
	if len(c.X.Data) == 0 {
		return math.NaN()
	}
	return c.Residual
}

func describeColumns(report *page.Page, r imaging.ColumnsResult, worst int) {
	count := len(r.Columns)
	report.Section("Object")
	report.Panels("Each column of these pictures solves one column of the data. Intensities fix each only up to a constant phase of its own.",
		objectPanels(prlib.Complex{Shape: prlib.Shape{len(r.X.Data) / count, count}, Data: r.X.Data}, 0)...)

	report.Section("Columns")
	plot := show.Plot{XLabel: "column", YLabel: "residual"}
	grades := []imaging.Grade{imaging.Reject, imaging.Doubt, imaging.Trust}
	for _, grade := range slices.Backward(grades) {
		series := show.Series{Name: string(grade), Style: show.Dots}
		for k, c := range r.Columns {
			if c.Verdict.Grade == grade && len(c.X.Data) > 0 {
				series.Add(float64(k), c.Residual)
			}
		}
		if len(series.X) > 0 {
			plot.Add(series)
		}
	}
	report.Panels(fmt.Sprintf("Column %d fits worst. The residual and the status above, and the convergence below, are its own.", worst), plot)

	table := columnTable(r.Columns)
	slices.SortStableFunc(table[1:], func(a, b []any) int {
		rank := func(row []any) int { return slices.Index(grades, r.Columns[row[0].(int)].Verdict.Grade) }
		return cmp.Compare(rank(a), rank(b))
	})
	report.Text("The worst verdicts come first. %s has all %d columns.", runfolder.ColumnsFile, count)
	report.Table(table[:1+min(count, mostColumnsShown)])
}
