package fatima

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
	"example.com/prlab/prlib/show"
)

func report(t papers.Tables) papers.Report {
	matrices := bySize(slices.Concat(t["measurements"], t["unknowns"][1:]))
	r := papers.Report{
		Claims: claims(t, matrices),
		Beyond: beyond(t, matrices),
		Tables: map[string]show.Tabular{
			"picture": pictureWork(t["picture"]),
			"inner":   race.Work(t["inner"], "b"),
			"masks":   race.Work(t["masks"], "side"),
		},
	}
	alongM := show.Figure{Columns: 2, SharedLegend: true}
	alongN, alongTime := alongM, alongM
	for _, b := range backgrounds {
		of := matrices.Where("b", b)
		r.Tables[matrixName(b)] = turned(race.Work(of, "size"), "M×N")
		alongM.Panels = append(alongM.Panels, plots(of.Where("N", fewestUnknowns), "M", b)...)
		alongN.Panels = append(alongN.Panels, plots(of.Where("M", fig6Rows), "N", b)...)
		errors := errorCurves(t["fig6"].Where("b", b), "seconds")
		errors.Title = matrixName(b)
		alongTime.Panels = append(alongTime.Panels, errors)
	}
	r.Figures = map[string]show.Figure{
		"bound":        boundFigure(),
		"measurements": alongM,
		"unknowns":     alongN,
		"fig6":         alongTime,
		"fig8":         {Panels: []show.Panel{errorCurves(t["fig8"], "applications")}},
	}
	return r
}

// bySize adds a column that names the matrix's shape, and sorts the rows by it.
func bySize(t papers.Table) papers.Table {
	sized, ms, ns := papers.Table{append(slices.Clone(t[0]), "size")}, t.Floats("M"), t.Floats("N")
	for i, row := range t[1:] {
		sized = append(sized, append(slices.Clone(row), fmt.Sprint(ms[i], "×", ns[i])))
	}
	size := len(t[0])
	slices.SortStableFunc(sized[1:], func(a, b []string) int { return cmp.Compare(a[size], b[size]) })
	return sized
}

// turned exchanges rows and columns, so that the sizes run down the page.
func turned(rows show.Rows, corner string) show.Rows {
	out := make(show.Rows, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			out[i] = append(out[i], cell)
		}
	}
	out[0][0] = corner
	return out
}

// plots returns the median seconds and NRMSE along the axis "M" or "N".
func plots(t papers.Table, axis string, b float64) []show.Panel {
	seconds, nrmse := t.Plot(axis, "seconds", "method", papers.Median), t.Plot(axis, "nrmse", "method", papers.Median)
	for i := range seconds.Series { // Six bands would hide the curves.
		seconds.Series[i].Low, seconds.Series[i].High = nil, nil
		nrmse.Series[i].Low, nrmse.Series[i].High = nil, nil
	}
	seconds.Title, seconds.LogY = matrixName(b), true
	nrmse.Title, nrmse.YLabel = matrixName(b), "NRMSE"
	return []show.Panel{seconds, nrmse}
}

// errorCurves draws the NRMSE of the first trial against a measure of work.
func errorCurves(t papers.Table, work string) show.Plot {
	plot := race.CurvePlot(t, work, "nrmse")
	plot.YLabel, plot.LogX = "NRMSE", true
	return plot
}

func pictureWork(t papers.Table) show.Rows {
	rows := show.Rows{{"method", "setting", "applications to arrive", "last NRMSE"}}
	for _, method := range t.Levels("method") {
		of := t.Where("method", method)
		median := func(column string) float64 { return papers.Median(of.Floats(column)).Value }
		work := papers.Number(median("applications"))
		if math.IsInf(median("applications"), 1) {
			work = "over " + papers.Number(median("least applications"))
		}
		rows.Add(method, of.Levels("setting")[0], work, papers.Number(median("nrmse")))
	}
	return rows
}
