package race

import (
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
)

// CurveColumns returns the columns of [Curves], after the keys that tell races apart.
func CurveColumns(keys ...string) []string {
	return append(keys, "method", "seconds", "applications", "gap", "nrmse")
}

// Curves returns rows that follow each lap through its run. The gap is the share that is
// left of the fall in cost, from the start to the lowest cost of any lap.
func Curves(laps []Lap, keys ...any) (rows show.Rows) {
	// Each iteration kept is this much later than the last, which keeps the tables small.
	const spacing = 1.2
	first := laps[0].Trace[0].Cost
	lowest := first
	for _, lap := range laps {
		lowest = min(lowest, slices.Min(prlib.Must(lap.Trace.Column("cost"))))
	}
	for _, lap := range laps {
		next := 0.0
		for i, at := range lap.Trace {
			if float64(i) < next && i < len(lap.Trace)-1 {
				continue
			}
			next = spacing * float64(i)
			gap := (at.Cost - lowest) / (first - lowest)
			rows = append(rows, slices.Concat(keys, []any{lap.Solver, at.Seconds, at.Applications, gap, at.NRMSE}))
		}
	}
	return rows
}

// CurvePlot draws column y against column x for each method, from the first trial of a table of [Curves].
func CurvePlot(t papers.Table, x, y string) show.Plot {
	plot := show.Plot{XLabel: x, YLabel: y}
	for _, method := range t.Levels("method") {
		of := t.Where("seed", 1).Where("method", method)
		plot.Add(show.Series{Name: method, X: of.Floats(x), Y: of.Floats(y)})
	}
	return plot
}
