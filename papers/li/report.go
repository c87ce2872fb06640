package li

import (
	"context"
	"fmt"
	"math"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

func report(t papers.Tables) papers.Report {
	return papers.Report{
		Claims: claims(t),
		Beyond: beyondThePaper(t),
		Tables: map[string]show.Tabular{
			"speed":         race.Work(t["fig5"], "system"),
			"speed with TV": race.Work(t["fig7"], "system"),
			"hessian":       race.Work(t["hessian"], "b"),
			"quality":       race.Grid(t["quality"], "method", "system", medianError),
			"auto":          lead(t["fig7"]),
			"weight":        withoutSeeds(t["weight"].Where("seed", 1)),
		},
		Figures: map[string]show.Figure{
			"objects":    Full.Objects(),
			"curvature":  curvatureFigure(),
			"curves":     curvesFigure(t["curves"]),
			"truncation": truncationFigure(t["truncation"]),
		},
	}
}

func medianError(t papers.Table, method string) string {
	return papers.Number(papers.Median(t.Where("method", method).Floats("nrmse")).Value)
}

func withoutSeeds(t papers.Table) (rest papers.Table) {
	for _, row := range t {
		rest = append(rest, row[1:])
	}
	return rest
}

// lead compares Auto on each system with the other method that has the least median seconds there.
func lead(fig7 papers.Table) show.Rows {
	rows := show.Rows{{"system", "strongest rival", "its seconds as a multiple of Auto's", "its applications as a multiple of Auto's"}}
	for _, system := range fig7.Levels("system") {
		t := fig7.Where("system", system)
		seconds := func(method string) float64 { return papers.Median(t.Where("method", method).Floats("seconds")).Value }
		rival := fisher
		for _, method := range t.Levels("method") {
			if method != auto && seconds(method) < seconds(rival) {
				rival = method
			}
		}
		rows.Add(system, rival, race.Compare(t, "seconds", rival, auto).String(), race.Compare(t, "applications", rival, auto).String())
	}
	return rows
}

// curvesFigure is Fig. 5 and 7, side by side.
func curvesFigure(t papers.Table) show.Figure {
	const finest = 1e-5 // of the gap that is drawn
	figure := show.Figure{Columns: 2, SharedLegend: true}
	for _, system := range Systems {
		for _, penalty := range penalties {
			plot := race.CurvePlot(t.Where("system", system).Where("penalty", penalty), "applications", "gap")
			plot.Title = system + ", penalty: " + penalty
			plot.LogY, plot.YRange = true, show.Range{finest, 2}
			figure.Panels = append(figure.Panels, plot)
		}
	}
	return figure
}

func truncationFigure(t papers.Table) show.Figure {
	t = t.Where("method", truncated)
	var figure show.Figure
	for _, axis := range []struct{ column, label string }{{"gap", "gap to the untruncated cost"}, {"nrmse", "NRMSE"}} {
		plot := t.Plot("setting", axis.column, "system", papers.Median)
		plot.XLabel, plot.YLabel = "threshold", axis.label
		plot.LogX = true
		figure.Panels = append(figure.Panels, plot)
	}
	return figure
}

// curvatureFigure is Fig. 1, 2 and 8.
func curvatureFigure() show.Figure {
	const pixels = 200
	setup := Setup{Rows: pixels, Background: Full.Background}
	second, information := Curvatures(prlib.Must(setup.System(context.Background(), gaussian, 1)))
	return show.Figure{Columns: 2, Panels: []show.Panel{
		parabolas(4, show.Range{-4, 6}, show.Range{-6, 15}),
		parabolas(10, show.Range{-1, 2}, show.Range{-8, 36}),
		parabolas(0.5, show.Range{-3, 5}, show.Range{-7, 8}),
		show.Plot{Title: "at the true x", XLabel: "pixel", YLabel: "curvature", Series: []show.Series{
			{Name: "second derivative", Y: second.Data, Style: show.Dots},
			{Name: "Fisher information", Y: information.Data, Style: show.Dots},
		}},
	}}
}

// parabolas draws the cost φ of one pixel, and MM's three bounds that touch it at s.
func parabolas(s float64, across, up show.Range) show.Plot {
	const y, b = 6.0, 2.0 // as in the paper's figures
	phi := func(r float64) float64 { return r*r + b - y*math.Log(r*r+b) }
	slope := 2 * s * (1 - y/(s*s+b))
	plot := show.Plot{Title: fmt.Sprint("parabolas that touch at r = ", s), XLabel: "r", YLabel: "cost", YRange: up}
	plot.Add(show.Curve("φ", across[0], across[1], phi))
	for _, c := range []solver.Curvature{solver.MaximumCurvature, solver.ImprovedCurvature, solver.OptimalCurvature} {
		plot.Add(show.Curve(c.String(), across[0], across[1], func(r float64) float64 {
			return phi(s) + slope*(r-s) + c.At(s, y, b)*(r-s)*(r-s)/2
		}))
	}
	return plot
}
