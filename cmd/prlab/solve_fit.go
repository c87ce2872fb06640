package main

import (
	"fmt"
	"math"

	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/show"
)

// assessFit gathers the evidence of fit that needs no truth, and returns the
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
	label, verdict := "measured − modelled modulus", ""
	switch l := p.Loss.(type) {
	case *loss.Poisson:
		label, verdict = "standard deviations", j.judgeCounts(l, v, model)
		for i, m := range model.Data {
			misfit.Data[i] = (data.Intensity.Data[i] - m) / math.Sqrt(max(m, 1e-3))
		}
	case *loss.Gaussian:
		if l.Calibrated() {
			verdict = j.judge("chi_square_per_pixel", "χ² per pixel", l.Value(v.Data)/float64(data.Measured()), 1)
		}
	}
	return func(report *page.Page) {
		report.Section("Object")
		report.Panels("Intensities fix the object only up to a constant phase, or a sign if it is real.", objectPanels(r.X, 0)...)
		report.Section("Fit")
		if verdict != "" {
			report.Text("%s", verdict)
		}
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

// judgeCounts sets the deviance beside what Poisson noise alone would give,
// which at low counts is well below 1.
func (j *job) judgeCounts(l *loss.Poisson, v prlib.Complex, model prlib.Real) string {
	const samples = 20000
	sum, n := 0.0, 0
	// An odd stride does not lock on to the columns of an even grid.
	for i := 0; i < len(model.Data); i += len(model.Data)/samples | 1 {
		if !math.IsNaN(l.Data().Intensity.Data[i]) {
			sum += expectedDeviance(model.Data[i])
			n++
		}
	}
	return j.judge("deviance_per_pixel", "deviance per pixel", l.Deviance(v.Data), sum/float64(max(n, 1)))
}

// expectedDeviance returns the mean of 2(m − y + y·log(y/m)) for counts y of mean m.
func expectedDeviance(m float64) float64 {
	const large = 20
	if m > large {
		return 1 + 1/(6*m)
	}
	sum, probability := 0.0, math.Exp(-m)
	for y := 1.0; m > 0 && y <= 4*large; y++ {
		probability *= m / y
		sum += probability * y * math.Log(y/m)
	}
	return 2 * sum
}

func (j *job) judge(setting, name string, value, expected float64) string {
	j.note(setting, value)
	verdict := fmt.Sprintf("The %s is %.3g, where noise alone would give about %.3g.", name, value, expected)
	if value > 2*expected {
		j.warn("%s The model does not explain the data: check their centring, background and units, or try more --starts.", verdict)
	}
	return verdict
}
