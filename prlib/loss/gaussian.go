package loss

import (
	"errors"
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// Gaussian is the loss for normal noise on the intensities, Σ w·(m − y)²,
// where w is the inverse variance. The data may be negative.
type Gaussian struct {
	data       prlib.Data
	weight     float64
	weights    []float64 // replaces weight unless nil
	calibrated bool
}

// NewGaussian returns the loss for noise of standard deviation sigma.
// If the level is unknown, pass 0: the weight is then 1.
func NewGaussian(data prlib.Data, sigma float64) (*Gaussian, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	if sigma == 0 {
		return &Gaussian{data: data, weight: 1}, nil
	}
	weight := 1 / (sigma * sigma)
	if !(sigma > 0) || weight == 0 || math.IsInf(weight, 0) {
		return nil, fmt.Errorf("the noise level σ is %g: give a positive standard deviation, or 0 if it is unknown", sigma)
	}
	return &Gaussian{data: data, weight: weight, calibrated: true}, nil
}

// NewWeightedGaussian returns the loss with an inverse variance for each pixel.
func NewWeightedGaussian(data prlib.Data, weights prlib.Real) (*Gaussian, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	if weights.Check() != nil || !weights.Shape.Equal(data.Intensity.Shape) {
		return nil, fmt.Errorf("the weights are %v but the intensities are %v: give one weight for each pixel", weights.Shape, data.Intensity.Shape)
	}
	l := &Gaussian{data: data, weights: make([]float64, len(weights.Data)), calibrated: true}
	total := 0.0
	for i, w := range weights.Data {
		if !measured(data.Intensity.Data[i]) {
			continue
		}
		if !(w >= 0) || math.IsInf(w, 0) {
			return nil, fmt.Errorf("the weight at index %d is %g: an inverse variance must be finite and not negative", i, w)
		}
		l.weights[i] = w
		total += w
	}
	if total == 0 {
		return nil, errors.New("every weight is zero: give the measured pixels their inverse variance")
	}
	return l, nil
}

// Data returns the intensities and their background.
func (l *Gaussian) Data() *prlib.Data { return &l.data }

// Calibrated reports whether the noise level is known. If so, Value divided
// by the number of measured pixels is the reduced χ².
func (l *Gaussian) Calibrated() bool { return l.calibrated }

// WeightAt returns w at pixel i.
func (l *Gaussian) WeightAt(i int) float64 {
	if l.weights == nil {
		return l.weight
	}
	return l.weights[i]
}

// excess returns m − y at pixel i for the field z.
func (l *Gaussian) excess(i int, z complex128) float64 {
	return vec.Abs2(z) + l.data.BackgroundAt(i) - l.data.Intensity.Data[i]
}

// Value returns the loss at v.
func (l *Gaussian) Value(v []complex128) float64 {
	sum := 0.0
	for i, y := range l.data.Intensity.Data {
		if measured(y) {
			r := l.excess(i, v[i])
			sum += l.WeightAt(i) * r * r
		}
	}
	return sum
}

// Gradient sets dst to 4w(m − y)v.
func (l *Gaussian) Gradient(dst, v []complex128) {
	for i, y := range l.data.Intensity.Data {
		if measured(y) {
			dst[i] = vec.Times(4*l.WeightAt(i)*l.excess(i, v[i]), v[i])
		} else {
			dst[i] = 0
		}
	}
}

// Along returns the first two derivatives of Value(v + t·u).
func (l *Gaussian) Along(v, u []complex128, t float64) (slope, curvature float64) {
	for i, y := range l.data.Intensity.Data {
		if measured(y) {
			z, radial := along(v[i], u[i], t)
			w, r := l.WeightAt(i), l.excess(i, z)
			slope += 4 * w * r * radial
			curvature += 4 * w * (r*vec.Abs2(u[i]) + 2*radial*radial)
		}
	}
	return slope, curvature
}

// Fisher returns Σ 8w|v|²|u|², from the mean radial curvature.
func (l *Gaussian) Fisher(v, u []complex128) float64 {
	sum := 0.0
	for i, y := range l.data.Intensity.Data {
		if measured(y) {
			sum += 8 * l.WeightAt(i) * vec.Abs2(v[i]) * vec.Abs2(u[i])
		}
	}
	return sum
}

// Prox is the proximity operator of Soulez et al. (2016), eq. 16–18.
func (l *Gaussian) Prox(dst, v []complex128, alpha float64) {
	for i, y := range l.data.Intensity.Data {
		w := l.WeightAt(i)
		if !measured(y) || w == 0 || alpha == 0 {
			dst[i] = v[i]
			continue
		}
		t := math.Sqrt(vec.Abs2(v[i]))
		dst[i] = withModulus(v[i], t, gaussianRoot(t, y-l.data.BackgroundAt(i), 1/(4*alpha*w)))
	}
}

// gaussianRoot returns the largest root of ρ³ + (c − d)ρ = ct, in forms that
// do not cancel when c is tiny or huge.
func gaussianRoot(t, d, c float64) float64 {
	p, q := (c-d)/3, c*t/2
	if q == 0 {
		return math.Sqrt(max(d-c, 0))
	}
	if disc := q*q + p*p*p; disc >= 0 {
		a := math.Cbrt(q + math.Sqrt(disc))
		return 2 * q / (a*a + p + (p/a)*(p/a))
	}
	s := math.Sqrt(-p)
	return 2 * s * math.Cos(math.Acos(min(q/(s*s*s), 1))/3)
}
