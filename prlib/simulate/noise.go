// Package simulate makes test objects, masks and matrices, and problems whose
// data are the intensities of a known object with noise.
//
// One seed can be passed to every function: each draws its own stream from it.
package simulate

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
)

// Exposure says how much light reaches the detector, in photons a pixel.
type Exposure struct {
	// MeanCount is the mean of |Ax|², before the background and any reference
	// field are added. Zero leaves the operator's scale as it is.
	MeanCount float64
	// Background is b.
	Background float64
}

// Noiseless returns the problem with data |Ax + c|² and the amplitude loss.
func Noiseless(A prlib.Operator, x prlib.Complex) (prlib.Problem, error) {
	return AmplitudeNoise(A, x, 0, 0)
}

// AmplitudeNoise returns the problem with data (|Ax + c| + n)₊² and the amplitude
// loss, where n is normal with standard deviation sigma.
func AmplitudeNoise(A prlib.Operator, x prlib.Complex, sigma float64, seed uint64) (prlib.Problem, error) {
	rng := random.New(seed, "noise")
	y, err := detect(A, x, "the noise level σ", sigma, func(intensity float64) float64 {
		if sigma == 0 {
			return intensity
		}
		a := max(math.Sqrt(intensity)+sigma*rng.NormFloat64(), 0)
		return a * a
	})
	if err != nil {
		return prlib.Problem{}, err
	}
	l, err := loss.NewAmplitude(prlib.Data{Intensity: y})
	return problem(A, l, err)
}

// Gaussian returns the problem with data |Ax + c|² + n and the Gaussian loss,
// where n is normal with standard deviation sigma.
func Gaussian(A prlib.Operator, x prlib.Complex, sigma float64, seed uint64) (prlib.Problem, error) {
	rng := random.New(seed, "noise")
	y, err := detect(A, x, "the noise level σ", sigma, func(intensity float64) float64 {
		return intensity + sigma*rng.NormFloat64()
	})
	if err != nil {
		return prlib.Problem{}, err
	}
	l, err := loss.NewGaussian(prlib.Data{Intensity: y}, sigma)
	return problem(A, l, err)
}

// Poisson returns the problem with photon counts of mean |Ax + c|² + b and the
// Poisson loss. Its operator is A scaled to the exposure, so x remains the truth.
func Poisson(A prlib.Operator, x prlib.Complex, exposure Exposure, seed uint64) (prlib.Problem, error) {
	A, err := expose(A, x, exposure.MeanCount)
	if err != nil {
		return prlib.Problem{}, err
	}
	rng := random.New(seed, "noise")
	y, err := detect(A, x, "the background", exposure.Background, func(intensity float64) float64 {
		if mean := intensity + exposure.Background; mean > 0 && !math.IsInf(mean, 0) {
			return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
		}
		return intensity
	})
	if err != nil {
		return prlib.Problem{}, err
	}
	l, err := loss.NewPoisson(prlib.Data{Intensity: y, Background: exposure.Background})
	return problem(A, l, err)
}

// expose scales A so that |Ax|² has the given mean.
func expose(A prlib.Operator, x prlib.Complex, meanCount float64) (prlib.Operator, error) {
	if err := checkLevel("the mean count", meanCount); err != nil || meanCount == 0 {
		return A, err
	}
	v, err := prlib.Field(A, x)
	if err != nil {
		return nil, err
	}
	if o, ok := A.(prlib.OffsetOperator); ok {
		vec.AddScaled(v.Data, -1, o.Offset())
	}
	energy := vec.Dot(v.Data, v.Data)
	if energy == 0 {
		return nil, errors.New("the object sends no light to the detector, so no exposure gives a mean count: use an object that is not all zero")
	}
	return operator.Scaled(A, math.Sqrt(meanCount*float64(len(v.Data))/energy))
}

// detect checks the named noise level and returns what read makes of each intensity.
func detect(A prlib.Operator, x prlib.Complex, name string, level float64, read func(float64) float64) (prlib.Real, error) {
	if err := checkLevel(name, level); err != nil {
		return prlib.Real{}, err
	}
	v, err := prlib.Field(A, x)
	return prlib.Map(v, func(z complex128) float64 { return read(vec.Abs2(z)) }), err
}

func checkLevel(name string, level float64) error {
	if !(level >= 0) || math.IsInf(level, 0) {
		return fmt.Errorf("%s is %g: it must be finite and not negative", name, level)
	}
	return nil
}

func problem(A prlib.Operator, l prlib.Loss, err error) (prlib.Problem, error) {
	if err != nil {
		return prlib.Problem{}, err
	}
	return prlib.Problem{Operator: A, Loss: l}, nil
}
