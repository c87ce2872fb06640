package main

import (
	"context"
	"math"
	"slices"

	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/show"
)

// solveNearField handles one in-line hologram or a stack.
func (j *job) solveNearField(ctx context.Context) (outcome, error) {
	n := imaging.NearField{
		Optics: operator.Optics{Wavelength: float64(j.Wavelength), Pixel: float64(j.Pixel), Index: valueOr(j.Index, 1)},
		Object: map[string]imaging.Object{"absorbing": imaging.AbsorbingObject, "phase": imaging.PhaseObject}[j.Object],
		Crop:   valueOr(j.Crop, 0), Bin: valueOr(j.Bin, 0), Support: j.inRegion(j.support), Priors: append(j.realness(), j.penalties()...),
		Sigma: valueOr(j.Sigma, 0), Solver: j.method, Options: j.options(0), StartAt: j.startAt,
		Progress: func(done, total int) { j.progress.update(float64(done) / float64(total)) },
	}
	for _, z := range j.Distance {
		n.Distances = append(n.Distances, float64(z))
	}
	if j.Noise != automatic {
		n.Noise = j.Noise
	}
	if j.start != nil {
		n.Options = append(n.Options, prlib.Start(j.start))
	}
	data, err := j.data(imaging.HologramScene)
	if err != nil {
		return outcome{}, err
	}
	h, err := n.Reconstruct(ctx, data)
	return outcome{h.Result, imaging.Verdict{}, func(report *page.Page) { describeHologram(report, h, n.Distances) }}, err
}

func describeHologram(report *page.Page, h imaging.Hologram, distances []float64) {
	report.Section("Object")
	report.Panels("The field at distance 0, relative to the illumination. A delay is a positive phase.", transmissionPanels(h.X, h.Pixel)...)
	report.Panels("For comparison, the holograms propagated back with no phase. The rings are the twin image.", transmissionPanels(h.Backpropagated, h.Pixel)...)

	report.Section("Fit")
	const mostPlanes = 8
	figure := show.Figure{Columns: 3, SharedRange: true}
	for p, z := range distances[:min(len(distances), mostPlanes)] {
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
}

// transmissionPanels shows a phase that does not wrap on a scale of its own,
// where the cyclic map would hide it.
func transmissionPanels(x prlib.Complex, pixel float64) []show.Panel {
	phase := show.Image{Title: "phase", Data: x.Phase(), Label: "rad", Pixel: pixel}
	if values := x.Phase().Data; slices.Max(values)-slices.Min(values) > 1.5*math.Pi {
		phase = show.Image{Title: "phase", Data: x, Phase: true, Pixel: pixel}
	}
	// The upper end keeps rounding errors of a pure phase object from filling the scale.
	modulus := x.Abs()
	return []show.Panel{show.Image{Title: "modulus", Data: modulus, Map: show.Gray, Range: show.Range{0, max(slices.Max(modulus.Data), 1.1)}, Pixel: pixel}, phase}
}
