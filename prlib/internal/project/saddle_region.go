package project

import "math"

// The radius of the trust region stays within the bounds that §5 calls typical.
const minRadius, maxRadius = 0.5, 3.0

// TrustRegion is a quadratic that stands for ψ within a trust region. Its Hessian is
// for directions of length one, since theirs can differ by many orders.
type TrustRegion struct {
	length, unit Vector // of each direction, and the reciprocal; zero if it vanishes
	inverse      Matrix
	radius       float64
	meritAtZero  float64
}

// NewTrustRegion returns the widest region with the Hessian of HIO, given the inner
// products of the directions. Those no longer than shortest are left out.
func NewTrustRegion(gram Matrix, beta, shortest float64) TrustRegion {
	m := TrustRegion{radius: maxRadius}
	var hio Matrix // eq. 33
	var atZero Vector
	for i, row := range gram {
		if length := math.Sqrt(row[i]); length > shortest {
			m.length[i], m.unit[i] = length, 1/length
		}
		if inside(i) {
			hio[i], atZero[i] = row.scaled(2), -2*row[0]
		} else {
			hio[i], atZero[i] = row.scaled(-2/beta), 2*row[1]
		}
	}
	atZero = atZero.Each(m.unit)
	m.meritAtZero = max(atZero.dot(atZero), math.SmallestNonzeroFloat64)
	// If the last step is parallel to this one, it adds nothing and is left out.
	m.inverse[0][0], m.inverse[1][1] = 0.5, -beta/2
	m.SetHessian(hio)
	return m
}

// Uses reports whether direction i is long enough to search along.
func (m *TrustRegion) Uses(i int) bool { return m.unit[i] != 0 }

// Merit returns Φ of eq. 29, as a share of Φ(0).
func (m *TrustRegion) Merit(gradient Vector) float64 {
	g := gradient.Each(m.unit)
	return g.dot(g) / m.meritAtZero
}

// Shrink makes the region half as wide as a step that has failed.
func (m *TrustRegion) Shrink(step Vector) { m.radius = max(step.norm()/2, minRadius) }

// Normalized returns the Hessian for directions of length one, in which form
// those of successive iterations can be averaged.
func (m *TrustRegion) Normalized() Matrix {
	H, _ := m.inverse.inverse() // zero if singular, which adds nothing to an average
	return H
}

// SetNormalized replaces that Hessian by H with the signs of eq. 30, unless H is singular.
func (m *TrustRegion) SetNormalized(H Matrix) {
	if inverse, ok := H.saddleSigns().inverse(); ok {
		m.inverse = inverse
	}
}

// SetHessian replaces the Hessian, unless H is singular.
func (m *TrustRegion) SetHessian(H Matrix) {
	for i := range H {
		if H[i] = H[i].Each(m.unit).scaled(m.unit[i]); m.unit[i] == 0 {
			H[i][i] = 1
		}
	}
	m.SetNormalized(H)
}

// Learn updates the Hessian by SR1 from a step and the change of gradient over
// it, and gives it the signs of eq. 30.
func (m *TrustRegion) Learn(step, change Vector) {
	m.inverse = m.inverse.sr1(step.Each(m.length), change.Each(m.unit)).saddleSigns()
}

// NewtonStep returns eq. 31, cut to the trust region.
func (m *TrustRegion) NewtonStep(gradient Vector) Vector {
	step := m.inverse.times(gradient.Each(m.unit)).Each(m.unit)
	return step.scaled(-m.radius / max(step.norm(), m.radius))
}
