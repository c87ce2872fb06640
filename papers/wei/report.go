package wei

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
)

func report(t papers.Tables) papers.Report {
	starts := []show.Panel{startPlot(t["fig3-vector"], "vector"), startPlot(t["fig3-image"], "image")}
	noise := []show.Panel{noisePlot(t["fig6"], "amplitude"), noisePlot(t["fig6"], "intensity")}
	return papers.Report{
		Claims: slices.Concat(
			headlineClaims(t),
			startClaims(t["fig3-vector"], "vector", 0.2),
			startClaims(t["fig3-image"], "image", 0.5),
			ratioClaims(t),
			maskClaims(t),
			colourClaims(t["fig5"]),
			noiseClaims(t["fig6"]),
		),
		Beyond: beyond(t),
		Tables: map[string]show.Tabular{"limits": limits(t)},
		Figures: map[string]show.Figure{
			"starts":  {Panels: starts},
			"success": {Panels: []show.Panel{successPlot(t)}},
			"colour":  colourFigure(),
			"noise":   {Panels: noise, SharedRange: true},
		},
	}
}

// startPlot is Fig. 3.
func startPlot(t papers.Table, title string) show.Plot {
	plot := t.Plot("m/n", "error", "start", papers.Mean)
	plot.Title = title
	plot.YRange = show.Range{0, 1.5}
	return plot
}

// successPlot is Fig. 4.
func successPlot(t papers.Tables) show.Plot {
	all := t["fig4-fsaf"]
	for _, b := range swept {
		all = slices.Concat(all, t["fig4-"+b.key][1:])
	}
	share := func(outcomes []float64) papers.Interval { return papers.Exactly(papers.Rate(outcomes).Value) }
	plot := all.Plot("m/n", "success", "solver", share)
	plot.YLabel = "share of trials that are exact"
	return plot
}

// colourFigure is Fig. 5, on an image small enough to recover whenever a report is made.
var colourFigure = sync.OnceValue(func() show.Figure {
	truth := prlib.Must(simulate.ColorImage("hubble", 72, 128))
	panels := []show.Panel{show.Image{Title: "truth", Data: truth, RGB: true}}
	for _, masks := range []int{2, 3} {
		x, nrmse, err := Colour(context.Background(), truth, masks, 1, fsaf)
		title := fmt.Sprintf("%d masks: error %.2g", masks, nrmse)
		panels = append(panels, show.Image{Title: title, Data: prlib.Must(x, err).Abs(), RGB: true})
	}
	return show.Figure{Panels: panels}
})

// noisePlot is Fig. 6.
func noisePlot(t papers.Table, noise string) show.Plot {
	median := func(errs []float64) papers.Interval { return papers.Exactly(papers.Median(errs).Value) }
	plot := t.Where("noise", noise).Plot("iteration", "error", "solver", median)
	plot.Title = noise + " noise"
	plot.LogX = true
	plot.LogY = true
	return plot
}

// limits sets the published FSAF beside our own methods, on the hardest problems.
func limits(t papers.Tables) show.Rows {
	rows := show.Rows{{"Problem", "Method", "Exact", "Median error", "Median applications"}}
	for _, problem := range []struct {
		name        string
		experiments []string
	}{
		{"Vector, 2.2n", []string{"2.2n", "2.2n-ours"}},
		{"Vector, 2.05n", []string{"2.05n-rivals", "2.05n-auto"}},
		{"Image, three masks", []string{"3-masks", "3-masks-ours"}},
		{"Image, two masks", []string{"2-masks"}},
		{"Image, twelve masks", []string{"12-masks"}},
		{"Image, thirteen masks", []string{"13-masks"}},
		{"White signal, 3n", []string{"white"}},
	} {
		for _, experiment := range problem.experiments {
			for _, method := range t[experiment].Levels("solver") {
				of := t[experiment].Where("solver", method).Floats
				rows.Add(problem.name, method, papers.Count(of("success")), papers.Number(papers.Median(of("error")).Value), papers.Median(of("applications")))
			}
		}
	}
	return rows
}
