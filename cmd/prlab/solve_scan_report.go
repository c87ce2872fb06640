package main

import (
	"fmt"
	"math"
	"strings"

	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/show"
)

func describeScan(p *page.Page, r imaging.Ptychogram) {
	pixel, twin := r.Pixel, "Reversing both axes of the positions would fit as well, with the object turned by half a turn and its phase negated."
	if r.PixelY != pixel {
		pixel = 0 // one scale bar cannot serve unlike axes
	}
	if r.Setting("field") == "near" {
		twin = "A distance of the opposite sign would fit as well, with the phase negated."
	}
	x, lit := r.Closeup()
	picture := func(title, label string, a prlib.Real) show.Panel {
		// A few pixels at the rim must not set the range.
		const tail = 0.002
		for i, inside := range lit.Data {
			if !inside {
				a.Data[i] = math.NaN()
			}
		}
		im := show.Image{Title: title, Label: label, Data: a, Map: show.Gray, Pixel: pixel}
		if low, high := a.Quantile(tail), a.Quantile(1-tail); low < high {
			im.Range = show.Range{low, high}
		}
		return im
	}
	p.Section("Object")
	p.Panels("The part that the scan lights well. Frames fix neither its mean phase, nor a phase ramp, nor its brightness against the probe's. "+twin,
		picture("phase", "rad", imaging.Unwrap(x.Mul(lit.Complex()))), picture("modulus", "", x.Abs()))

	p.Section("Probe")
	modes := show.Figure{Columns: 4, Panels: []show.Panel{show.Image{Title: "phase of mode 1", Data: r.Probes.Plane(0), Phase: true, Pixel: pixel}}}
	for m, share := range strings.Split(r.Setting("mode_powers"), ",") {
		modes.Panels = append(modes.Panels, show.Image{Title: fmt.Sprintf("mode %d: %s of the power", m+1, share), Data: r.Probes.Plane(m).Abs(), Pixel: pixel})
	}
	p.Figure("The modulus of each incoherent mode. Several modes stand for partial coherence, for vibration, or for motion during an exposure.", modes)

	p.Section("Positions")
	p.Text("The positions were taken with the orientation “%s”, and then moved by %s pixels rms.", r.Setting("orientation"), r.Setting("position_correction_pixels"))
	const magnified = 5
	at, by := r.Positions.Data, r.Corrections.Data
	moves := show.Series{Name: fmt.Sprintf("correction × %d", magnified)}
	for j := 0; j < len(at); j += 2 {
		moves.X, moves.Y = append(moves.X, at[j+1], at[j+1]+magnified*by[j+1], math.NaN()), append(moves.Y, -at[j], -at[j]-magnified*by[j], math.NaN())
	}
	p.Panels("A smooth pattern in the corrections is drift, or an error of scale.",
		show.Plot{XLabel: "column", YLabel: "−row", Series: []show.Series{moves, {Name: "position", X: r.Positions.Take(1, 1).Data, Y: r.Positions.Take(1, 0).Scale(-1).Data, Style: show.Dots}}},
		show.Plot{XLabel: "frame", YLabel: "correction in pixels", Series: []show.Series{{Name: "row", Y: r.Corrections.Take(1, 0).Data}, {Name: "column", Y: r.Corrections.Take(1, 1).Data}}})

	p.Section("Fit")
	root := func(v float64) float64 { return math.Sqrt(max(v, 0)) }
	measured, modelled := prlib.Map(r.Measured, root), prlib.Map(r.Modelled, root)
	p.Figure("One frame. A good fit leaves a residual that looks like noise.", show.Figure{SharedRange: true, Panels: []show.Panel{
		show.Image{Title: "measured", Data: measured, Label: "√intensity"}, show.Image{Title: "modelled", Data: modelled, Label: "√intensity"},
		show.Image{Title: "residual", Data: measured.Sub(modelled), Map: show.Diverging, Label: "√intensity"},
	}})

	p.Section("Resolution")
	if r.Resolution == 0 {
		p.Text("The ring correlation needs two halves that agree, so the resolution is not known.")
		return
	}
	describeCurves(p, r.Resolution, max(r.Pixel, r.PixelY), "The halves share the positions, and each has half the light.",
		"The ring correlation is between the objects from two halves of the frames.", namedCurve{"ring correlation", r.FRC})
}
