package initial

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
)

// Poisson is the start of Li, Lange and Fessler (2022) for low counts k, with
// the weight k/(k + 1) and the length that best fits the intensities (eq. 48).
//
// On bright data that weight is 1 everywhere, and says nothing. So unless the data
// are whole counts with a mean κ below 1, it is k/(k + κ), which is the same in any
// units, and the steps are Lanczos steps.
type Poisson struct {
	Steps   int  // of two applications each; zero means 50
	Lanczos bool // in place of the paper's power iteration
	// Modulus takes the modulus of the eigenvector before scaling it, for an
	// image that is known not to be negative. The prior NonNegative implies it.
	Modulus bool
	// Published keeps the weight k/(k + 1) and the power iteration whatever the data.
	Published bool
}

// Name returns "poisson".
func (Poisson) Name() string { return "poisson" }

// Initial returns the starting point.
func (s Poisson) Initial(run *prlib.Run) (prlib.Complex, error) {
	data, total := run.Loss.Data(), 0.0
	for _, k := range data.Intensity.Data {
		if k > 0 {
			total += k
		}
	}
	kappa, lanczos := total/float64(data.Measured()), true
	if s.Published || kappa < 1 && model.Whole(data) {
		kappa, lanczos = 1, s.Lanczos
	}
	weights := func(s *samples) []float64 {
		w, counts := make([]float64, len(s.y)), data.Intensity.Data
		s.spread(w, func(pixel int) float64 {
			k := max(counts[pixel], 0)
			return k / (k + kappa)
		})
		return w
	}
	return recipe{weights: weights, steps: cmp.Or(s.Steps, 50), lanczos: lanczos, modulus: s.Modulus, size: byFit}.start(run)
}

// Intensity is the start of Fatima et al. (2022), with the weight y, which is
// negative below the background, and the same length as [Poisson].
type Intensity struct {
	Steps   int  // Lanczos steps, of two applications each; zero means 25
	Modulus bool // as in Poisson
}

// Name returns "intensity".
func (Intensity) Name() string { return "intensity" }

// Initial returns the starting point.
func (s Intensity) Initial(run *prlib.Run) (prlib.Complex, error) {
	weights := func(s *samples) []float64 {
		return floats.ScaleTo(make([]float64, len(s.y)), 1/s.mean, s.y)
	}
	return recipe{weights: weights, steps: cmp.Or(s.Steps, 25), lanczos: true, modulus: s.Modulus, size: byFit}.start(run)
}
