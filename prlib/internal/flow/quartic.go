package flow

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

type quarticArgs struct {
	v, u     []complex128
	data     *prlib.Data
	gaussian *loss.Gaussian // for its weights; may be nil
}

// quarticSlope sums the coefficients of a quarter of the slope of Σ w(|v + tu|² + b − y)².
var quarticSlope = parallel.NewLoop(func(a *quarticArgs, lo, hi int) parallel.Sums {
	var c0, c1, c2, c3 float64
	for i := lo; i < hi; i++ {
		y, v, u := a.data.Intensity.Data[i], a.v[i], a.u[i]
		if math.IsNaN(y) {
			continue
		}
		w := 1.0
		if a.gaussian != nil {
			w = a.gaussian.WeightAt(i)
		}
		r, radial, speed2 := vec.Abs2(v)+a.data.BackgroundAt(i)-y, real(v)*real(u)+imag(v)*imag(u), vec.Abs2(u)
		c0 += w * r * radial
		c1 += w * (r*speed2 + 2*radial*radial)
		c2 += w * 3 * radial * speed2
		c3 += w * speed2 * speed2
	}
	return parallel.Sums{c0, c1, c2, c3}
})

// Quartic is the step, of either sign, that minimises the Gaussian loss
// Σ(m − y)² along D, whatever the flow's own loss and penalties. The detector
// must not be binned.
func Quartic(f *Flow) float64 {
	gaussian, _ := f.Run.Loss.(*loss.Gaussian)
	c := quarticSlope.Run(len(f.V), parallel.Grain, quarticArgs{f.V, f.U, f.Run.Loss.Data(), gaussian})
	return lowestRoot(c[0]/c[3], c[1]/c[3], c[2]/c[3])
}

// lowestRoot returns the root of t³ + c2·t² + c1·t + c0 at which its integral is lowest.
func lowestRoot(c0, c1, c2 float64) float64 {
	// With t = s − c2/3 the integral is even in s but for the term q·s, so
	// the lowest minimum is the outermost root on the side opposite to q.
	shift := c2 / 3
	p, q := (c1-c2*shift)/3, (c0-shift*(c1-2*shift*shift))/2
	size := math.Abs(q)
	var s float64
	if disc := q*q + p*p*p; disc < 0 {
		r := math.Sqrt(-p)
		s = 2 * r * math.Cos(math.Acos(min(size/(r*r*r), 1))/3)
	} else if a := math.Cbrt(size + math.Sqrt(disc)); a > 0 {
		s = 2 * size / (a*a + p + (p/a)*(p/a))
	}
	t := math.Copysign(s, -q) - shift
	// Near a solution t is far smaller than the shift, whose rounding Newton's step removes.
	if slope := c1 + t*(2*c2+3*t); slope > 0 {
		t -= (c0 + t*(c1+t*(c2+t))) / slope
	}
	return t
}
