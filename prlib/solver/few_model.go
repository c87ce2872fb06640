package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

const (
	fewScarce  = 1.25 // below this redundancy, least squares amplifies noise more than twofold
	fewExact   = 1e-6 // a residual that needs no second opinion
	fewClean   = 1e-3 // a residual of EP that leaves too little noise to matter
	fewShake   = 2    // the attempt, from 0, that shakes the best fit out of small defects
	nearlyReal = 0.95 // the share of a signal's energy
)

// fewModel is what [fewAuto] has found within one set of signals: those that
// the problem allows, or only the real ones among them.
type fewModel struct {
	run        *prlib.Run // with the amplitude loss
	redundancy float64
	assumed    bool // that x is real
	realMatrix bool
	counts     bool // the data are photon counts, whose noise is known

	attempts  int
	best      fewFit
	confirmed bool
	promising bool   // the first attempt fitted a large problem well
	mean      fewFit // EP's posterior mean, kept if the data are scarce
}

func (m *fewModel) label(method string) string {
	if m.assumed {
		return method + " (x taken as real)"
	}
	return method
}

// noise returns the relative noise level that would explain the best residual.
func (m *fewModel) noise() float64 {
	return m.best.Residual / math.Sqrt(max(1-1/m.redundancy, 0.01))
}

// judge keeps an attempt's fit if it is the best, and decides whether the best can be trusted.
func (m *fewModel) judge(fit fewFit) {
	agrees := m.best.found() && m.attempts != fewShake &&
		math.Abs(fit.Residual/m.best.Residual-1) < 0.02 && m.distance(fit.x, m.best.x) < max(0.25, 1.5*m.noise())
	if m.attempts++; !m.best.found() || fit.Residual < m.best.Residual {
		m.best = fit
	}
	if m.attempts == 1 {
		m.promising = len(fit.x.Data) > 4096 && m.noise() < 0.1
	}
	// At low counts a local minimum could hide behind the noise.
	explained := m.redundancy >= fewScarce && m.noise() < min(m.photonNoise(), 0.1)
	m.confirmed = agrees || explained || m.best.Residual < fewExact
}

// photonNoise returns the relative noise level that counting explains, or zero for other data.
func (m *fewModel) photonNoise() float64 {
	const deviation = 0.55 // of the root of a count: ½, with a margin
	if !m.counts {
		return 0
	}
	_, norm := m.run.Modulus()
	return deviation * math.Sqrt(float64(m.run.Loss.Data().Measured())) / norm
}

// done reports whether the attempts are over. Small problems get more: theirs
// cost little and fail more often.
func (m *fewModel) done() bool {
	limit := 5
	if len(m.best.x.Data) <= 256 {
		limit = 10
	}
	return m.confirmed || m.attempts >= limit
}

// prefersMean reports whether EP's posterior mean is a better answer than the
// best fit: the data are too few to tell, or all that least squares added is noise.
func (m *fewModel) prefersMean() bool {
	return m.redundancy <= 1 || m.mean.Residual >= fewClean && m.mean.Residual < 1.5*m.noise()
}

// distance returns the relative difference of two signals, but for what no data can tell.
func (m *fewModel) distance(x, y prlib.Complex) float64 {
	d := vec.PhaseAlignedError(x.Data, y.Data)
	if m.realMatrix {
		model.Conjugate(y.Data)
		d = min(d, vec.PhaseAlignedError(x.Data, y.Data))
		model.Conjugate(y.Data)
	}
	return d
}

// warn says so if the best fit cannot be trusted.
func (m *fewModel) warn() {
	poor := max(0.3, 1.3*m.photonNoise())
	m.warnOfConjugate()
	switch {
	case !m.confirmed && m.redundancy > 1:
		m.run.Warn("No two of %d attempts agreed, and the best leaves a residual of %.2g, so the answer may be a local minimum. Check the masks or the matrix and the centring of the data, or add measurements.", m.attempts, m.best.Residual)
	case m.best.Residual > poor/2 && m.redundancy < fewScarce, m.noise() > poor && m.redundancy >= fewScarce:
		m.run.Warn("The fit stays poor, with a residual of %.2g. Unless the data are that noisy, check the masks or the matrix and the centring of the data.", m.best.Residual)
	}
}

func (m *fewModel) warnOfConjugate() {
	if m.realMatrix && !model.DomainOf(m.run.Problem).Real {
		m.run.Warn("The matrix is real, so the data cannot tell a complex signal from its conjugate.")
	}
}
