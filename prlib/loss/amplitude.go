package loss

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/pixel"
)

// Amplitude is the squared distance to the measured modulus, Σ (|v| − a)²
// with a = √(y − b)₊. It is the error that projection methods reduce.
type Amplitude struct{ base }

// NewAmplitude returns the amplitude loss. The data are intensities, as for every loss.
func NewAmplitude(data prlib.Data) (*Amplitude, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	l := new(Amplitude)
	l.base = newBase(l, data, pixel.Amplitude(data.Modulus().Data))
	return l, nil
}

// Data returns the intensities and their background.
func (l *Amplitude) Data() *prlib.Data { return &l.data }

// Value returns Σ (|v| − a)².
func (l *Amplitude) Value(v []complex128) float64 { return l.kernels.Value(v) }

// Gradient sets dst to 2(v − a·v/|v|), taking the phase of zero as zero.
func (l *Amplitude) Gradient(dst, v []complex128) { l.kernels.Gradient(dst, v) }

// Along returns the first two derivatives of Value(z) at z = v + t·u.
// With s = Re(z̄u)/|z|,
//
//	slope     = Σ 2(|z| − a)·s
//	curvature = Σ 2|u|² − 2a(|u|² − s²)/|z|
//
// At the kink z = 0 they are the derivatives from the right.
func (l *Amplitude) Along(v, u []complex128, t float64) (slope, curvature float64) {
	return l.kernels.Along(v, u, t)
}

// Fisher returns Σ 2|u|², an upper bound on the curvature.
func (l *Amplitude) Fisher(_, u []complex128) float64 { return l.kernels.Fisher(u, u) }

// Prox is the relaxed projection. It keeps the phase and sets the modulus to
//
//	ρ = (|v| + 2α·a) / (1 + 2α)
//
// so that α = +Inf is the classical projection.
func (l *Amplitude) Prox(dst, v []complex128, alpha float64) { l.kernels.Prox(dst, v, alpha) }
