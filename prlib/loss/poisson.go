package loss

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
)

// Poisson is the negative log-likelihood of photon counts, Σ m − y·log m,
// with 0·log 0 = 0.
type Poisson struct{ base }

// NewPoisson returns the Poisson loss of the counts in data.
func NewPoisson(data prlib.Data) (*Poisson, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	for i, y := range data.Intensity.Data {
		if y < 0 {
			return nil, fmt.Errorf("the count at index %d is negative (%g), which Poisson noise cannot give: mark the pixel unmeasured, or use the Gaussian or amplitude loss", i, y)
		}
	}
	l := new(Poisson)
	l.base = newBase(l, data, pixel.Poisson(data.Intensity.Data, background(&data)))
	return l, nil
}

func background(data *prlib.Data) pixel.Parameter {
	b := data.BackgroundMap.Data
	if len(b) == 0 {
		return pixel.Uniform(data.Background)
	}
	if data.Background != 0 {
		b = make([]float64, len(b))
		for i := range b {
			b[i] = data.BackgroundAt(i)
		}
	}
	return pixel.Varying(b)
}

// Data returns the counts and their background.
func (l *Poisson) Data() *prlib.Data { return &l.data }

// Value returns Σ m − y·log m, which is infinite if m = 0 where y > 0.
func (l *Poisson) Value(v []complex128) float64 { return l.kernels.Value(v) }

// Deviance returns the mean over measured pixels of 2(m − y + y·log(y/m)).
// It is near 1 when the model explains the data up to Poisson noise, and
// somewhat lower where the mean count is below about 0.5.
func (l *Poisson) Deviance(v []complex128) float64 {
	sum := 0.0
	for i, y := range l.data.Intensity.Data {
		m := vec.Abs2(v[i]) + l.data.BackgroundAt(i)
		if y > 0 {
			sum += m - y + y*math.Log(y/m)
		} else if measured(y) {
			sum += m
		}
	}
	return 2 * sum / float64(l.data.Measured())
}

// Gradient sets dst to 2v(1 − y/m).
func (l *Poisson) Gradient(dst, v []complex128) { l.kernels.Gradient(dst, v) }

// Along returns the first two derivatives of Value(z) at z = v + t·u.
// With s = Re(z̄u),
//
//	slope     = Σ 2(1 − y/m)·s
//	curvature = Σ 2(1 − y/m)|u|² + 4y·(s/m)²
func (l *Poisson) Along(v, u []complex128, t float64) (slope, curvature float64) {
	return l.kernels.Along(v, u, t)
}

// Fisher returns Σ 4|v|²|u|²/m, as in Li, Lange and Fessler (2022), eq. 12–14.
// It is exact for a real field, and an upper bound otherwise.
func (l *Poisson) Fisher(v, u []complex128) float64 { return l.kernels.Fisher(v, u) }

// Prox is the proximity operator of Soulez et al. (2016), eq. 19–21. It keeps
// the phase and sets the modulus to the largest root of
//
//	((1 + 2α)ρ − |v|)(ρ² + b) = 2αyρ
func (l *Poisson) Prox(dst, v []complex128, alpha float64) { l.kernels.Prox(dst, v, alpha) }
