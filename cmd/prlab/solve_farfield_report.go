package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/show"
)

// describeFarField adds the sections on the object, the data, the starts and the resolution.
func describeFarField(p *page.Page, r imaging.Reconstruction) {
	describeObject(p, r)
	describePattern(p, r)
	if len(r.Starts) > 1 {
		describeStarts(p, r)
	}
	describeResolution(p, r)
}

func describeObject(p *page.Page, r imaging.Reconstruction) {
	p.Section("Object")
	if r.Agreed {
		p.Text("The picture is the mean of %s of %d starts.", r.Setting("averaged"), len(r.Starts))
	} else if len(r.Starts) > 1 {
		p.Warnings("This is only the best start. No other confirms it, and it may show nothing but noise.")
	}
	pixel := r.Pattern.Pixel[len(r.Pattern.Pixel)-1]
	if len(r.X.Shape) != 2 || r.Pattern.Pixel[0] != pixel {
		pixel = 0 // one scale bar cannot serve unlike axes
	}
	x := r.Closeup(r.X)
	panels := append(objectPanels(x, pixel), show.Image{Title: "support", Data: r.Closeup(r.Support.Complex()), Map: show.Gray, Pixel: pixel})
	figure := show.Figure{Panels: panels}
	if len(x.Shape) == 3 {
		figure.Columns = 3
	}
	p.Figure(fmt.Sprintf("%v of the %v pixels in object.npy. A pattern does not tell an object from its twin, which is turned by half a turn with its phase negated.",
		x.Shape, r.X.Shape), figure)
}

func describePattern(p *page.Page, r imaging.Reconstruction) {
	p.Section("Data")
	if r.Setting("corner") == "true" {
		p.Text("Zero frequency comes first. The oversampling is %s.", byAxis(r.Setting("oversampling")))
	} else {
		p.Text("Zero frequency is at (%s). A window of %s pixels about it, binned by %s, has an oversampling of %s.",
			strings.ReplaceAll(r.Setting("center"), ",", ", "), byAxis(r.Setting("crop")), byAxis(r.Setting("bin")), byAxis(r.Setting("oversampling")))
	}
	if r.Setting("crop_limited") != "" {
		p.Text("There are speckles beyond that window, which keeps the run short. --crop and --bin choose another.")
	}
	describeCoherence(p, r)
	model, misfit := r.Modelled, r.Pattern.Modulus()
	if len(model.Data) == 0 {
		return
	}
	for i, m := range model.Data {
		misfit.Data[i] -= math.Sqrt(max(m-r.Pattern.BackgroundAt(i), 0))
	}
	// Far below a photon there is nothing to compare.
	counts := show.Range{max(r.Pattern.Photon/3, 1e-12*slices.Max(model.Data)), max(slices.Max(model.Data), r.Pattern.Photon)}
	panels := []show.Panel{
		show.Image{Title: "measured, with its mask", Data: r.Pattern.Intensity.Centered(), Log: true, Range: counts, Label: "intensity"},
		show.Image{Title: "modelled", Data: model.Centered(), Log: true, Range: counts, Label: "intensity"},
		show.Image{Title: "residual", Data: misfit.Centered(), Map: show.Diverging, Label: "misfit of modulus"},
	}
	if len(r.Unexplained.Data) > 0 {
		panels = append(panels, show.Image{Title: "masked as no signal", Data: overModel(r), Map: show.Diverging, Range: show.Range{-1, 1}, Label: "log₁₀ of recorded over modelled"})
	}
	if a := r.Pattern.Autocorrelation; len(a.Shape) == 2 {
		panels = append(panels, show.Image{Title: "autocorrelation", Data: a, Log: true, Label: "modulus, edges enhanced"})
	}
	p.Panels("A good fit leaves a residual that looks like noise, with no trace of the fringes.", panels...)
}

// describeCoherence says how coherent the light was.
func describeCoherence(p *page.Page, r imaging.Reconstruction) {
	if length := r.Setting("coherence_length_pixels"); length != "" {
		if length = byAxis(length) + " pixels"; r.Setting("coherence_length_nm") != "" {
			length += ", or " + byAxis(r.Setting("coherence_length_nm")) + " nm along the detector's axes"
		}
		p.Text("The light is partly coherent: it blurs the pattern by %s pixels. In the object, the coherence length is %s.", byAxis(r.Setting("coherence")), strings.ReplaceAll(length, "+Inf", "∞"))
	}
}

// overModel compares the unexplained pixels with the model. A volume is seen along its scan.
func overModel(r imaging.Reconstruction) prlib.Real {
	shape := r.Modelled.Shape
	ratio := prlib.New[float64](shape[max(len(shape)-2, 0):]...)
	for i, y := range r.Unexplained.Data {
		v, strongest := math.Log10((max(y, 0)+r.Pattern.Photon)/(r.Modelled.Data[i]+r.Pattern.Photon)), &ratio.Data[i%len(ratio.Data)]
		if math.Abs(v) > math.Abs(*strongest) {
			*strongest = v
		}
	}
	return ratio.Centered()
}

// byAxis turns a setting such as "4,4" into "4×4".
func byAxis(setting string) string { return strings.ReplaceAll(setting, ",", "×") }

func describeStarts(p *page.Page, r imaging.Reconstruction) {
	const shown = 8
	p.Section("Starts")
	var panels []show.Panel
	rows := show.Rows{{"start", "method", "residual", "held-out deviance", "agreement", "averaged"}}
	for _, s := range r.Starts {
		if len(s.X.Data) > 0 && len(panels) < shown {
			x := r.Closeup(s.X)
			if len(x.Shape) == 3 {
				x = x.Plane(x.Shape[0] / 2)
			}
			panels = append(panels, show.Image{Title: fmt.Sprintf("start %d: agreement %.2f", s.Number, s.Agreement), Data: x.Abs(), Label: "modulus"})
		}
		if s.Failure != "" {
			rows.Add(s.Number, "failed: "+s.Failure, "", "", "", "no")
			continue
		}
		rows.Add(s.Number, s.Method, s.Residual, unlessZero(s.HeldOut), unlessZero(s.Agreement), map[bool]string{true: "yes", false: "no"}[s.Averaged])
	}
	if len(panels) > 0 {
		p.Panels("The best starts, aligned. Those that were not averaged may have stayed on the coarser grid of the search.", panels...)
	}
	p.Table(rows)
	p.Note("Agreement is the correlation with the best start. The held-out deviance is measured on pixels that the start never saw, " +
		"where a pattern without fringes scores 1. It ranks the starts, since the lowest residual often belongs to noise in a loose support.")
}

func unlessZero(v float64) any {
	if v == 0 {
		return ""
	}
	return v
}

func describeResolution(p *page.Page, r imaging.Reconstruction) {
	p.Section("Resolution")
	if r.Resolution == 0 {
		p.Text("The PRTF and the ring correlation need at least two starts that agree, so the resolution is not known.")
		return
	}
	describeCurves(p, r.Resolution, slices.Max(r.Pattern.Pixel), "Both curves show how well starts on the same data agree, so they are blind to errors in the data.",
		"The PRTF is the modulus of the mean's spectrum over the measured one. The ring correlation is between two halves of the starts.",
		namedCurve{"PRTF", r.PRTF}, namedCurve{"ring correlation", r.FRC})
}

type namedCurve struct {
	name string
	metric.Curve
}

// describeCurves gives a resolution in pixels, and the curves that it is read from. The pixel is in metres, or zero.
func describeCurves(p *page.Page, resolution, pixel float64, caveat, caption string, curves ...namedCurve) {
	unit, scale := "pixel", 1.0
	length := fmt.Sprintf("%.1f pixels", resolution)
	if pixel > 0 {
		unit, scale = "µm", 1e-6/pixel
		length = fmt.Sprintf("%.3g nm (%s)", resolution*pixel*1e9, length)
	}
	if resolution <= 1/(2*slices.Max(curves[0].Frequency)) {
		length += ", the finest that this grid holds"
	}
	p.Text("The half-period resolution is about %s. %s", length, caveat)
	var panels []show.Panel
	for _, c := range curves {
		series := show.Series{Y: c.Value}
		for _, f := range c.Frequency {
			series.X = append(series.X, f*scale)
		}
		panels = append(panels, show.Plot{
			XLabel: "cycles per " + unit, YLabel: c.name, YRange: show.Range{0, math.Max(1.05, slices.Max(c.Value))},
			Series: []show.Series{series, show.HLine("", 0.5)},
		})
	}
	p.Panels(caption, panels...)
}
