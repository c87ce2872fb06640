package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/vec"
)

// spectrum is a Gaussian prior whose variance is constant on each
// third-octave ring of frequency.
type spectrum struct {
	plan     *fft.Plan
	ring     []uint8   // of each frequency
	size     []float64 // frequencies in each ring
	variance []float64 // S
	power    []float64 // scratch: the mean squared coefficient of each ring
}

// newSpectrum returns a first guess with that total energy: the (1 + k)^−2.5 of
// a natural image, over a white floor from which any other spectrum can grow.
func newSpectrum(shape prlib.Shape, energy float64) *spectrum {
	const (
		rings    = 100 // enough for 2³¹ samples
		exponent = -2.5
		white    = 0.3
	)
	s := &spectrum{plan: fft.New(shape...), ring: make([]uint8, shape.Len())}
	s.size, s.variance, s.power = make([]float64, rings), make([]float64, rings), make([]float64, rings)
	last := 0
	for i, k := range fourier.Radii(shape) {
		if k > 0 {
			s.ring[i] = uint8(1 + 3*math.Log2(k) + 1e-9)
		}
		s.size[s.ring[i]]++
		last = max(last, int(s.ring[i]))
	}
	s.size, s.variance, s.power = s.size[:last+1], s.variance[:last+1], s.power[:last+1]
	for r := range s.variance {
		s.variance[r] = 1
		if r > 0 {
			s.variance[r] = math.Pow(1+math.Exp2((float64(r)-0.5)/3), exponent)
		}
	}
	floats.Scale((1-white)*energy/floats.Dot(s.size, s.variance), s.variance)
	floats.AddConst(white*energy/float64(len(s.ring)), s.variance)
	return s
}

// measure records the power of the Fourier coefficients c in each ring.
func (s *spectrum) measure(c []complex128) {
	clear(s.power)
	for i, z := range c {
		s.power[s.ring[i]] += vec.Abs2(z)
	}
	for r, size := range s.size {
		s.power[r] /= max(size, 1)
	}
}

// evidence returns a weight from 0, where the measured powers differ by no more than
// those of a white signal would, to 1, where they differ by far more. It is James and
// Stein's factor for the deviance of the rings from their mean.
func (s *spectrum) evidence(realSignal bool) float64 {
	mean := floats.Dot(s.size, s.power) / float64(len(s.ring))
	deviance, freedom := 0.0, -1.0
	for r, size := range s.size {
		if s.power[r] > 0 {
			ratio := s.power[r] / mean
			deviance += 2 * size * (ratio - 1 - math.Log(ratio))
			freedom++
		}
	}
	if realSignal {
		deviance /= 2 // its frequencies come in pairs
	}
	const margin = 1.5 // over the deviance that chance gives on average
	if chance := margin * freedom; deviance > chance {
		return 1 - chance/deviance
	}
	return 0
}

// flatten moves the spectrum towards a white one of the same energy, keeping the
// given share of each ring's logarithmic distance from it.
func (s *spectrum) flatten(kept float64) {
	total := floats.Dot(s.size, s.variance)
	for r, S := range s.variance {
		s.variance[r] = math.Pow(S, kept)
	}
	floats.Scale(total/floats.Dot(s.size, s.variance), s.variance)
}

// weigh multiplies the Fourier coefficients c by the factor of their ring.
func (s *spectrum) weigh(c []complex128, factors []float64) {
	for i, z := range c {
		c[i] = vec.Times(factors[s.ring[i]], z)
	}
}

// filter sets dst, which may be x, to x with each ring multiplied by its factor.
func (s *spectrum) filter(dst, x []complex128, factors []float64) {
	s.plan.Forward(dst, x)
	s.weigh(dst, factors)
	s.plan.Inverse(dst, dst)
}
