package initial

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// recipe is what tells one spectral start from another.
type recipe struct {
	weights func(s *samples) []float64 // NaN where unmeasured
	steps   int
	lanczos bool
	within  func(x []complex128) // the projection onto a subspace, or nil
	modulus bool
	size    sizing
}

func (r recipe) start(run *prlib.Run) (prlib.Complex, error) {
	if err := checkCount("Steps", r.steps); err != nil {
		return prlib.Complex{}, err
	}
	s := newSamples(run)
	w := fillUnmeasured(r.weights(s))
	confine := func(x []complex128) {
		s.domain.Restrict(x)
		if r.within != nil {
			r.within(x)
		}
	}
	work := run.NewSignal().Data
	product := func(dst, x []complex128) {
		copy(work, x)
		s.domain.Restrict(work)
		run.Forward(s.field, work)
		vec.Weight(s.field, w, s.field)
		run.Adjoint(dst, s.field)
		confine(dst)
	}

	x := run.NewSignal()
	random.Normal(run.Rand(), x.Data)
	confine(x.Data)
	search, name := vec.Power, "power"
	if r.lanczos {
		search, name = vec.Lanczos, "Lanczos"
	}
	run.Note("start steps", "%d (%s)", r.steps, name)
	if err := search(run.Context(), product, x.Data, r.steps); err != nil {
		return prlib.Complex{}, err
	}
	if err := s.finish(x.Data, r.size, r.modulus); err != nil || !s.leavesPhotonsDark(x.Data) {
		return x, err
	}
	// The eigenvector of a square operator is a single wave, which is no start for the Poisson loss.
	random.Normal(run.Rand(), work)
	vec.AddScaled(x.Data, vec.Norm(x.Data)/vec.Norm(work), work)
	run.Note("start noise", "added, to light every pixel that counted photons")
	return x, s.finish(x.Data, byEnergy, r.modulus)
}

func checkCount(field string, n int) error {
	if n < 0 {
		return fmt.Errorf("%s is %d: it must be positive, or zero for the default", field, n)
	}
	return nil
}

// ofRatio returns the weights f(y₊/φ).
func ofRatio(f func(ratio float64) float64) func(*samples) []float64 {
	return func(s *samples) []float64 {
		w := slices.Clone(s.y)
		for i, y := range w {
			if !math.IsNaN(y) {
				w[i] = f(max(y, 0) / s.mean)
			}
		}
		return w
	}
}

// fillUnmeasured replaces NaN by the mean weight, which favours no direction.
func fillUnmeasured(w []float64) []float64 {
	sum, count := 0.0, 0.0
	for _, each := range w {
		if !math.IsNaN(each) {
			sum, count = sum+each, count+1
		}
	}
	for i, each := range w {
		if math.IsNaN(each) {
			w[i] = sum / count
		}
	}
	return w
}

// keepLargest sets all but that fraction of the measured values to zero.
func keepLargest(values []float64, fraction float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(sorted)
	kept := cmp.Or(int(math.Round(fraction*float64(len(sorted)))), 1)
	for i, v := range values {
		if v < sorted[len(sorted)-kept] {
			values[i] = 0
		}
	}
	return values
}
