// Package psf holds the geometry of a microscope's pupil, and finds the spot in its images.
package psf

import (
	"math"
	"math/cmplx"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
)

// Wider is the largest multiple of the NA for which an [Aperture] has room.
const Wider = 1.2

// Aperture samples the pupil for images of Grid×Grid pixels. Its Index must be set.
type Aperture struct {
	operator.Optics
	NA   float64
	Grid int
	Side int // of the pupil's array, which has the axis at Side/2
}

// NewAperture returns the aperture with room for a [Wider] pupil.
func NewAperture(o operator.Optics, na float64, grid int) Aperture {
	a := Aperture{Optics: o, NA: na, Grid: grid}
	a.Side = min(2*int(Wider*a.Radius())+2, grid)
	return a
}

// Point is a sample of the pupil.
type Point struct {
	At      int     // index in the pupil's array
	Rho     float64 // distance from the axis, 1 at the NA
	Y, X, Z float64 // wave vector: radians a pixel along rows and columns, and radians a metre along the axis
}

// Radius returns that of the pupil, in samples.
func (a Aperture) Radius() float64 { return float64(a.Grid) * a.NA * a.Pixel / a.Wavelength }

// Points returns the samples within a multiple of the NA.
func (a Aperture) Points(within float64) (points []Point) {
	side, step := a.Side, 2*math.Pi/float64(a.Grid)
	for i := range side * side {
		y, x := float64(i/side-side/2), float64(i%side-side/2)
		rho := math.Hypot(y, x) / a.Radius()
		if na := rho * a.NA; rho <= within && na < a.Index {
			points = append(points, Point{i, rho, step * y, step * x, 2 * math.Pi / a.Wavelength * (math.Sqrt(a.Index*a.Index-na*na) - a.Index)})
		}
	}
	return points
}

// Defocus returns the clear pupil, carried over a distance.
func (a Aperture) Defocus(points []Point, z float64) prlib.Complex {
	x := prlib.New[complex128](a.Side, a.Side)
	for _, p := range points {
		x.Data[p.At] = cmplx.Rect(1, p.Z*z)
	}
	return x
}

// Problem returns the operator and the support of a pupil within a multiple of the NA.
// A lens applies the inverse DFT, so the operator's images are inverted, as by [Spot.Cut].
func (a Aperture) Problem(within float64, distances []float64) (prlib.Problem, error) {
	points, masks := a.Points(within), prlib.New[complex128](len(distances), a.Side, a.Side)
	for l, z := range distances {
		copy(masks.Plane(l).Data, a.Defocus(points, z).Data)
	}
	A, err := operator.MaskedDFT(masks, prlib.Shape{a.Grid, a.Grid})
	return prlib.Problem{Operator: A, Priors: []prlib.Prior{prior.Support(masks.Plane(0).Mask())}}, err
}

// Energy returns the share of the pupil's energy between two multiples of the NA, and the share of its area.
func (a Aperture) Energy(x prlib.Complex, from, to float64) (energy, area float64) {
	points, total := a.Points(1), 0.0
	for _, p := range points {
		e := math.Pow(cmplx.Abs(x.Data[p.At]), 2)
		if total += e; p.Rho >= from && p.Rho <= to {
			energy, area = energy+e, area+1
		}
	}
	return energy / total, area / float64(len(points))
}
