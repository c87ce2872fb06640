package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

const (
	// Below the redundancy scarce, least squares amplifies noise more than twofold:
	// the factor is 1/√(1 − 1/redundancy).
	scarce = 1.25
	// An exact residual needs no second opinion. It is a tenth of the error that
	// Wei, Chen and Chen (2018) count as success.
	exact = 1e-6
	// A clean residual of EP leaves too little noise to matter.
	clean = 1e-3
	// margin is the factor by which a residual is well clear of a threshold.
	margin = 100
	// shake is the attempt, from 0, that shakes the best fit out of small defects.
	// It begins there, so its agreement proves nothing.
	shake = 2

	// Two fits agree if their residuals are this close, and the fits themselves
	// within this distance or this multiple of the noise.
	sameResidual, sameSignal, noiseSpread = 0.02, 0.25, 1.5
	// Above the noise level faint, a local minimum could hide behind the noise.
	faint = 0.1
	// A fit is poor if it takes this much noise to explain it, and this multiple of the photons'.
	poorNoise, poorCounts = 0.3, 1.3
	// countDeviation is that of the root of a Poisson count, ½, with a margin.
	countDeviation = 0.55

	// Small problems get more attempts: theirs cost little and fail more often.
	smallSignal, smallAttempts, usualAttempts = 256, 10, 5
	// On a large problem RAAR can take hundreds of steps only to confirm a good fit.
	largeSignal = 4096
)

// signalSet is what [byAmplitudes] has found within one set of signals: those that
// the problem allows, or only the real ones among them.
type signalSet struct {
	within     *prlib.Run // with the amplitude loss
	redundancy float64
	assumed    bool // that x is real
	counts     bool // the data are photon counts, whose noise is known

	attempts  int
	best      fit
	confirmed bool
	promising bool // the first attempt fitted a large problem well
	mean      fit  // EP's posterior mean, kept if the data are scarce
}

func (m *signalSet) label(method string) string {
	if m.assumed {
		return method + " (x taken as real)"
	}
	return method
}

// noise returns the relative noise level that would explain the best residual.
func (m *signalSet) noise() float64 {
	return m.best.Residual / math.Sqrt(max(1-1/m.redundancy, 1.0/margin))
}

// judge keeps an attempt's fit if it is the best, and decides whether the best can be trusted.
func (m *signalSet) judge(f fit) {
	agrees := m.best.found() && m.attempts != shake &&
		math.Abs(f.Residual/m.best.Residual-1) < sameResidual && m.distance(f.x, m.best.x) < max(sameSignal, noiseSpread*m.noise())
	if m.attempts++; !m.best.found() || f.Residual < m.best.Residual {
		m.best = f
	}
	if m.attempts == 1 {
		m.promising = len(f.x.Data) > largeSignal && m.noise() < faint
	}
	explained := m.redundancy >= scarce && m.noise() < min(m.photonNoise(), faint)
	m.confirmed = agrees || explained || m.best.Residual < exact
}

// photonNoise returns the relative noise level that counting explains, or zero for other data.
func (m *signalSet) photonNoise() float64 {
	if !m.counts {
		return 0
	}
	_, norm := m.within.Modulus()
	return countDeviation * math.Sqrt(float64(m.within.Loss.Data().Measured())) / norm
}

// exhausted reports whether the attempts are over.
func (m *signalSet) exhausted() bool {
	if len(m.best.x.Data) <= smallSignal {
		return m.confirmed || m.attempts >= smallAttempts
	}
	return m.confirmed || m.attempts >= usualAttempts
}

// prefersMean reports whether EP's posterior mean is a better answer than the
// best fit: the data are too few to tell, or all that least squares added is noise.
func (m *signalSet) prefersMean() bool {
	return m.redundancy <= 1 || m.mean.Residual >= clean && m.mean.Residual < noiseSpread*m.noise()
}

// distance returns the relative difference of two signals, but for what no data can tell.
func (m *signalSet) distance(x, y prlib.Complex) float64 {
	d := vec.PhaseAlignedError(x.Data, y.Data)
	if model.OperatorOf(m.within).Real() {
		vec.Conjugate(y.Data)
		d = min(d, vec.PhaseAlignedError(x.Data, y.Data))
		vec.Conjugate(y.Data)
	}
	return d
}

// warn says so if the best fit cannot be trusted.
func (m *signalSet) warn() {
	poor := max(poorNoise, poorCounts*m.photonNoise())
	m.warnOfConjugate()
	switch {
	case !m.confirmed && m.redundancy > 1:
		m.within.Warn("No two of %d attempts agreed, and the best leaves a residual of %.2g, so the answer may be a local minimum. Check the masks or the matrix and the centring of the data, or add measurements.", m.attempts, m.best.Residual)
	case m.best.Residual > poor/2 && m.redundancy < scarce, m.noise() > poor && m.redundancy >= scarce:
		m.within.Warn("The fit stays poor, with a residual of %.2g. Unless the data are that noisy, check the masks or the matrix and the centring of the data.", m.best.Residual)
	}
}

func (m *signalSet) warnOfConjugate() {
	if model.OperatorOf(m.within).Real() && !model.DomainOf(m.within.Problem).Real {
		m.within.Warn("The matrix is real, so the data cannot tell a complex signal from its conjugate.")
	}
}
