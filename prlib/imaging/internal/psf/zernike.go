package psf

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Terms is the number of Zernike polynomials fitted: up to the third order of spherical aberration.
const Terms = 37

// Noll returns the radial and azimuthal order of polynomial j ≥ 1 of Noll (1976).
// A negative m stands for sin |m|θ.
func Noll(j int) (n, m int) {
	for j > (n+1)*(n+2)/2 {
		n++
	}
	place := j - n*(n+1)/2 // in the row, from 1
	if m = place - (place+n)%2; j%2 == 1 {
		m = -m
	}
	return n, m
}

// Zernike returns the polynomial of those orders, scaled to a mean square of 1 on the unit disc.
func Zernike(n, m int, rho, theta float64) float64 {
	factorial := func(k int) float64 { return math.Gamma(float64(k + 1)) }
	a, radial := max(m, -m), 0.0
	for s := range (n-a)/2 + 1 {
		radial += float64(1-s%2*2) * factorial(n-s) / (factorial(s) * factorial((n+a)/2-s) * factorial((n-a)/2-s)) * math.Pow(rho, float64(n-2*s))
	}
	switch radial *= math.Sqrt(float64(n + 1)); {
	case m > 0:
		return math.Sqrt2 * radial * math.Cos(float64(a)*theta)
	case m < 0:
		return math.Sqrt2 * radial * math.Sin(float64(a)*theta)
	}
	return radial
}

// expand returns the weighted least-squares coefficients of each function, given
// at the points, in a column, and the values of the first function's fit.
func expand(points []Point, weights []float64, functions ...[]float64) (coefficients *mat.Dense, fitted []float64, err error) {
	basis, weighted := mat.NewDense(len(points), Terms, nil), mat.NewDense(len(points), Terms, nil)
	values := mat.NewDense(len(points), len(functions), nil)
	for i, p := range points {
		for j := range Terms {
			n, m := Noll(j + 1)
			basis.Set(i, j, Zernike(n, m, p.Rho, math.Atan2(p.Y, p.X)))
			weighted.Set(i, j, weights[i]*basis.At(i, j))
		}
		for k, f := range functions {
			values.Set(i, k, weights[i]*f[i])
		}
	}
	coefficients, fitted = new(mat.Dense), make([]float64, len(points))
	if coefficients.Solve(weighted, values) != nil {
		return nil, nil, errors.New("too little of the pupil is lit to fit Zernike polynomials: check the NA and the pixel size")
	}
	mat.NewVecDense(len(points), fitted).MulVec(basis, coefficients.ColView(0))
	return coefficients, fitted, nil
}
