package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/show"
)

func describeHologram(report *page.Page, h imaging.Hologram) {
	report.Section("Object")
	caption := "The field at distance 0, relative to the illumination. A delay is a positive phase, and the phase is unwrapped."
	if h.PixelY != 0 {
		caption += fmt.Sprintf(" Pixels are drawn square, but are %v wide and %v high.", length(h.Pixel), length(h.PixelY))
	}
	report.Panels(caption, transmissionPanels(h.X.Abs(), h.Phase, h.Pixel)...)
	report.Panels("For comparison, the holograms propagated back with no phase. The rings are the twin image.",
		transmissionPanels(h.Backpropagated.Abs(), h.Backpropagated.Phase(), h.Pixel)...)

	report.Section("Fit")
	const mostPlanes = 8
	figure := show.Figure{Columns: 3, SharedRange: true}
	for p, z := range h.Distances[:min(len(h.Distances), mostPlanes)] {
		measured, modelled := h.Measured.Plane(p), h.Modelled.Plane(p)
		misfit := measured.Clone()
		for i, y := range measured.Data {
			misfit.Data[i] = math.Sqrt(y) - math.Sqrt(modelled.Data[i])
		}
		figure.Panels = append(figure.Panels,
			show.Image{Title: "measured at " + length(z).String(), Data: measured, Map: show.Gray, Label: "relative intensity"},
			show.Image{Title: "modelled", Data: modelled, Map: show.Gray, Label: "relative intensity"},
			show.Image{Title: "residual", Data: misfit, Map: show.Diverging, Label: "measured − modelled modulus"})
	}
	report.Figure("Fringes left in the residual belong to something that the model lacks, such as an object at another distance.", figure)

	describeFocus(report, h)
	report.Section("Models of the object")
	report.Text("Each model was fitted with a thirteenth of the pixels held out, and tested on those. The first was used. A narrower model wins a near tie, and the likelier ones got more steps.")
	rows := show.Rows{{"model", "held-out residual", "correlation with the first"}}
	for _, t := range h.Trials {
		rows.Add(t.Model, fmt.Sprintf("%.4f", t.HeldOut), fmt.Sprintf("%.2f", t.Agreement))
	}
	report.Table(rows)
}

func describeFocus(report *page.Page, h imaging.Hologram) {
	if len(h.Focus.Distance) == 0 {
		return
	}
	millimetres := func(z []float64) []float64 {
		return prlib.Map(prlib.Real{Shape: prlib.Shape{len(z)}, Data: z}, func(z float64) float64 { return 1000 * math.Abs(z) }).Data
	}
	used := floats.Max(millimetres(h.Distances))
	plot := show.Plot{Title: "focus", XLabel: "distance (mm)", YLabel: "match (standard deviations)", LogX: true, Series: []show.Series{
		{Name: "rings", X: millimetres(h.Focus.Distance), Y: h.Focus.Match},
		{Name: "used", X: []float64{used, used}, Y: []float64{slices.Min(h.Focus.Match), slices.Max(h.Focus.Match)}, Style: show.Dashed},
	}}
	report.Section("Focus")
	report.Panels("How well the rings in the spectrum of the farthest hologram match each distance. A peak that stands out marks a thin object, or a pattern of the camera. A thick object may have none, and is focused by its sharpness.", plot)
}

func transmissionPanels(modulus, phase prlib.Real, pixel float64) []show.Panel {
	// A few extreme pixels must not flatten the rest, nor the rounding errors of a pure phase object fill the scale.
	const shown, least, faint = 0.9998, 1.1, 0.01
	top := func(a prlib.Real, sign float64) float64 {
		sorted := slices.Sorted(slices.Values(prlib.Map(a, func(v float64) float64 { return sign * v }).Data))
		return sorted[int(shown*float64(len(sorted)))]
	}
	return []show.Panel{
		show.Image{Title: "modulus", Data: modulus, Map: show.Gray, Range: show.Range{0, max(top(modulus, 1), least)}, Pixel: pixel},
		show.Image{Title: "phase", Data: phase, Range: show.Range{min(-top(phase, -1), -faint), max(top(phase, 1), faint)}, Label: "rad", Pixel: pixel},
	}
}
