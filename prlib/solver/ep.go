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
// With the Poisson loss, on photon counts or on counts times a gain, it uses the
// exact likelihood. Otherwise it fits the measured amplitudes, whatever the loss.
// On amplitudes it assumes rows of similar length; where they differ greatly, [STAF] does better.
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
	fits := model.Amplitude
	if model.NoiseOf(run).PhotonUnit() > 0 {
		fits = model.Poisson
	}
	if _, err := beginPlainFit(run, e, fits); err != nil {
		return nil, err
	}
	return beginEP(run, x)
}

// beginEP is Begin for a problem that has been checked.
func beginEP(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	s := &epStepper{run: run, x: x, back: run.NewSignal().Data, offset: model.OperatorOf(run).Offset}
	s.p = run.NewField().Data
	s.q = run.NewField().Data
	s.field = run.NewField().Data
	run.Project(x.Data)
	run.Field(s.field, x.Data)

	realField := model.DomainOf(run.Problem).Real && model.OperatorOf(run).Real()
	unit := model.NoiseOf(run).PhotonUnit()
	if unit > 0 {
		s.energies = model.OperatorOf(run).UnevenRows()
		s.detector = newCountDetector(run, x, &posterior.Counts{Data: run.Loss.Data(), Unit: unit, Energies: s.energies, RealField: realField})
	} else {
		s.detector = modulusDetector{run, realField}
	}
	s.phi = s.detector.power()
	s.signal = posterior.NewSignal(run, s.detector.energy(), realField)
	s.signal.Wary = unit > 0

	doubt := min(s.detector.doubt(s.field), 1-leastTrust)
	vec.SetScaled(s.p, math.Sqrt(1-doubt), s.field)
	s.setVariance(doubt * s.phi)
	return s, nil
}

// epStepper passes two Gaussian beliefs about the field back and forth:
// N(p, v) from the signal to the data, and N(q, t) from the data to the signal.
type epStepper struct {
	run      *prlib.Run
	energies []float64 // of the rows, to which v is in proportion; nil if they count as even
	signal   *posterior.Signal
	detector epDetector
	phi      float64 // the mean intensity
	offset   []complex128

	x           prlib.Complex
	back        []complex128
	field, p, q []complex128
	v           float64
}

func (s *epStepper) Step() (prlib.Status, error) {
	// What the data add to p.
	t := s.detector.message(s.q, s.p, s.v)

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
	damping := s.detector.damping(s.x.Data)
	if s.energies == nil {
		vec.Combine(s.p, damping, s.p, (1-damping)/(1-a), s.field)
		vec.AddScaled(s.p, -(1-damping)*a/(1-a), s.q)
	} else {
		vec.Combine(s.q, 1, s.field, -1, s.q)
		vec.Weight(s.q, s.energies, s.q)
		vec.Combine3(s.p, damping, s.p, 1-damping, s.field, (1-damping)*a/(1-a), s.q)
	}
	deviation := damping*math.Sqrt(s.v) + (1-damping)*math.Sqrt(t*a/(1-a))
	s.setVariance(deviation * deviation)
	return prlib.Running, nil
}

// setVariance sets v, keeping it from claiming more than the data bear out.
func (s *epStepper) setVariance(v float64) {
	const rounding = 1e-32
	s.v = min(max(v, (s.detector.leastDoubt(s.p)+rounding)*s.phi), (1-leastTrust)*s.phi)
	// A belief that fades, or that data which no signal fits drive off, is brought back and hardly trusted.
	const lost = 1e6
	if power := vec.Dot(s.p, s.p) / float64(len(s.p)); 0 < power && power < leastTrust*s.phi || power > lost*s.phi {
		vec.Scale(s.p, math.Sqrt(leastTrust*s.phi/power))
		s.v = (1 - leastTrust) * s.phi
	}
}

func (s *epStepper) Estimate() prlib.Complex { return s.x }

func (s *epStepper) Score() prlib.Score { return s.run.ScoreAt(s.x, s.field) }
