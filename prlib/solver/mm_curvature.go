package solver

import (
	"fmt"
	"math"
)

// A Curvature chooses the parabola with which [MM] bounds the Poisson loss of
// a pixel, φ(r) = r² + b − y·log(r² + b), from above.
type Curvature int

// The curvatures of Li, Lange and Fessler (2022).
const (
	ImprovedCurvature Curvature = iota // the steepest secant of φ′ through the point (eq. 22)
	MaximumCurvature                   // the most that φ″ reaches (eq. 21)
	OptimalCurvature                   // the least that still bounds φ, found by a search (eq. 23)
)

var curvatureNames = []string{"improved", "maximum", "optimal"}

func (c Curvature) valid() bool { return c >= 0 && int(c) < len(curvatureNames) }

// String returns the curvature's name, such as "improved".
func (c Curvature) String() string {
	if !c.valid() {
		return fmt.Sprintf("Curvature(%d)", int(c))
	}
	return curvatureNames[c]
}

// At returns the curvature of the parabola that touches φ at s, for the count
// y and the background b. No parabola bounds φ if y > 0 and b = 0; the result
// is then infinite.
func (c Curvature) At(s, y, b float64) float64 {
	switch {
	case y == 0:
		return 2
	case b == 0:
		return math.Inf(1)
	case c == MaximumCurvature:
		return 2 + y/(4*b)
	}
	m := s * s
	improved := m / ((m + b) * (b + math.Sqrt(b*(b+m))))
	if c == OptimalCurvature && m > 0 {
		return 2 + y*min(sharpestBend(math.Sqrt(m/b))/b, improved)
	}
	return 2 + y*improved
}

// sharpestBend returns the supremum of eq. 23 for −log(r² + 1) at s > 0, by
// golden section in log r. It lies beyond the point u of eq. 32, as seen from s.
func sharpestBend(s float64) float64 {
	const golden, steps = 0.6180339887498949, 28
	m := s*s + 1
	u := (1 + math.Sqrt(m)) / s
	if math.Abs(u-s) < 1e-3 {
		return 0.25 // the maximum, where the quotient below would cancel
	}
	bend := func(logR float64) float64 {
		r := math.Exp(logR)
		return 2 * (2*s*(r-s)/m - math.Log((r*r+1)/m)) / ((r - s) * (r - s))
	}
	low, high := math.Log(u), math.Log(1e3*u)
	if s > u {
		low, high = -math.Log(s), math.Log(u)
	}
	left, right := high-golden*(high-low), low+golden*(high-low)
	atLeft, atRight := bend(left), bend(right)
	for range steps {
		if atLeft > atRight {
			high, right, atRight = right, left, atLeft
			left = high - golden*(high-low)
			atLeft = bend(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + golden*(high-low)
			atRight = bend(right)
		}
	}
	return max(atLeft, atRight, 0)
}
