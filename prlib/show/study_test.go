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
		"needs traces":   show.ErrorPlot(res, "seconds"),
		`no column "n"`:  show.SuccessPlot(res, "n"),
		"no place":       show.SuccessMap(res, "solver", "m"),
		"only the error": show.MedianPlot(res, "seconds", "cost"),
	} {
		if _, err := (show.Figure{Panels: []show.Panel{p}}).PNG(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
