package flow

import (
	"math"

	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/pixel"
)

// Cubic is a multiple of the slope of the Gaussian loss Σ(m − y)² along a line,
// as a polynomial in the step, lowest power first.
type Cubic [4]float64

// Cubic returns that along D, whatever the flow's own loss and penalties. The
// detector must not be binned.
func (f *Flow) Cubic() Cubic {
	if f.squares == nil {
		f.squares = pixel.Of(model.NoiseOf(f.Run).Squares())
	}
	return f.squares.Quartic(f.V, f.U)
}

// BestRoot returns the step, of either sign, that minimises the loss.
func (c Cubic) BestRoot() float64 { return lowestRoot(c[0]/c[3], c[1]/c[3], c[2]/c[3]) }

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
