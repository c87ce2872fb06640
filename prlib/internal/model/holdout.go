package model

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// fittedShare is the share of the information that goes to the fit.
const fittedShare = 0.8

// Split is a random division of the data into a part to fit and an independent
// part on which to score the fit.
type Split struct {
	Fit, Score prlib.Loss
	Method     string
	// Transfer turns the best weight of a penalty beside Fit into the best
	// beside the whole loss. That weight follows the noise in the gradient.
	Transfer float64
}

// Photons reports whether the loss has whole counts that scatter about the field v
// as photons do. A detector's gain, or a poor fit, makes them scatter more.
func (n Noise) Photons(v []complex128) bool {
	const mostDispersion = 2
	if !n.Counts() {
		return false
	}
	data := n.loss.Data()
	var seen, expected float64
	for i, y := range data.Intensity.Data {
		if m := vec.Abs2(v[i]) + data.BackgroundAt(i); !math.IsNaN(y) {
			seen, expected = seen+(y-m)*(y-m)/(m+1), expected+m/(m+1)
		}
	}
	return seen <= mostDispersion*expected
}

// Split divides the photons, if the data are counts of them, and otherwise the
// pixels. The kind of the loss must be known.
func (n Noise) Split(photons bool, rng *rand.Rand) (s Split, err error) {
	fit, score := *n.loss.Data(), *n.loss.Data()
	fit.Intensity, score.Intensity = fit.Intensity.Clone(), score.Intensity.Clone()
	if photons {
		s.Method, s.Transfer = "thinning", math.Sqrt(fittedShare)
		thin(fit.Intensity.Data, score.Intensity.Data, rng)
	} else {
		s.Method, s.Transfer = "held-out pixels", 1/math.Sqrt(fittedShare)
		splitPixels(fit.Intensity.Data, score.Intensity.Data, rng)
	}
	if s.Fit, err = n.like(fit, 0); err == nil {
		s.Score, err = n.like(score, 0)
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
