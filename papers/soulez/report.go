package soulez

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// labels are the methods' names on the page.
var labels = map[string]string{
	projection:     "projection, best iterate",
	oracle:         "operator, best iterate",
	published:      "operator, χ² rule",
	imaginaryStart: "operator, χ² rule, imaginary start",
	ours:           "library's default",
	oursNoWait:     "default without its five steps",
	standIn:        "Gaussian stand-in, best iterate",
}

func report(t papers.Tables) papers.Report {
	gaussian := t["gaussian"]
	counts := t["poisson"].Where("dark", 0)
	dark := t["poisson"].Where("dark", darkCurrent)
	return papers.Report{
		Claims: slices.Concat(
			geometryClaims(t["geometry"]),
			noiselessClaims(t["noiseless"], t["noiseless-small"]),
			convergenceClaims(t["convergence"], gaussian.Where("level", 1)),
			gaussianClaims(gaussian),
			poissonClaims(counts, dark),
			resolutionClaims(t["resolution"]),
			costClaims(t["cost"]),
		),
		Beyond: beyond(gaussian, t["convergence"]),
		Tables: map[string]show.Tabular{"stopping": stopping(gaussian)},
		Figures: map[string]show.Figure{
			"fig1-2":   Geometry(),
			"fig4-7":   reconstructions(),
			"fig8-11":  convergenceFigure(t["curves"]),
			"fig15-17": finestBars(),
			"fig12-14": {SharedLegend: true, Panels: []show.Panel{
				gains(gaussian, "Gaussian noise", "σ", oracle, ours, published),
				gains(counts, "Poisson noise", "photons a pixel", oracle, ours),
				gains(dark, "with dark current", "photons a pixel", oracle, ours, standIn),
			}},
		},
	}
}

// stopping has the mean SNR of each way to stop, and the iteration at which it is taken.
func stopping(t papers.Table) show.Rows {
	header := []any{"Method"}
	fit := []any{"χ² of the start"}
	mean := func(level, method, column string) float64 {
		return papers.Mean(values(t.Where("level", level), method, column)).Value
	}
	for _, level := range t.Levels("level") {
		header = append(header, "σ = "+level)
		fit = append(fit, papers.Number(mean(level, start, "chi2")))
	}
	rows := show.Rows{header, fit}
	for _, method := range []string{projection, oracle, published, imaginaryStart, ours, oursNoWait} {
		row := []any{labels[method]}
		for _, level := range t.Levels("level") {
			row = append(row, fmt.Sprintf("%.2f dB at %.0f", mean(level, method, "snr"), mean(level, method, "iteration")))
		}
		rows.Add(row...)
	}
	return rows
}

// gains plots the methods' lead on the projection, which is too small to see in the SNR itself.
func gains(t papers.Table, title, xLabel string, methods ...string) show.Plot {
	plot := show.Plot{Title: title, XLabel: xLabel, YLabel: "gain on the projection (dB)", LogX: true}
	for _, method := range methods {
		curve := show.Series{Name: labels[method], Style: show.LineDots}
		for _, level := range t.Levels("level") {
			at := t.Where("level", level)
			gain := lead(at, "snr", method, projection)
			curve.Add(at.Floats("level")[0], gain.Value)
			curve.Low = append(curve.Low, gain.Low)
			curve.High = append(curve.High, gain.High)
		}
		if slices.Contains(curve.Low, math.Inf(-1)) {
			curve.Low, curve.High = nil, nil
		}
		plot.Add(curve)
	}
	plot.Add(show.HLine("", 0))
	return plot
}

// convergenceFigure is Fig. 8 to 11.
func convergenceFigure(t papers.Table) show.Figure {
	panel := func(title, setting, column, label string) show.Plot {
		plot := show.Plot{Title: title, XLabel: "iteration", YLabel: label}
		rows := t.Where("setting", setting)
		for _, method := range rows.Levels("method") {
			curve := show.Series{Name: method, X: values(rows, method, "iteration"), Y: values(rows, method, column)}
			if method == "GS, operator" { // In strong noise it lies on DR's curve.
				curve.Style = show.Dashed
			}
			plot.Add(curve)
		}
		return plot
	}
	return show.Figure{Columns: 2, Panels: []show.Panel{
		panel("no noise, α = 100", noNoise, "snr", "SNR (dB)"),
		panel("σ = 1, α = 0.003", strongNoise, "snr", "SNR (dB)"),
		panel("the fit at σ = 1, α = 0.003", strongNoise, "chi2", "χ²"),
		panel("DR with the operator at σ = 1", alphaChoice, "snr", "SNR (dB)"),
	}}
}

// reconstructions is Fig. 4 to 7 on the quick bench, with each run at its best iterate.
var reconstructions = sync.OnceValue(func() show.Figure {
	b := NewBench(false)
	panel := func(name string, sigma, alpha float64) show.Panel {
		p, s := b.Gaussian(sigma, 1), solver.DR{Alpha: alpha}
		best := Peak(b.run(context.Background(), p, s, cleanRun).Trace)
		x := b.run(context.Background(), p, s, best.Iteration).X
		return intensity(fmt.Sprintf("%s, σ = %g: %.1f dB", name, sigma, SNR(best)), x)
	}
	return show.Figure{Columns: 2, Panels: []show.Panel{
		panel("projection", 0, Classical),
		panel("operator", 0, 100),
		panel("projection", 0.3, Classical),
		panel("operator", 0.3, 0),
	}}
})

func intensity(title string, x prlib.Complex) show.Image {
	modulus := x.Abs()
	return show.Image{Title: title, Data: modulus.Mul(modulus), Label: "intensity", Map: show.Gray, Range: show.Range{0, 0.8}}
}
