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
	p := MedianPlot(res, x, "error", by...)
	if p.err == nil && isEffort(x) && !slices.ContainsFunc(res.Trials, func(t study.Trial) bool { return len(t.Trace) > 0 }) {
		p.err = fmt.Errorf("the error against %s needs traces: set the study's Traces", x)
	}
	return p
}

// MedianPlot is like [ErrorPlot] for another column y, such as "applications_to_success".
func MedianPlot(res study.Results, x, y string, by ...string) Plot {
	if isEffort(x) && y != "error" {
		return Plot{err: fmt.Errorf("only the error can be plotted against %s: plot %s against an axis of the study", x, y)}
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
	p.YLabel, p.LogY = "median "+strings.ReplaceAll(y, "_", " "), y != "cost" && y != "success"
	return p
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
