package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/solver/internal/posterior"
)

// EP is expectation propagation, for random masks and matrices. It treats x as
// Gaussian, with a spectrum that it learns, and returns the posterior mean. So
// it needs the fewest data, whether the signal is smooth or white, and stays
// close to a smooth one when the data fix no unique answer.
//
// It fits the measured amplitudes, whatever the loss. It assumes rows of
// similar length; where they differ greatly, [RAAR] does better.
type EP struct{}

// Name returns "ep".
func (EP) Name() string { return "ep" }

// DefaultStart returns a roughly flat start; EP needs no spectral one.
func (EP) DefaultStart(prlib.Problem) prlib.Initializer { return initial.Flat{Jitter: 0.1} }

func (EP) requirements(*prlib.Run) []requirement { return plainFit }

// leastTrust is the share of the field's power that EP always takes as known.
// With less its messages would fade away; held there, they act as a power iteration.
const leastTrust = 0.1

// Begin prepares a run from x, trusting it as far as it fits the data.
func (e EP) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if _, err := beginPlainFit(run, e, model.Amplitude); err != nil {
		return nil, err
	}
	s := &epStepper{run: run, x: x, back: run.NewSignal().Data, offset: model.OperatorOf(run).Offset}
	s.p, s.q, s.field = run.NewField().Data, run.NewField().Data, run.NewField().Data
	run.Project(x.Data)
	run.Field(s.field, x.Data)
	s.realField = model.DomainOf(run.Problem).Real && model.OperatorOf(run).Real()
	s.signal = posterior.NewSignal(run, s.realField)
	modulus, norm := run.Modulus()
	s.modulus, s.phi = modulus, norm*norm/float64(run.Loss.Data().Measured())

	residual := run.Residual(s.field)
	doubt := min(2*residual*residual, 1-leastTrust)
	copy(s.p, s.field)
	vec.Scale(s.p, math.Sqrt(1-doubt))
	s.setVariance(doubt * s.phi)
	return s, nil
}

// epStepper passes two Gaussian beliefs about the field back and forth:
// N(p, v) from the signal to the data, and N(q, t) from the data to the signal.
type epStepper struct {
	run       *prlib.Run
	signal    *posterior.Signal
	modulus   []float64
	phi       float64 // the mean intensity
	offset    []complex128
	realField bool

	x           prlib.Complex
	back        []complex128
	field, p, q []complex128
	v           float64
}

func (s *epStepper) Step() (prlib.Status, error) {
	const damping = 0.2 // without it, two masks are not enough

	// What the moduli add to p.
	shrink := posterior.GivenModulus(s.q, s.p, s.v, s.modulus, s.realField) / s.v
	shrink = min(max(shrink, 1e-3), 0.98)
	t := s.v * shrink / (1 - shrink)
	vec.Combine(s.q, 1/(1-shrink), s.q, -shrink/(1-shrink), s.p)

	// The signal that q suggests.
	linear := s.q
	if s.offset != nil {
		linear = s.field
		vec.Combine(linear, 1, s.q, -1, s.offset)
	}
	s.run.Adjoint(s.back, linear)
	a := min(s.signal.Update(s.x.Data, s.back, t), 0.9)
	s.run.Project(s.x.Data)
	s.run.Field(s.field, s.x.Data)

	// What the signal adds to q.
	vec.Combine(s.p, damping, s.p, (1-damping)/(1-a), s.field)
	vec.AddScaled(s.p, -(1-damping)*a/(1-a), s.q)
	deviation := damping*math.Sqrt(s.v) + (1-damping)*math.Sqrt(t*a/(1-a))
	s.setVariance(deviation * deviation)
	return prlib.Running, nil
}

// setVariance sets v, keeping it from claiming more than the misfit of p bears
// out, which also makes room for noise.
func (s *epStepper) setVariance(v float64) {
	const rounding = 1e-32
	residual, parts := s.run.Residual(s.p), 1.5 // of the error, for the one along the modulus
	if s.realField {
		parts /= 2
	}
	s.v = min(max(v, (parts*residual*residual+rounding)*s.phi), (1-leastTrust)*s.phi)
	// A belief that fades, or that data which no signal fits drive off, is brought back and hardly trusted.
	const lost = 1e6
	if power := vec.Dot(s.p, s.p) / float64(len(s.p)); 0 < power && power < leastTrust*s.phi || power > lost*s.phi {
		vec.Scale(s.p, math.Sqrt(leastTrust*s.phi/power))
		s.v = (1 - leastTrust) * s.phi
	}
}

func (s *epStepper) Estimate() prlib.Complex { return s.x }
func (s *epStepper) Score() prlib.Score      { return s.run.ScoreAt(s.x, s.field) }
