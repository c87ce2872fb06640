package main

import (
	"math"

	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/show"
)

// assessFit notes the misfit in units of the noise, if that is known, and returns the
// report's sections on the object and the fit. view picks what to show of an
// array laid out as the data.
func (j *job) assessFit(p prlib.Problem, r prlib.Result, view func(prlib.Real) prlib.Real) func(*page.Page) {
	v, err := prlib.Field(p.Operator, r.X)
	if err != nil {
		return func(report *page.Page) { report.Warnings(err.Error()) }
	}
	data := p.Loss.Data()
	model := v.Abs()
	misfit := data.Modulus()
	for i, a := range model.Data {
		misfit.Data[i] -= a
		model.Data[i] = a*a + data.BackgroundAt(i)
	}
	label := "measured − modelled modulus"
	switch l := p.Loss.(type) {
	case *loss.Poisson:
		label = "standard deviations"
		j.note("deviance_per_pixel", l.Deviance(v.Data))
		for i, m := range model.Data {
			misfit.Data[i] = (data.Intensity.Data[i] - m) / math.Sqrt(max(m, 1e-3))
		}
	case *loss.Gaussian:
		if l.Calibrated() {
			j.note("chi_square_per_pixel", l.Value(v.Data)/float64(data.Measured()))
		}
	}
	return func(report *page.Page) {
		report.Section("Object")
		report.Panels("Intensities fix the object only up to a constant phase, or a sign if it is real.", objectPanels(r.X, 0)...)
		report.Section("Fit")
		y := view(data.Intensity)
		log := len(y.Shape) > 1
		report.Figure("A good fit leaves a residual that looks like noise, with no trace of the pattern. Of a stack, the first pattern is shown.",
			show.Figure{Panels: []show.Panel{
				show.Image{Title: "measured", Data: y, Log: log, Label: "intensity"},
				show.Image{Title: "modelled", Data: view(model), Log: log, Label: "intensity"},
				show.Image{Title: "residual", Data: view(misfit), Map: show.Diverging, Label: label},
			}, SharedRange: true})
	}
}
