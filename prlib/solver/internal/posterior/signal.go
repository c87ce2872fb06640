package posterior

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// Signal estimates x from q = Ax + white noise, under a Gaussian prior whose
// spectrum S it learns as it goes.
type Signal struct {
	// Wary takes the spectrum as white until q shows that it is not. That suits
	// noisy data, in which a ring of few frequencies shows mostly chance.
	Wary bool

	prior   *spectrum
	gram    *model.Gram
	domain  model.Domain
	gain    float64 // g, the mean eigenvalue of AᴴA
	energy  float64 // ‖x‖², as the data suggest
	uniform bool    // whether AᴴA = gI, with no support
	share   float64 // real values that the signal has, for each that the field has
	noise   float64 // the variance of a Fourier coefficient of Aᴴq/g, for a unit variance of q

	wiener, stiffness []float64 // of each ring
	product, spare    []complex128
	cg                vec.CG
}

// NewSignal returns the estimator for the run's operator and constraints,
// given the energy of Ax that the data suggest.
func NewSignal(run *prlib.Run, energy float64, realField bool) *Signal {
	in, out := run.Operator.Dims()
	s := &Signal{gram: model.NewGram(run), domain: model.DomainOf(run.Problem), gain: model.OperatorOf(run).Gain()}
	d := s.gram.Diagonal()
	s.uniform = d != nil && s.domain.Support == nil && slices.Max(d) <= 1.001*slices.Min(d)
	s.share, s.noise = float64(model.Unknowns(run.Problem))/float64(2*out.Len()), 1/s.gain
	switch {
	case realField:
		s.share *= 2
	case s.domain.Real:
		s.noise /= 2
	}
	s.energy = energy / s.gain
	s.prior = newSpectrum(in, s.energy)
	s.wiener, s.stiffness = slices.Clone(s.prior.variance), slices.Clone(s.prior.variance)
	if !s.uniform {
		s.cg.Precondition = func(dst, r []complex128) { s.filter(dst, r, s.wiener) }
		s.product, s.spare = run.NewSignal().Data, run.NewSignal().Data
	}
	return s
}

// Update moves x to the posterior mean, given back = Aᴴq, which it overwrites,
// and the variance of the noise in q. It returns the mean of ∂(Ax)ᵢ/∂qᵢ.
func (s *Signal) Update(x, back []complex128, variance float64) (divergence float64) {
	nu, p := variance*s.noise, s.prior
	s.domain.Restrict(back)
	if s.uniform {
		vec.Scale(back, 1/s.gain)
		p.plan.Forward(back, back)
		p.measure(back)
		s.learn(nu)
		p.weigh(back, s.wiener)
		p.plan.Inverse(x, back)
	} else {
		// Take one gradient step from the last x to see the spectrum.
		s.gram.Apply(s.product, x)
		vec.AddScaled(back, -1, s.product)
		vec.Combine(s.spare, 1, x, 1/s.gain, back)
		p.plan.Forward(s.spare, s.spare)
		p.measure(s.spare)
		s.learn(nu)
		s.solve(x, back)
	}
	s.domain.Restrict(x)
	return s.share * floats.Dot(p.size, s.wiener) / float64(len(x))
}

// learn takes a step of expectation maximisation on the spectrum, whose rings
// were measured under noise of variance nu, and sets the filters from it.
func (s *Signal) learn(nu float64) {
	for r, power := range s.prior.power {
		G := s.prior.variance[r] / (s.prior.variance[r] + nu)
		s.prior.variance[r] = G*G*power + G*nu
	}
	if s.Wary {
		s.prior.flatten(s.prior.evidence(s.domain.Real))
	}
	// While q says little the spectrum would fade, but the data fix its total.
	if total := floats.Dot(s.prior.size, s.prior.variance); total < s.energy/2 {
		floats.Scale(s.energy/2/total, s.prior.variance)
	}
	for r, S := range s.prior.variance {
		s.wiener[r], s.stiffness[r] = S/(S+nu), s.gain*nu/S
	}
}

// solve moves x towards the solution of (AᴴA + gν/S)x = Aᴴq, given r = Aᴴq − AᴴAx,
// by conjugate gradients with the Wiener filter as preconditioner.
func (s *Signal) solve(x, r []complex128) {
	const steps, tolerance = 8, 0.1
	s.filter(s.spare, x, s.stiffness)
	vec.AddScaled(r, -1, s.spare)
	s.cg.Solve(s, x, r, steps, tolerance)
}

// Apply sets dst to (AᴴA + gν/S)x.
func (s *Signal) Apply(dst, x []complex128) {
	s.gram.Apply(dst, x)
	s.filter(s.spare, x, s.stiffness)
	vec.AddScaled(dst, 1, s.spare)
}

func (s *Signal) filter(dst, x []complex128, factors []float64) {
	s.prior.filter(dst, x, factors)
	s.domain.Restrict(dst)
}
