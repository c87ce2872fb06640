// Package posterior holds the two halves of expectation propagation: what a
// Gaussian belief about the field becomes given the measured modulus, and what
// it becomes given that the field is Ax for a signal with a learnt spectrum.
package posterior

import (
	"math"
	"sync"

	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

// GivenModulus sets dst to the mean of the field u ~ N(p, variance) given that
// |u| = modulus, which is NaN where unmeasured. It returns the mean variance of u.
// A real field has only its sign to find.
func GivenModulus(dst, p []complex128, variance float64, modulus []float64, realField bool) float64 {
	sums := phaseLoop.Run(len(p), parallel.Grain, phaseArgs{dst, p, modulus, variance, realField, ratioTable()})
	return sums[0] / float64(len(p))
}

type phaseArgs struct {
	dst, p    []complex128
	modulus   []float64
	variance  float64
	realField bool
	ratios    *besselTable
}

var phaseLoop = parallel.NewLoop(func(a *phaseArgs, lo, hi int) parallel.Sums {
	remaining, precision := 0.0, 1/a.variance
	for i := lo; i < hi; i++ {
		p, b := a.p[i], a.modulus[i]
		if math.IsNaN(b) {
			a.dst[i] = p
			remaining += a.variance
			continue
		}
		r := math.Sqrt(vec.Abs2(p))
		var certainty float64 // the mean cosine of the angle from p to u
		if a.realField {
			certainty = math.Tanh(b * r * precision)
		} else {
			certainty = a.ratios.at(2 * b * r * precision)
		}
		a.dst[i] = 0
		if r > 0 {
			a.dst[i] = vec.Times(b*certainty/r, p)
		}
		remaining += b * b * (1 - certainty*certainty)
	}
	return parallel.Sums{remaining}
})

const (
	tableEnd     = 32
	tableDensity = 64
)

// besselTable samples I₁(κ)/I₀(κ) up to tableEnd.
type besselTable [tableEnd*tableDensity + 1]float64

var ratioTable = sync.OnceValue(func() *besselTable {
	var t besselTable
	for i := range t {
		// The continued fraction Iₙ/Iₙ₋₁ = κ/(2n + κ·Iₙ₊₁/Iₙ).
		kappa := float64(i) / tableDensity
		for n := 2 * tableEnd; n > 0; n-- {
			t[i] = kappa / (float64(2*n) + kappa*t[i])
		}
	}
	return &t
})

// at returns I₁(κ)/I₀(κ) to within 1e-5.
func (t *besselTable) at(kappa float64) float64 {
	if kappa < tableEnd {
		i := int(kappa * tableDensity)
		return t[i] + (kappa*tableDensity-float64(i))*(t[i+1]-t[i])
	}
	s := 1 / kappa
	return 1 - s*(0.5+s*(0.125+s*0.125))
}
