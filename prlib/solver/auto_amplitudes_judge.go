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

	// Two fits agree if their residuals are within the share sameResidual, and the fits
	// themselves within the relative distance sameSignal, or noiseSpread times the noise.
	sameResidual = 0.02
	sameSignal   = 0.25
	noiseSpread  = 1.5
	// Above the noise level faint, a local minimum could hide behind the noise.
	faint = 0.1
	// A fit is poor if it takes the noise level poorNoise to explain it, and poorCounts times the photons'.
	poorNoise  = 0.3
	poorCounts = 1.3
)

// signalSet is what [byAmplitudes] has found within one set of signals: those that
// the problem allows, or only the real ones among them.
type signalSet struct {
	within      *prlib.Run // with the amplitude loss
	redundancy  float64
	assumed     bool    // that x is real
	photonNoise float64 // the relative noise level that counting explains, or zero for other data

	schedule  []attempt
	attempts  int
	best      fit
	confirmed bool
	mean      fit // EP's posterior mean, kept if the data are scarce
}

func (m *signalSet) label(method string) string {
	if m.assumed {
		return method + " (x taken as real)"
	}
	return method
}

// noise returns the relative noise level that would explain the best residual.
func (m *signalSet) noise() float64 { return m.noiseFor(m.best.Residual) }

func (m *signalSet) noiseFor(residual float64) float64 {
	return residual / math.Sqrt(max(1-1/m.redundancy, 1.0/margin))
}

// judge keeps an attempt's fit if it is the best, and decides whether the best can be trusted.
func (m *signalSet) judge(f fit) {
	agrees := m.best.found() && !m.schedule[m.attempts].shakes && math.Abs(f.Residual/m.best.Residual-1) < sameResidual &&
		distance(m.within, f.x, m.best.x) < max(sameSignal, noiseSpread*m.noise())
	if !m.best.found() || f.Residual < m.best.Residual {
		m.best = f
	}
	m.attempts++
	if m.attempts == 1 && m.schedule[0].name == firstEP.name && len(f.x.Data) > largeSignal && m.noise() < faint {
		m.schedule = confirmingSchedule
	}
	explained := m.redundancy >= scarce && m.noise() < min(m.photonNoise, faint)
	// Often only one entry leads to a sparse signal, and the fit from it can only be set beside the failures.
	standsOut := needsPursuit(m.within.Problem) && m.attempts == len(m.schedule) && m.best.Residual < f.Residual/2
	m.confirmed = agrees || explained || standsOut || m.best.Residual < exact
}

// prefersMean reports whether EP's posterior mean is a better answer than the
// best fit: the data are too few to tell, or all that least squares added is noise.
func (m *signalSet) prefersMean() bool {
	return m.redundancy <= 1 || m.mean.Residual >= clean && m.mean.Residual < noiseSpread*m.noise()
}

// distance returns the relative difference of two signals, but for what no data can tell.
func distance(run *prlib.Run, x, y prlib.Complex) float64 {
	d := vec.PhaseAlignedError(x.Data, y.Data)
	if model.OperatorOf(run).Real() {
		vec.Conjugate(y.Data)
		d = min(d, vec.PhaseAlignedError(x.Data, y.Data))
		vec.Conjugate(y.Data)
	}
	return d
}

// warn says so if the best fit cannot be trusted, given its residual.
func (m *signalSet) warn(residual float64) {
	poor := max(poorNoise, poorCounts*m.photonNoise)
	warnOfConjugate(m.within)
	switch {
	case !m.confirmed && m.redundancy > 1:
		m.within.Warn("No two of %d attempts agreed, and the best leaves a residual of %.2g, so the answer may be a local minimum. Check the masks or the matrix and the centring of the data, or add measurements.", m.attempts, residual)
	case residual > poor/2 && m.redundancy < scarce, m.noiseFor(residual) > poor && m.redundancy >= scarce:
		m.within.Warn("The fit stays poor, with a residual of %.2g. Unless the data are that noisy, check the masks or the matrix and the centring of the data.", residual)
	}
}

func warnOfConjugate(run *prlib.Run) {
	if model.OperatorOf(run).Real() && !model.DomainOf(run.Problem).Real {
		run.Warn("The matrix is real, so the data cannot tell a complex signal from its conjugate.")
	}
}
