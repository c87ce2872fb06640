package project

import "math"

const (
	maxSteps  = 3
	tolerance = 0.01 // for Φ, as a share of Φ(0)

	minRadius, maxRadius = 0.5, 3.0
	maxWeight            = 20 // of any direction
	rounding             = 1e-14
)

// undershoot stops each step short of the saddle point. Exact steps zigzag as in
// steepest descent, and with the last step's directions they can circle for ever.
var undershoot = Vector{0.87, 0.87, 0.6, 0.6}

// Search finds the steps of successive iterations, each from the last few.
type Search struct {
	// Beta is HIO's feedback, which gives the first guess and the first Hessian.
	Beta float64
	// Norm is that of the field, beside which a direction may be mere rounding error.
	Norm float64
	// Path lists the points of the last search, from the guess to the saddle
	// point, and then the step.
	Path []Vector

	recent [5]Vector
	count  int
}

// Find returns the step, and the misfit that Space.Survey gives.
// It follows the ten steps of §5, but begins each search from the Hessian of
// eq. 33: an average of earlier ones diverges now and then.
func (s *Search) Find(space *Space) (Vector, float64) {
	tau := s.guess()
	gradient, gram, misfit := space.Survey(tau)
	m := newTrustRegion(gram, s.Beta, rounding*s.Norm)
	s.Path = append(s.Path[:0], tau)
	for range maxSteps {
		if m.merit(gradient) <= tolerance*m.meritAtZero {
			break
		}
		step := m.newtonStep(gradient)
		trial := tau.plus(1, step)
		if next := space.Gradient(trial); m.merit(next) <= m.merit(gradient) {
			m.learn(step, next.plus(-1, gradient))
			tau, gradient, s.Path = trial, next, append(s.Path, trial)
		} else {
			m.setHessian(space.Hessian(tau, gram))
			m.radius = max(step.norm()/2, minRadius)
		}
	}
	// One more step is free, since nothing needs its gradient.
	tau = tau.plus(1, m.newtonStep(gradient))
	for i, usual := range s.hio() {
		if tau[i] = min(max(tau[i], -maxWeight), maxWeight); m.unit[i] == 0 {
			tau[i] = usual
		}
	}
	s.recent[s.count%len(s.recent)] = tau
	s.count++
	step := tau.each(undershoot)
	s.Path = append(s.Path, tau, step)
	return step, misfit
}

func (s *Search) hio() Vector { return Vector{1, s.Beta} }

func (s *Search) guess() (tau Vector) {
	if s.count < len(s.recent) {
		return s.hio()
	}
	for _, t := range s.recent {
		tau = tau.plus(1/float64(len(s.recent)), t)
	}
	return tau
}

// trustRegion is a quadratic that stands for ψ within a trust region. Its Hessian is
// for directions of length one, since theirs can differ by many orders.
type trustRegion struct {
	length, unit Vector // of each direction, and the reciprocal; zero if it vanishes
	inverse      Matrix
	radius       float64
	meritAtZero  float64
}

func newTrustRegion(gram Matrix, beta, shortest float64) trustRegion {
	m := trustRegion{radius: maxRadius}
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
	m.meritAtZero = m.merit(atZero)
	// If the last step is parallel to this one, it adds nothing and is left out.
	m.inverse[0][0], m.inverse[1][1] = 0.5, -beta/2
	m.setHessian(hio)
	return m
}

// merit returns Φ of eq. 29, up to a factor.
func (m *trustRegion) merit(gradient Vector) float64 {
	g := gradient.each(m.unit)
	return g.dot(g)
}

// setHessian replaces the Hessian, unless H is singular.
func (m *trustRegion) setHessian(H Matrix) {
	for i := range H {
		if H[i] = H[i].each(m.unit).scaled(m.unit[i]); m.unit[i] == 0 {
			H[i][i] = 1
		}
	}
	if inverse, ok := H.saddleSigns().inverse(); ok {
		m.inverse = inverse
	}
}

// learn updates the Hessian from a step and the change of gradient over it.
func (m *trustRegion) learn(step, change Vector) {
	m.inverse = m.inverse.sr1(step.each(m.length), change.each(m.unit)).saddleSigns()
}

// newtonStep returns eq. 31, cut to the trust region.
func (m *trustRegion) newtonStep(gradient Vector) Vector {
	step := m.inverse.times(gradient.each(m.unit)).each(m.unit)
	return step.scaled(-m.radius / max(step.norm(), m.radius))
}
