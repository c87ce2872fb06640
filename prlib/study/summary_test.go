package study_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/study"
)

// withErrors returns trials of one solver, which succeed if their error is at most 1.
func withErrors(errors ...float64) (res study.Results) {
	for i, e := range errors {
		res.Trials = append(res.Trials, study.Trial{Solver: "a", Seed: uint64(i), Record: prlib.Record{NRMSE: e}, Success: e <= 1})
	}
	return res
}

func TestQuartiles(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, c := range []struct{ errors, want []float64 }{
		{[]float64{7}, []float64{7, 7, 7, 7, 7, 7}},
		{[]float64{8, 1, 4, 2}, []float64{1, 1.75, 3, 5, 8, 3.75}},
		{[]float64{nan, 1, 4, 7, nan}, []float64{1, 4, 7, inf, inf, 4}},
	} {
		g := prlib.Must(prlib.Must(withErrors(c.errors...).Summary("error")).At("a"))
		if got := []float64{g.Min, g.Q1, g.Median, g.Q3, g.Max, g.Mean}; !slices.Equal(got, c.want) {
			t.Errorf("%v: got %v, want %v", c.errors, got, c.want)
		}
	}
}

// The ends of Wilson's interval are the rates p from which the observed one lies
// 1.96 standard deviations away.
func TestWilsonInterval(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 300).Draw(t, "trials")
		k := rapid.IntRange(0, n).Draw(t, "successes")
		g := prlib.Must(withErrors(append(make([]float64, k), slices.Repeat([]float64{2}, n-k)...)...).Summary("error")).Groups[0]
		for _, p := range []float64{g.RateLow, g.RateHigh} {
			if math.Abs(math.Abs(g.Rate-p)-1.959964*math.Sqrt(p*(1-p)/float64(n))) > 1e-6 {
				t.Fatalf("%d of %d: %g is no end of the interval", k, n, p)
			}
		}
		if g.Successes != k || g.RateLow > g.Rate || g.Rate > g.RateHigh || g.RateLow >= g.RateHigh {
			t.Fatalf("%d of %d: %+v", k, n, g)
		}
	})
}

func TestCourse(t *testing.T) {
	at := func(iteration int, e float64) prlib.Record { return prlib.Record{Iteration: iteration, NRMSE: e} }
	res := study.Results{Trials: []study.Trial{
		{Solver: "a", Record: at(4, 0), Success: true, Reached: at(3, 1), Trace: prlib.Trace{at(0, 9), at(1, 5), at(3, 1), at(4, 0)}},
		{Solver: "a", Record: at(8, 4), Seed: 1, Trace: prlib.Trace{at(0, 9), at(2, 7), at(8, 4)}},
		{Solver: "a", Record: at(7, 0), Seed: 2, Success: true, Reached: at(6, 1)},
	}}
	course := prlib.Must(res.Course("iterations"))
	for iteration, want := range map[int][2]float64{1: {0, 7}, 2: {0, 6}, 3: {1, 4}, 5: {1, 3.5}, 6: {2, 3.5}, 8: {2, 2}} {
		g := prlib.Must(course.At("a", iteration))
		if got := [2]float64{float64(g.Successes), g.Median}; got != want || g.Trials != 3 {
			t.Errorf("iteration %d: successes and median are %v, want %v", iteration, got, want)
		}
	}
}

func TestSelecting(t *testing.T) {
	res := run(t, small())
	part := prlib.Must(res.Where("ratio", 4.5))
	if len(part.Trials) != 8 || !slices.Equal(part.Varying(), []string{"solver"}) || len(res.Axes[0].Values) != 3 {
		t.Errorf("%d trials that vary in %v, from the axis %v", len(part.Trials), part.Varying(), res.Axes[0])
	}
	summary := prlib.Must(res.Summary("iterations_to_success"))
	if g := prlib.Must(summary.At("timid", 12.0)); g.Trials != 4 || !math.IsInf(g.Median, 1) || len(summary.Records()) != 7 {
		t.Errorf("timid at 12 is %+v, in %d records", g, len(summary.Records()))
	}
	_, err := res.Where("ration", 2)
	wantError(t, err, `no column "ration"`, "ratio, solver")
	_, err = res.Where("ratio", 3)
	wantError(t, err, "no trial")
	_, err = res.Summary("solver")
	wantError(t, err, "not a measured value")
	_, err = res.Course("ratio")
	wantError(t, err, "iterations, applications or seconds")
	_, err = summary.At("timid")
	wantError(t, err, "no group")
}

func TestHistoryHasARowForEachRecord(t *testing.T) {
	res := study.Results{Axes: []study.Axis{study.Over("masks", 3, 4)}, Trials: []study.Trial{
		{At: study.Point{"masks": "3"}, Solver: "a", Start: "default", Seed: 1},
		{At: study.Point{"masks": "4"}, Solver: "b", Start: "flat", Seed: 2, Trace: prlib.Trace{
			{Applications: 1, NRMSE: 0.5},
			{Iteration: 1, Applications: 3, Seconds: 0.25, Score: prlib.Score{Cost: 7, Residual: 0.1}, NRMSE: 1e-12},
		}},
	}}
	want := [][]string{
		{"masks", "solver", "start", "seed", "iteration", "seconds", "applications", "cost", "residual", "nrmse"},
		{"4", "b", "flat", "2", "0", "0", "1", "0", "0", "0.5"},
		{"4", "b", "flat", "2", "1", "0.25", "3", "7", "0.1", "1e-12"},
	}
	if got := res.History(); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q, want %q", got, want)
	}
}
