package main

import (
	"fmt"
	"math"

	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/show"
)

// aberrations names Zernike terms by their radial and azimuthal order.
var aberrations = map[[2]int]string{
	{2, 2}: "astigmatism", {3, 1}: "coma", {3, 3}: "trefoil", {4, 0}: "spherical", {4, 2}: "second astigmatism", {4, 4}: "quadrafoil",
	{5, 1}: "second coma", {5, 3}: "second trefoil", {5, 5}: "pentafoil", {6, 0}: "second spherical", {8, 0}: "third spherical",
}

func describePupil(report *page.Page, p imaging.Pupil, w imaging.Wavefront) {
	perRadian := p.Optics.Wavelength / (2 * math.Pi)
	terms, variance := show.Rows{{"Noll", "n", "m", "aberration", "rad", "nm"}}, 0.0
	for _, z := range w.Zernike[4:] {
		terms.Add(z.Noll, z.N, z.M, aberrations[[2]int{z.N, max(z.M, -z.M)}], fmt.Sprintf("%.3f", z.Radians), fmt.Sprintf("%.1f", 1e9*perRadian*z.Radians))
		variance += z.Radians * z.Radians
	}
	report.Section("Pupil")
	report.Facts(
		page.Fact{Name: "Strehl ratio", Value: fmt.Sprintf("%.2f", w.Strehl)},
		page.Fact{Name: "rms wavefront", Value: length(perRadian * math.Sqrt(variance)).String()},
		page.Fact{Name: "focus", Value: length(w.Focus).String()},
	)
	report.Panels("The pupil out to the NA, without tilt and defocus. A delay is a positive phase. Distances of the opposite sign would give the conjugate pupil, turned by 180°.",
		show.Image{Title: "modulus", Data: w.X.Abs(), Valid: w.X.Mask()},
		show.Image{Title: "unwrapped phase", Data: w.Phase, Valid: w.X.Mask(), Map: show.Diverging, Label: "rad"})

	report.Section("Fit")
	const mostPlanes = 5
	shown, figure := min(len(p.Distances), mostPlanes), show.Figure{Columns: 3}
	root := func(v float64) float64 { return math.Sqrt(max(v, 0)) }
	for i := range shown {
		l := i * (len(p.Distances) - 1) / (shown - 1)
		measured, modelled, misfit := prlib.Map(w.Measured.Plane(l), root), prlib.Map(w.Modelled.Plane(l), root), w.Measured.Plane(l).Clone()
		peak := 0.0
		for k, m := range w.Modelled.Plane(l).Data {
			misfit.Data[k], peak = misfit.Data[k]-m, max(peak, root(m))
		}
		figure.Panels = append(figure.Panels,
			show.Image{Title: "measured at " + length(p.Distances[l]).String(), Data: measured, Range: show.Range{0, peak}, Label: "√intensity", Pixel: p.Optics.Pixel},
			show.Image{Title: "modelled", Data: modelled, Range: show.Range{0, peak}, Label: "√intensity"},
			show.Image{Title: "residual", Data: misfit, Map: show.Diverging, Label: "measured − modelled intensity"})
	}
	report.Figure("The images less their dark level. The model is scalar and its source a point, so a real bead leaves some residual near focus.", figure)

	report.Section("Zernike coefficients")
	report.Text("In Noll's order, each as the root mean square of its term. A negative m is a sine; the angle turns from rising columns to rising rows.")
	report.Table(terms)
}
