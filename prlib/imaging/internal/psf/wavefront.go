package psf

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/optimize"

	"example.com/prlab/prlib"
)

// Wavefront is a pupil seen from its focus, the point at which it has no tilt and no defocus.
type Wavefront struct {
	Pupil prlib.Complex
	Phase prlib.Real
	// Row, Col (in pixels) and Z (in metres) lead to the focus from the origin of the given pupil.
	Row, Col, Z  float64
	Coefficients []float64
	Strehl       float64
	// Smooth is the Strehl ratio that would be left if the fitted polynomials were corrected.
	Smooth float64
}

// Wavefront analyses a pupil, given its unwrapped phase.
func (a Aperture) Wavefront(x prlib.Complex, unwrapped prlib.Real) (Wavefront, error) {
	points := a.Points(1)
	var modulus, weights, phase, ky, kx, kz []float64
	for _, p := range points {
		m := cmplx.Abs(x.Data[p.At])
		modulus, weights, phase = append(modulus, m), append(weights, math.Sqrt(m)), append(phase, unwrapped.Data[p.At])
		ky, kx, kz = append(ky, p.Y), append(kx, p.X), append(kz, p.Z)
	}
	c, fitted, err := expand(points, weights, phase, kx, ky, kz)
	if err != nil {
		return Wavefront{}, err
	}
	// Moving by r adds k·r to the phase. Terms 1, 2 and 3 from 0 are the tilts and the defocus.
	w := Wavefront{Pupil: prlib.New[complex128](x.Shape...), Phase: prlib.New[float64](x.Shape...), Z: -c.At(3, 0) / c.At(3, 3)}
	for j := range Terms {
		w.Coefficients = append(w.Coefficients, c.At(j, 0)+w.Z*c.At(j, 3))
	}
	w.Col, w.Row = -w.Coefficients[1]/c.At(1, 1), -w.Coefficients[2]/c.At(2, 2)
	for i, p := range points {
		w.Phase.Data[p.At] = phase[i] + w.Row*p.Y + w.Col*p.X + w.Z*p.Z - w.Coefficients[0]
		w.Pupil.Data[p.At] = cmplx.Rect(modulus[i], w.Phase.Data[p.At])
	}
	clear(w.Coefficients[:4])

	strehl := func(added func(i int) float64) float64 {
		sum, ideal := 0i, 0.0
		for i, m := range modulus {
			sum, ideal = sum+cmplx.Rect(m, phase[i]+added(i)), ideal+m
		}
		return math.Pow(cmplx.Abs(sum)/ideal, 2)
	}
	w.Smooth = strehl(func(i int) float64 { return -fitted[i] })
	// Under strong aberrations the peak is not at the focus, but near the origin: the brightest pixel.
	depth := a.Wavelength / (a.NA * a.NA)
	peak := optimize.Problem{Func: func(r []float64) float64 {
		s := strehl(func(i int) float64 { return r[0]*ky[i] + r[1]*kx[i] + r[2]*depth*kz[i] })
		w.Strehl = max(w.Strehl, s)
		return -s
	}}
	for _, from := range [][]float64{{0, 0, 0}, {w.Row, w.Col, w.Z / depth}} {
		_, _ = optimize.Minimize(peak, from, &optimize.Settings{FuncEvaluations: 150}, &optimize.NelderMead{}) // Func keeps the highest
	}
	return w, nil
}
