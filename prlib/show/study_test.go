package show_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/study"
)

// gridResults has one trial for each solver and point, which succeeds if m·k ≥ 4.
func gridResults() study.Results {
	res := study.Results{Axes: []study.Axis{study.Over("m", 4, 1, 2), study.Over("k", 1, 2)}, Solvers: []string{"a", "b"}}
	for _, m := range res.Axes[0].Values {
		for _, k := range res.Axes[1].Values {
			for _, solver := range res.Solvers {
				at := study.Point{"m": m, "k": k}
				end := prlib.Record{Iteration: 3, NRMSE: 1 / (at.Float("m") * at.Float("k"))}
				res.Trials = append(res.Trials, study.Trial{At: at, Solver: solver, Record: end, Reached: end, Success: end.NRMSE <= 0.25})
			}
		}
	}
	return res
}

func TestStudyPlots(t *testing.T) {
	res := gridResults()
	res.Trials[0].NRMSE = math.NaN()
	success, errors := show.SuccessPlot(res, "m"), show.ErrorPlot(res, "m")
	if s := success.Series[1]; len(success.Series) != 4 || s.Name != "a, k 2" || !slices.Equal(s.X, []float64{1, 2, 4}) || !slices.Equal(s.Y, []float64{0, 1, 1}) {
		t.Errorf("success curves: %+v", success.Series)
	}
	if y := errors.Series[0].Y; y[0] != 1 || y[1] != 0.5 || !math.IsNaN(y[2]) {
		t.Errorf("median errors: %v", y)
	}
	heat := show.SuccessMap(res, "m", "k")
	if got := heat.Heat.Values.Data; !slices.Equal(got, []float64{0, 0, 1, 0, 1, 1}) {
		t.Errorf("map: %v", got)
	}
	if _, err := (show.Figure{Panels: []show.Panel{success, errors, heat, show.SuccessPlot(res, "iterations", "solver")}}).PNG(); err != nil {
		t.Error(err)
	}
	for want, p := range map[string]show.Plot{
		"needs traces":               show.ErrorPlot(res, "seconds"),
		`no column "n"`:              show.SuccessPlot(res, "n"),
		"no place":                   show.SuccessMap(res, "solver", "m"),
		"cost against seconds needs": show.MedianPlot(res, "seconds", "cost"),
		"at least one result":        show.MedianTracePlot("seconds", "cost"),
		"has no trace":               show.MedianTracePlot("seconds", "cost", prlib.Result{}),
		`not "cost"`:                 show.MedianTracePlot("cost", "nrmse", run("a", 1)),
		`no column "costs"`:          show.MedianTracePlot("iteration", "costs", run("a", 1)),
	} {
		if _, err := (show.Figure{Panels: []show.Panel{p}}).PNG(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// run returns a result whose trace has the costs from iteration 1 on, and residuals of twice as much.
func run(solver string, costs ...float64) prlib.Result {
	res := prlib.Result{Solver: solver}
	for i, cost := range costs {
		res.Record = prlib.Record{Iteration: i + 1, Score: prlib.Score{Cost: cost, Residual: 2 * cost}, NRMSE: math.NaN()}
		res.Trace = append(res.Trace, res.Record)
	}
	return res
}

func TestMediansOfAnyColumnOfATrace(t *testing.T) {
	// There are three problems. Solver a stops early on the second.
	results := []prlib.Result{
		run("a", 9, 5, 3), run("a", 29, 27), run("a", 19, 16, 15),
		run("b", 9, 2, 1), run("b", 29, 22, 20), run("b", 19, 13, 10),
	}
	trials := study.Results{Solvers: []string{"a", "b"}}
	for i, r := range results {
		trials.Trials = append(trials.Trials, study.Trial{Solver: r.Solver, Seed: uint64(i % 3), Record: r.Record, Trace: r.Trace})
	}
	for column, want := range map[string][3][]float64{ // the lower quartile, the median and the upper quartile
		"cost":     {{14, 10.5, 9}, {19, 16, 15}, {24, 21.5, 21}},
		"residual": {{28, 21, 18}, {38, 32, 30}, {48, 43, 42}},
		"gap":      {{8.5, 5, 3.5}, {9, 6, 5}, {9, 6.5, 6}},
	} {
		for _, p := range []show.Plot{show.MedianTracePlot("iteration", column, results...), show.MedianPlot(trials, "iterations", column)} {
			if len(p.Series) != 2 {
				t.Fatalf("%s: %d curves", column, len(p.Series))
			}
			s := p.Series[0]
			got := [][]float64{s.Low, s.Y, s.High}
			if s.Name != "a" || !slices.Equal(s.X, []float64{1, 2, 3}) || !slices.EqualFunc(got, want[:], slices.Equal) {
				t.Errorf("%s: got %+v, want %v", column, s, want)
			}
		}
	}
	if !math.IsNaN(results[0].Trace[0].NRMSE) {
		t.Error("plotting changed a trace")
	}
}
