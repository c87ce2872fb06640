package flow

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// Quartic is the step, of either sign, that minimises the Gaussian loss
// Σ(m − y)² along D, whatever the flow's own loss and penalties. The detector
// must not be binned.
func Quartic(f *Flow) float64 {
	if f.squares == nil {
		f.squares = squaresOf(f.Run.Loss)
	}
	c := f.squares.Quartic(f.V, f.U)
	return lowestRoot(c[0]/c[3], c[1]/c[3], c[2]/c[3])
}

// Unstalled returns the [Quartic] step with a way out of its false fixed points,
// for a flow that follows the gradient of the amplitude loss.
func Unstalled() func(*Flow) float64 {
	var e escape
	return func(f *Flow) float64 {
		return e.step(Quartic(f), -f.Slope/vec.Dot(f.U, f.U), f.residual)
	}
}

// escape chooses between two steps. The quartic one vanishes wherever the
// gradients of the two losses are orthogonal. A few steps for the amplitudes
// then stand in, and again only once the fit has improved, so that a run on
// noisy data still comes to rest.
type escape struct {
	left int     // steps for the amplitudes
	last float64 // the residual at the last escape, or zero
}

func (e *escape) step(quartic, amplitude float64, residual func() float64) float64 {
	const stalled, burst, improved = 0.01, 10, 0.8
	if e.left == 0 && math.Abs(quartic) < stalled*math.Abs(amplitude) {
		if r := residual(); e.last == 0 || r < improved*e.last {
			e.left, e.last = burst, r
		}
	}
	if e.left == 0 {
		return quartic
	}
	e.left--
	return amplitude
}

// squaresOf returns l if it is Gaussian, and otherwise the unweighted Gaussian loss of its data.
func squaresOf(l prlib.Loss) *pixel.Loss {
	if _, ok := l.(*loss.Gaussian); !ok {
		l = prlib.Must(loss.NewGaussian(*l.Data(), 0)) // the run has checked the data
	}
	return pixel.Of(l)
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
