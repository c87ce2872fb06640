package loss

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// Amplitude is the squared distance to the measured modulus, Σ (|v| − a)²
// with a = √(y − b)₊. It is the error that projection methods reduce.
type Amplitude struct {
	data    prlib.Data
	modulus []float64
}

// NewAmplitude returns the amplitude loss. The data are intensities, as for every loss.
func NewAmplitude(data prlib.Data) (*Amplitude, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	return &Amplitude{data, data.Modulus().Data}, nil
}

// Data returns the intensities and their background.
func (l *Amplitude) Data() *prlib.Data { return &l.data }

// Value returns the loss at v.
func (l *Amplitude) Value(v []complex128) float64 { return vec.ModulusMisfit(v, l.modulus) }

// Gradient sets dst to 2(v − a·v/|v|), taking the phase of zero as zero.
func (l *Amplitude) Gradient(dst, v []complex128) {
	for i, a := range l.modulus {
		if measured(a) {
			t := math.Sqrt(vec.Abs2(v[i]))
			dst[i] = withModulus(v[i], t, 2*(t-a))
		} else {
			dst[i] = 0
		}
	}
}

// Along returns the first two derivatives of Value(v + t·u).
func (l *Amplitude) Along(v, u []complex128, t float64) (slope, curvature float64) {
	for i, a := range l.modulus {
		if !measured(a) {
			continue
		}
		w, radial := along(v[i], u[i], t)
		speed2 := vec.Abs2(u[i])
		r := math.Sqrt(vec.Abs2(w))
		if r == 0 {
			// At the kink, the derivatives from the right.
			slope -= 2 * a * math.Sqrt(speed2)
			curvature += 2 * speed2
			continue
		}
		radial /= r
		slope += 2 * (r - a) * radial
		curvature += 2 * (speed2 - a/r*(speed2-radial*radial))
	}
	return slope, curvature
}

// Fisher returns Σ 2|u|², an upper bound on the curvature.
func (l *Amplitude) Fisher(_, u []complex128) float64 {
	sum := 0.0
	for i, a := range l.modulus {
		if measured(a) {
			sum += 2 * vec.Abs2(u[i])
		}
	}
	return sum
}

// Prox is the relaxed projection, which moves the modulus the fraction
// 2α/(1 + 2α) of the way to the measured one. α = +Inf is the classical projection.
func (l *Amplitude) Prox(dst, v []complex128, alpha float64) {
	keep, pull := blend(alpha)
	for i, a := range l.modulus {
		if measured(a) {
			t := math.Sqrt(vec.Abs2(v[i]))
			dst[i] = withModulus(v[i], t, keep*t+pull*a)
		} else {
			dst[i] = v[i]
		}
	}
}
