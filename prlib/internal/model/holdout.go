package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// fittedShare is the share of the information that goes to the fit.
const fittedShare = 0.8

// Split is a division of the data.
type Split struct {
	Fit, Score prlib.Loss
	Method     string
	// Transfer turns the best weight of a penalty beside Fit into the best
	// beside the whole loss. That weight follows the noise in the gradient.
	Transfer float64
}

// Counts reports whether l is the Poisson loss of whole numbers.
func Counts(l prlib.Loss) bool {
	_, poisson := l.(*loss.Poisson)
	return poisson && !slices.ContainsFunc(l.Data().Intensity.Data, func(y float64) bool { return math.Abs(y-math.Round(y)) > 1e-6 })
}

// Photons reports whether l has whole counts that scatter about the field v
// as photons do. A detector's gain, or a poor fit, makes them scatter more.
func Photons(l prlib.Loss, v []complex128) bool {
	const mostDispersion = 2
	if !Counts(l) {
		return false
	}
	data := l.Data()
	var seen, expected float64
	for i, y := range data.Intensity.Data {
		if m := vec.Abs2(v[i]) + data.BackgroundAt(i); !math.IsNaN(y) {
			seen, expected = seen+(y-m)*(y-m)/(m+1), expected+m/(m+1)
		}
	}
	return seen <= mostDispersion*expected
}

// NewSplit splits the photons, if the data are counts of them, and otherwise the pixels.
func NewSplit(l prlib.Loss, photons bool, rng *rand.Rand) (s Split, err error) {
	fit, score := *l.Data(), *l.Data()
	fit.Intensity, score.Intensity = fit.Intensity.Clone(), score.Intensity.Clone()
	if photons {
		s.Method, s.Transfer = "thinning", math.Sqrt(fittedShare)
		thin(fit.Intensity.Data, score.Intensity.Data, rng)
	} else {
		s.Method, s.Transfer = "held-out pixels", 1/math.Sqrt(fittedShare)
		splitPixels(fit.Intensity.Data, score.Intensity.Data, rng)
	}
	if s.Fit, err = like(l, fit); err == nil {
		s.Score, err = like(l, score)
	}
	return s, err
}

// thin gives each photon to one part, and scales both back to the whole
// exposure. The parts of a Poisson count are independent.
func thin(fit, score []float64, rng *rand.Rand) {
	for i, y := range fit {
		if y > 0.5 {
			y = math.Round(y)
			kept := binomial(y, rng)
			fit[i], score[i] = kept/fittedShare, (y-kept)/(1-fittedShare)
		}
	}
}

func binomial(n float64, rng *rand.Rand) (kept float64) {
	const few, many = 32, 1e9
	switch {
	case n > many:
		return math.Round(fittedShare*n + math.Sqrt(fittedShare*(1-fittedShare)*n)*rng.NormFloat64())
	case n > few:
		return distuv.Binomial{N: n, P: fittedShare, Src: rng}.Rand()
	}
	for range int(n) {
		if rng.Float64() < fittedShare {
			kept++
		}
	}
	return kept
}

// splitPixels leaves each pixel measured in one part only.
func splitPixels(fit, score []float64, rng *rand.Rand) {
	for i := range fit {
		if rng.Float64() < fittedShare {
			score[i] = math.NaN()
		} else {
			fit[i] = math.NaN()
		}
	}
}

// like returns a loss of the same kind as l for other data.
func like(l prlib.Loss, data prlib.Data) (prlib.Loss, error) {
	switch l := l.(type) {
	case *loss.Poisson:
		return loss.NewPoisson(data)
	case *loss.Amplitude:
		return loss.NewAmplitude(data)
	case *loss.Gaussian:
		weights := prlib.New[float64](data.Intensity.Shape...)
		for i := range weights.Data {
			weights.Data[i] = l.WeightAt(i)
		}
		return loss.NewWeightedGaussian(data, weights)
	}
	return nil, fmt.Errorf("only the data of the Poisson, Gaussian and amplitude losses can be split, not those of %T", l)
}
