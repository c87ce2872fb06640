package loss

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/pixel"
)

// Gaussian is the loss for normal noise on the intensities, Σ w·(m − y)²,
// where w is the inverse variance. The data may be negative.
type Gaussian struct {
	base
	weight     pixel.Parameter
	calibrated bool
}

// NewGaussian returns the loss for noise of standard deviation sigma.
// If the level is unknown, pass 0: the weight is then 1.
func NewGaussian(data prlib.Data, sigma float64) (*Gaussian, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	if sigma == 0 {
		return newGaussian(data, pixel.Uniform(1), false), nil
	}
	weight := 1 / (sigma * sigma)
	if !(sigma > 0) || weight == 0 || math.IsInf(weight, 0) {
		return nil, fmt.Errorf("the noise level σ is %g: give a positive standard deviation, or 0 if it is unknown", sigma)
	}
	return newGaussian(data, pixel.Uniform(weight), true), nil
}

// NewWeightedGaussian returns the loss with an inverse variance for each pixel.
// A pixel of weight zero becomes unmeasured.
func NewWeightedGaussian(data prlib.Data, weights prlib.Real) (*Gaussian, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	if weights.Check() != nil || !weights.Shape.Equal(data.Intensity.Shape) {
		return nil, fmt.Errorf("the weights are %v but the intensities are %v: give one weight for each pixel", weights.Shape, data.Intensity.Shape)
	}
	kept := make([]float64, len(weights.Data))
	data.Intensity = data.Intensity.Clone()
	for i, w := range weights.Data {
		if !measured(data.Intensity.Data[i]) {
			continue
		}
		if !(w >= 0) || math.IsInf(w, 0) {
			return nil, fmt.Errorf("the weight at index %d is %g: an inverse variance must be finite and not negative", i, w)
		}
		if kept[i] = w; w == 0 {
			data.Intensity.Data[i] = math.NaN()
		}
	}
	if err := data.Check(); err != nil {
		return nil, fmt.Errorf("without the pixels of weight zero, %w", err)
	}
	return newGaussian(data, pixel.Varying(kept), true), nil
}

func newGaussian(data prlib.Data, weight pixel.Parameter, calibrated bool) *Gaussian {
	signal := data.Intensity.Data // y − b
	if data.Background != 0 || len(data.BackgroundMap.Data) > 0 {
		signal = make([]float64, len(signal))
		for i, y := range data.Intensity.Data {
			signal[i] = y - data.BackgroundAt(i)
		}
	}
	if data.Sigma = 0; calibrated {
		sum := 0.0
		for i, y := range data.Intensity.Data {
			if measured(y) {
				sum += weight.At(i)
			}
		}
		data.Sigma = math.Sqrt(float64(data.Measured()) / sum)
	}
	l := &Gaussian{weight: weight, calibrated: calibrated}
	l.base = newBase(l, data, pixel.Gaussian(signal, weight))
	return l
}

// Data returns the intensities and their background.
func (l *Gaussian) Data() *prlib.Data { return &l.data }

// Calibrated reports whether the noise level is known. If so, Value divided
// by the number of measured pixels is the reduced χ².
func (l *Gaussian) Calibrated() bool { return l.calibrated }

// WeightAt returns w at pixel i.
func (l *Gaussian) WeightAt(i int) float64 { return l.weight.At(i) }

// Value returns Σ w·(m − y)².
func (l *Gaussian) Value(v []complex128) float64 { return l.kernels.Value(v) }

// Gradient sets dst to 4w(m − y)v.
func (l *Gaussian) Gradient(dst, v []complex128) { l.kernels.Gradient(dst, v) }

// Along returns the first two derivatives of Value(z) at z = v + t·u.
// With s = Re(z̄u),
//
//	slope     = Σ 4w(m − y)·s
//	curvature = Σ 4w((m − y)|u|² + 2s²)
func (l *Gaussian) Along(v, u []complex128, t float64) (slope, curvature float64) {
	return l.kernels.Along(v, u, t)
}

// Fisher returns Σ 8w|v|²|u|², from the mean radial curvature.
func (l *Gaussian) Fisher(v, u []complex128) float64 { return l.kernels.Fisher(v, u) }

// Prox is the proximity operator of Soulez et al. (2016), eq. 16–18. It keeps
// the phase and sets the modulus to the largest root of
//
//	4αw·ρ(ρ² + b − y) + ρ = |v|
func (l *Gaussian) Prox(dst, v []complex128, alpha float64) { l.kernels.Prox(dst, v, alpha) }
