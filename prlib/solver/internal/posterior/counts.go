package posterior

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

// Counts is a detector whose pixel i records Unit times a Poisson count, with
// the mean |uᵢ|² + b for the field u.
type Counts struct {
	Data *prlib.Data
	// Unit is the value of one photon in the data.
	Unit float64
	// Energies are those of the operator's rows, over their mean, or nil if all are alike.
	// The variance of each sample of the field is in proportion to its row's.
	Energies []float64
	// RealField says that u is real, and has only its size and sign to find.
	RealField bool
}

// Given sets dst to the mean of the field u ~ N(p, variance), given the counts. It
// returns the mean variance of u, and the mean of |dst − p|², both for rows of the mean energy.
func (c *Counts) Given(dst, p []complex128, variance float64) (remaining, moved float64) {
	sums := countLoop.Run(len(p), parallel.Grain, countArgs{c, dst, p, variance})
	return sums[0] / float64(len(p)), sums[1] / float64(len(p))
}

// Energy returns that of row i, over the mean.
func (c *Counts) Energy(i int) float64 {
	if c.Energies == nil {
		return 1
	}
	return c.Energies[i]
}

type countArgs struct {
	*Counts
	dst, p   []complex128
	variance float64
}

var countLoop = parallel.NewLoop(func(a *countArgs, lo, hi int) parallel.Sums {
	var remaining, moved float64
	perPhoton, freedom := 1/a.Unit, 1.0
	if a.RealField {
		freedom = 0.5
	}
	for i := lo; i < hi; i++ {
		p, y := a.p[i], a.Data.Intensity.Data[i]
		if math.IsNaN(y) {
			a.dst[i] = p
			remaining += a.variance
			continue
		}
		// The likelihood's factor exp(−|u|²) leaves a narrower Gaussian, nearer to zero.
		energy := a.Energy(i)
		factor := 1 / (1 + perPhoton*energy*a.variance/freedom)
		variance := factor * energy * a.variance
		if y > 0 {
			c := count{
				photons:    math.Round(y * perPhoton),
				background: a.Data.BackgroundAt(i) * perPhoton,
				power:      perPhoton * factor * factor * vec.Abs2(p),
				spread:     perPhoton * variance / freedom,
				freedom:    freedom,
			}
			stretch, left := c.moments()
			factor *= stretch
			variance = left * a.Unit
		}
		a.dst[i] = vec.Times(factor, p)
		remaining += variance / energy
		moved += (factor - 1) * (factor - 1) * vec.Abs2(p) / energy
	}
	return parallel.Sums{remaining, moved}
})

// A count is the density of one sample z of the field, in units of photons:
//
//	(|z|² + background)^photons · exp(−|z − μ|²/spread)
type count struct {
	photons    float64
	background float64
	power      float64 // |μ|²
	spread     float64
	freedom    float64 // half the real dimensions of z
}

// mostRecurred is the count above which quadrature is quicker than the recurrence.
const mostRecurred = 200

// moments returns the mean of z as a multiple of μ, and the variance of z.
func (c count) moments() (stretch, variance float64) {
	if c.photons <= mostRecurred {
		return c.recur()
	}
	return c.integrate()
}

// recur finds the moments exactly. Under the Gaussian alone, Fₖ = E(|z|² + b)ᵏ/k! has
// the generating function G(t) = (1 − st)^−freedom·exp(bt + |μ|²t/(1 − st)), for the
// spread s. Let Hₖ and Kₖ be the coefficients of G/(1 − st) and G/(1 − st)². Then
//
//	(k + 1)·Fₖ₊₁ = b·Fₖ + freedom·s·Hₖ + |μ|²·Kₖ
//
// and the mean of z is μ·H/F. Every term is positive, and only ratios are kept, so
// nothing cancels or overflows.
func (c count) recur() (stretch, variance float64) {
	h, k := 1.0, 1.0 // H/F and K/F
	for n := 1.0; n <= c.photons; n++ {
		ratio := n * c.spread / (c.background + c.freedom*c.spread*h + c.power*k)
		h = 1 + ratio*h
		k = h + ratio*k
	}
	return h, max(c.freedom*c.spread*h+c.power*(k-h*h), 0)
}

// A quadrature holds Gauss and Legendre's points and weights on the interval from 0 to 1.
type quadrature struct{ points, weights [24]float64 }

var legendre = sync.OnceValue(func() *quadrature {
	var q quadrature
	quad.Legendre{}.FixedLocations(q.points[:], q.weights[:], 0, 1)
	return &q
})

// integrate finds the moments by quadrature over the modulus r of z. The angle
// has a closed form, as in [GivenModulus].
func (c count) integrate() (stretch, variance float64) {
	centre, peak := math.Sqrt(c.power), c.mode()
	lo, hi := c.edge(peak, -1), c.edge(peak, 1)
	rule, bessel := legendre(), ratioTable()
	var total, first, second float64 // moments of z along μ, about the peak
	for j, point := range rule.points {
		r := lo + point*(hi-lo)
		kappa := 2 * r * centre / c.spread
		weight := rule.weights[j] * math.Exp(c.logDensity(r, peak))
		var certainty float64
		if c.freedom == 1 {
			weight *= r * scaledBessel(kappa)
			certainty = bessel.at(kappa)
		} else {
			weight *= 1 + math.Exp(-2*kappa)
			certainty = math.Tanh(kappa)
		}
		along := r*certainty - peak
		total += weight
		first += weight * along
		second += weight * (along*along + r*r*(1-certainty*certainty))
	}
	first /= total
	variance = second/total - first*first
	if centre == 0 {
		return 0, variance
	}
	return (peak + first) / centre, variance
}

// logDensity returns the logarithm of the density on the ray through μ, at the
// modulus r, less that at the peak.
func (c count) logDensity(r, peak float64) float64 {
	likelihood := c.photons * math.Log1p((r-peak)*(r+peak)/(peak*peak+c.background))
	return likelihood - (r-peak)*(r+peak-2*math.Sqrt(c.power))/c.spread
}

// mode returns the peak of logDensity, the largest root of (r − |μ|)(r² + b) = spread·photons·r.
// Newton's method descends to it from the root for b = 0.
func (c count) mode() float64 {
	const steps, tolerance = 50, 1e-9
	centre, pull := math.Sqrt(c.power), c.spread*c.photons
	r := (centre + math.Sqrt(c.power+4*pull)) / 2
	for range steps {
		mean := r*r + c.background
		step := ((r-centre)*mean - pull*r) / (mean + 2*r*(r-centre) - pull)
		if !(step > tolerance*r) {
			break
		}
		r -= step
	}
	return r
}

// edge returns a modulus on one side of the peak beyond which the density is negligible.
func (c count) edge(peak, side float64) float64 {
	const (
		negligible = -16 // in the logarithm
		growth     = 1.3
	)
	// The curvature is at most this, so the search begins inside.
	curvature := 2/c.spread + 2*c.photons/(peak*peak+c.background)*max(peak*peak-c.background, 0)/(peak*peak+c.background)
	reach := math.Sqrt(-2 * negligible / curvature)
	for peak+side*reach > 0 && c.logDensity(peak+side*reach, peak) > negligible {
		reach *= growth
	}
	return max(peak+side*reach, 0)
}

// scaledBessel returns I₀(κ)·exp(−κ), to within 1e-6 of itself.
func scaledBessel(kappa float64) float64 {
	if kappa > tableEnd {
		s := 1 / (8 * kappa)
		return (1 + s*(1+s*(4.5+s*37.5))) / math.Sqrt(2*math.Pi*kappa)
	}
	sum, term := 1.0, 1.0
	for n := 1.0; term > 1e-9*sum; n++ {
		term *= kappa * kappa / (4 * n * n)
		sum += term
	}
	return sum * math.Exp(-kappa)
}
