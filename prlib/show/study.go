package show

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/study"
)

// Study is [study.Study.Run] for a cell. It shows a progress bar and any failed
// trials. Interrupting the cell returns the trials finished so far. An error
// ends the cell with its message.
func Study(s study.Study) study.Results {
	bar := newBar(cmp.Or(s.Name, "trials"))
	if s.Progress == nil {
		s.Progress = bar.update
	}
	res, err := s.Run(Context())
	bar.clear()
	if errors.Is(err, context.Canceled) {
		fmt.Fprintf(os.Stderr, "interrupted after %d trials, with %d to go\n", len(res.Trials), res.Missing)
	} else if err != nil {
		fail(err)
	}
	for _, warning := range res.Warnings {
		fmt.Fprintln(os.Stderr, warning)
	}
	return res
}

// SuccessPlot plots the share of successes, with its 95% interval, against an
// axis of the study or against "iterations", "applications" or "seconds". There
// is a curve for each value in the columns by: by default, all else that varies.
func SuccessPlot(res study.Results, x string, by ...string) Plot {
	p := studyPlot(res, "success", x, by, func(g study.Group) (y, low, high float64) { return g.Rate, g.RateLow, g.RateHigh })
	p.YLabel, p.YRange = "success rate", Range{-0.03, 1.03}
	return p
}

// ErrorPlot is like [SuccessPlot] for the median error, with a band between the
// quartiles. Against iterations, applications or seconds it needs traces.
func ErrorPlot(res study.Results, x string, by ...string) Plot {
	return MedianPlot(res, x, "error", by...)
}

// MedianPlot is like [ErrorPlot] for another column y. Against an axis of the study,
// y is a column of the results, such as "applications_to_success". Against
// iterations, applications or seconds, y is a column of the traces, as for
// [TracePlot], and a trial that has ended keeps its last value. The "gap" is then
// measured from the lowest cost that any trial reached on the same instance.
func MedianPlot(res study.Results, x, y string, by ...string) Plot {
	if x == "iteration" && !slices.ContainsFunc(res.Axes, func(a study.Axis) bool { return a.Name == x }) {
		x = "iterations" // A trace's name for it.
	}
	label := strings.ReplaceAll(y, "_", " ")
	if isEffort(x) {
		if !slices.ContainsFunc(res.Trials, func(t study.Trial) bool { return len(t.Trace) > 0 }) {
			return Plot{err: fmt.Errorf("the %s against %s needs traces: set the study's Traces", y, x)}
		}
		var err error
		res.Trials, err = tracesOf(res.Trials, y)
		if err != nil {
			return Plot{err: err}
		}
		label = cmp.Or(traceLabels[y], label)
	}
	p := studyPlot(res, y, x, by, func(g study.Group) (y, low, high float64) {
		if math.IsInf(g.Median, 0) {
			return math.NaN(), math.NaN(), math.NaN()
		}
		if math.IsInf(g.Q3, 0) {
			return g.Median, math.NaN(), math.NaN()
		}
		return g.Median, g.Q1, g.Q3
	})
	p.YLabel = "median " + label
	p.LogY = y != "cost" && y != "success"
	return p
}

// MedianTracePlot is [TracePlot] for repeated runs. Results with the same Solver
// make one curve, their median, with a band between the quartiles. A run that has
// ended keeps its last value. The column x is "iteration", "applications" or
// "seconds", and goes on a log scale. For the "gap", the first run of each solver
// is taken to be on one problem, the second run of each on another, and so on.
func MedianTracePlot(x, y string, results ...prlib.Result) Plot {
	if x != "iteration" && !isEffort(x) {
		return Plot{err: fmt.Errorf("a median runs along iteration, applications or seconds, not %q", x)}
	}
	if len(results) == 0 {
		return Plot{err: errors.New("a median needs at least one result")}
	}
	var res study.Results
	runs := map[string]uint64{}
	for i, r := range results {
		if len(r.Trace) == 0 {
			return Plot{err: fmt.Errorf("result %d has no trace", i+1)}
		}
		last := r.Trace[len(r.Trace)-1]
		res.Trials = append(res.Trials, study.Trial{Solver: r.Solver, Seed: runs[r.Solver], Record: last, Trace: r.Trace})
		runs[r.Solver]++
	}
	return MedianPlot(res, x, y, "solver")
}

// tracesOf returns copies of the trials whose traces hold a column in place of
// the error, which is what [study.Results.Course] sums up.
func tracesOf(trials []study.Trial, column string) ([]study.Trial, error) {
	if column == "error" {
		return trials, nil
	}
	instance := func(t study.Trial) string { return fmt.Sprint(t.Seed, t.At) }
	lowest := map[string]float64{}
	if column == "gap" {
		column = "cost"
		for _, t := range trials {
			key := instance(t)
			if _, seen := lowest[key]; !seen {
				lowest[key] = math.Inf(1)
			}
			lowest[key] = min(lowest[key], lowestCost(t.Trace))
		}
	}
	trials = slices.Clone(trials)
	for i, t := range trials {
		if len(t.Trace) == 0 {
			continue
		}
		values, err := t.Trace.Column(column)
		if err != nil {
			return nil, err
		}
		shift := lowest[instance(t)]
		trials[i].Trace = slices.Clone(t.Trace)
		for k, v := range values {
			trials[i].Trace[k].NRMSE = v - shift
		}
	}
	return trials, nil
}

func isEffort(column string) bool {
	return column == "iterations" || column == "applications" || column == "seconds"
}

func studyPlot(res study.Results, of, x string, by []string, band func(study.Group) (y, low, high float64)) Plot {
	if len(by) == 0 {
		by = slices.DeleteFunc(res.Varying(), func(name string) bool { return name == x })
	}
	p, style := Plot{XLabel: cmp.Or(traceLabels[x], x), LogX: isEffort(x)}, LineDots
	var summary study.Summary
	if isEffort(x) {
		summary, p.err = res.Course(x, by...)
		style = Line
	} else {
		summary, p.err = res.Summary(of, append(slices.Clone(by), x)...)
	}
	if p.err != nil {
		return p
	}
	xs, err := keyNumbers(summary, len(by))
	if err != nil {
		return Plot{err: err}
	}
	p.LogX = p.LogX || spansDecades(xs)
	order := make([]int, len(xs))
	curves := map[string]int{}
	for i, g := range summary.Groups {
		order[i] = i
		name := curveName(by, g.Key)
		if _, ok := curves[name]; !ok {
			curves[name] = len(p.Series)
			p.Add(Series{Name: name, Style: style})
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(xs[i], xs[j]) })
	for _, i := range order {
		s := &p.Series[curves[curveName(by, summary.Groups[i].Key)]]
		y, low, high := band(summary.Groups[i])
		s.Add(xs[i], y)
		s.Low, s.High = append(s.Low, low), append(s.High, high)
	}
	return p
}

func curveName(by, key []string) string {
	parts := slices.Clone(key[:len(by)])
	for j, column := range by {
		if _, err := strconv.ParseFloat(key[j], 64); err == nil {
			parts[j] = column + " " + key[j]
		}
	}
	return strings.Join(parts, ", ")
}

// keyNumbers returns column j of each group's key.
func keyNumbers(s study.Summary, j int) ([]float64, error) {
	values := make([]float64, len(s.Groups))
	for i, g := range s.Groups {
		var err error
		if values[i], err = strconv.ParseFloat(g.Key[j], 64); err != nil {
			return nil, fmt.Errorf("%s has the value %q, which has no place on an axis: show the summary as a table", s.By[j], g.Key[j])
		}
	}
	return values, nil
}

// spansDecades reports whether the values read better on a log scale.
func spansDecades(values []float64) bool {
	return len(values) > 0 && slices.Min(values) > 0 && slices.Max(values) >= 50*slices.Min(values)
}

// SuccessMap colours the plane of two axes by the share of successes: a
// phase-transition map. It pools all else, so pick a solver with [study.Results.Where].
func SuccessMap(res study.Results, x, y string) Plot {
	summary, err := res.Summary("success", x, y)
	if err != nil {
		return Plot{err: err}
	}
	xs, errX := keyNumbers(summary, 0)
	ys, errY := keyNumbers(summary, 1)
	if err = cmp.Or(errX, errY); err != nil {
		return Plot{err: err}
	}
	levels := func(values []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(values))) }
	h := &Heat{X: levels(xs), Y: levels(ys), Label: "success rate", Range: Range{0, 1}}
	h.Values = prlib.Map(prlib.New[float64](len(h.Y), len(h.X)), func(float64) float64 { return math.NaN() })
	for i, g := range summary.Groups {
		row, _ := slices.BinarySearch(h.Y, ys[i])
		col, _ := slices.BinarySearch(h.X, xs[i])
		h.Values.Data[row*len(h.X)+col] = g.Rate
	}
	return Plot{Title: strings.Join(res.Solvers, ", "), XLabel: x, YLabel: y, LogX: spansDecades(xs), LogY: spansDecades(ys), Heat: h}
}
