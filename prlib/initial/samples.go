package initial

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// samples holds a run's data with one value for each sample of the field.
type samples struct {
	run    *prlib.Run
	domain model.Domain
	y      []float64 // less the background; NaN if unmeasured
	mean   float64   // φ, of the positive part of y
	field  []complex128
}

func newSamples(run *prlib.Run) *samples {
	s := &samples{run: run, domain: model.DomainOf(run.Problem), field: run.NewField().Data}
	s.y = make([]float64, len(s.field))
	data := run.Loss.Data()
	s.spread(s.y, func(pixel int) float64 { return data.Intensity.Data[pixel] - data.BackgroundAt(pixel) })
	_, norm := run.Modulus()
	s.mean = norm * norm / float64(data.Measured()) * float64(len(data.Intensity.Data)) / float64(len(s.y))
	return s
}

// spread shares a value of each detector pixel among the samples it covers.
func (s *samples) spread(dst []float64, value func(pixel int) float64) {
	shape, bin := s.run.Loss.Data().Intensity.Shape, s.run.Bin()
	cols, share := shape[len(shape)-1], float64(shape.Len())/float64(len(dst))
	for i := range dst {
		pixel := i
		if bin > 1 {
			row, col := i/(cols*bin), i%(cols*bin)
			pixel = row/bin*cols + col/bin
		}
		dst[i] = share * value(pixel)
	}
}

// A sizing returns the length of the start, given the moments of its direction.
// If it has no positive answer, the energy of the data decides.
type sizing func(s *samples, m moments) float64

// moments are sums over the measured samples of u = Ax, for a unit x, and of
// the excess r = y − |c|². Intensities are in units of φ.
type moments struct {
	count     float64
	energy    float64    // Σ |u|²
	fourth    float64    // Σ |u|⁴
	excess    float64    // Σ r
	overlap   float64    // Σ r|u|²
	cross     float64    // Σ Re(conj(u)·c)
	fringes   complex128 // Σ r·conj(u)·c
	selfCross complex128 // Σ |u|²·conj(u)·c
}

// byGain is the papers' √φ, for an operator of any scale.
func byGain(s *samples, m moments) float64 {
	return math.Sqrt(m.excess / m.count * s.mean * float64(len(s.y)) / model.OperatorOf(s.run).Gain())
}

// byFit is the least-squares fit of Li, Lange and Fessler (2022), eq. 48.
func byFit(_ *samples, m moments) float64 { return math.Sqrt(m.overlap / m.fourth) }

// byEnergy solves Σ |αu + c|² = Σ y.
func byEnergy(_ *samples, m moments) float64 {
	return (math.Sqrt(m.cross*m.cross+m.energy*m.excess) - m.cross) / m.energy
}

// length returns the length that suits the unit vector x, and the moments of x.
func (s *samples) length(x []complex128, size sizing) (float64, moments, error) {
	const rounding = 1e-24
	s.run.Forward(s.field, x)
	m := s.moments()
	if !(m.energy > rounding*vec.Dot(s.field, s.field)/s.mean) {
		return 0, m, errors.New("it sends no light to any measured pixel, so it has no scale: try the random start")
	}
	if alpha := size(s, m); alpha > 0 && !math.IsInf(alpha, 0) {
		return alpha, m, nil
	}
	return math.Sqrt(m.count / m.energy), m, nil
}

// finish turns an eigenvector into a start. It gives x its length and, if there
// is an offset, the global phase that best explains the fringes.
func (s *samples) finish(x []complex128, size sizing, modulus bool) error {
	s.domain.Restrict(x)
	if modulus = modulus || s.domain.NonNegative; modulus {
		for i, z := range x {
			x[i] = complex(cmplx.Abs(z), 0)
		}
	}
	vec.Normalize(x)
	alpha, m, err := s.length(x, size)
	if err != nil {
		return err
	}
	fringes := m.fringes - vec.Times(alpha*alpha, m.selfCross)
	switch {
	case modulus:
		fringes = 0
	case s.domain.Real:
		fringes = complex(real(fringes), 0)
	}
	cmplxs.Scale(vec.Times(alpha, vec.Sign(fringes)), x)
	s.run.Project(x)
	return nil
}

func (s *samples) moments() moments {
	var m moments
	offset, unit := model.OperatorOf(s.run).Offset, 1/math.Sqrt(s.mean)
	for i, y := range s.y {
		if math.IsNaN(y) {
			continue
		}
		u, r := vec.Times(unit, s.field[i]), y/s.mean
		power := vec.Abs2(u)
		if offset != nil {
			c := vec.Times(unit, offset[i])
			r -= vec.Abs2(c)
			beat := cmplx.Conj(u) * c
			m.cross += real(beat)
			m.fringes += vec.Times(r, beat)
			m.selfCross += vec.Times(power, beat)
		}
		m.count++
		m.energy += power
		m.fourth += power * power
		m.excess += r
		m.overlap += r * power
	}
	return m
}

// leavesPhotonsDark reports whether the start x, which finish has just made, lies
// on a pole of the Poisson loss: no light at all in a pixel that counted some.
func (s *samples) leavesPhotonsDark(x []complex128) bool {
	const dark = 1e-12 // of the count; a random field is so dim in one pixel of 10¹²
	if !model.NoiseOf(s.run).Is(model.Poisson) || model.OperatorOf(s.run).Offset != nil {
		return false
	}
	data, energy := s.run.Loss.Data(), vec.Dot(x, x) // the field is that of a unit x
	for i, y := range data.Intensity.Data {
		if energy*vec.Abs2(s.field[i])+data.BackgroundAt(i) < dark*y {
			return true
		}
	}
	return false
}
