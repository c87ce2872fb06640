package initial

import (
	"cmp"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
)

// Spectral is the start of Wirtinger flow (Candès, Li and Soltanolkotabi, 2015),
// with the weight y.
type Spectral struct {
	Steps   int  // of two applications each; zero means 50
	Lanczos bool // in place of the paper's power iteration
}

// Name returns "spectral".
func (Spectral) Name() string { return "spectral" }

// Initial returns the starting point.
func (s Spectral) Initial(run *prlib.Run) (prlib.Complex, error) {
	return recipe{weights: truncatedAt(math.Inf(1)), steps: cmp.Or(s.Steps, 50), lanczos: s.Lanczos, size: byGain}.start(run)
}

// Truncated is the start of truncated Wirtinger flow (Chen and Candès, 2015),
// with the weight y where y ≤ 9φ and zero elsewhere.
type Truncated struct {
	Steps   int  // of two applications each; zero means 50
	Lanczos bool // in place of the paper's power iteration
}

// Name returns "truncated".
func (Truncated) Name() string { return "truncated" }

// Initial returns the starting point.
func (s Truncated) Initial(run *prlib.Run) (prlib.Complex, error) {
	return recipe{weights: truncatedAt(3), steps: cmp.Or(s.Steps, 50), lanczos: s.Lanczos, size: byGain}.start(run)
}

func truncatedAt(alpha float64) func(*samples) []float64 {
	return ofRatio(func(ratio float64) float64 {
		if ratio > alpha*alpha {
			return 0
		}
		return ratio
	})
}

// Orthogonal is the orthogonality-promoting start of truncated amplitude flow
// (Wang, Giannakis and Eldar, 2018). It weights equally the sixth of the unit
// rows that are nearest in angle to the signal. The rows of an operator that
// is not a matrix are taken to be equally long.
type Orthogonal struct {
	Steps   int  // of two applications each; zero means 100
	Lanczos bool // in place of the paper's power iteration
}

// Name returns "orthogonal".
func (Orthogonal) Name() string { return "orthogonal" }

// Initial returns the starting point.
func (s Orthogonal) Initial(run *prlib.Run) (prlib.Complex, error) {
	return recipe{weights: nearestRows, steps: cmp.Or(s.Steps, 100), lanczos: s.Lanczos, size: byGain}.start(run)
}

// nearestRows returns the weight 1/‖aᵢ‖² for the largest sixth of yᵢ/‖aᵢ‖².
func nearestRows(s *samples) []float64 {
	energy := func(int) float64 { return 1 }
	if rows := model.OperatorOf(s.run).CheapRows(); !rows.Empty() {
		energies := rows.Energies()
		energy = func(i int) float64 { return cmp.Or(energies[i], math.Inf(1)) }
	}
	w := make([]float64, len(s.y))
	for i, y := range s.y {
		w[i] = max(y, 0) / energy(i)
	}
	for i, kept := range keepLargest(w, 1.0/6) {
		if kept > 0 {
			w[i] = 1 / energy(i)
		}
	}
	return w
}

// Reweighted is the start of reweighted amplitude flow (Wang, Giannakis, Saad
// and Chen, 2018), with the weight y^¼ on the brightest 3/13 of the data.
type Reweighted struct {
	Steps int // Lanczos steps, of two applications each; zero means 40
}

// Name returns "reweighted".
func (Reweighted) Name() string { return "reweighted" }

// Initial returns the starting point.
func (s Reweighted) Initial(run *prlib.Run) (prlib.Complex, error) {
	root := ofRatio(func(ratio float64) float64 { return math.Sqrt(math.Sqrt(ratio)) })
	weights := func(s *samples) []float64 { return keepLargest(root(s), 3.0/13) }
	return recipe{weights: weights, steps: cmp.Or(s.Steps, 40), lanczos: true, size: byGain}.start(run)
}

// Optimal is the start of Mondelli and Montanari (2019), which finds a white
// signal from the fewest Gaussian measurements. Its weight is
// (y/φ − 1)/(y/φ + √δ − 1), with δ measurements for each complex unknown.
type Optimal struct {
	Steps int // Lanczos steps, of two applications each; zero means 40
}

// Name returns "optimal".
func (Optimal) Name() string { return "optimal" }

// Initial returns the starting point.
func (s Optimal) Initial(run *prlib.Run) (prlib.Complex, error) {
	const leastShift = 0.1 // the weight has a pole below δ = 1
	delta := 2 * float64(run.Loss.Data().Measured()) / float64(max(model.Unknowns(run.Problem), 1))
	shift := max(math.Sqrt(delta)-1, leastShift)
	weights := ofRatio(func(ratio float64) float64 { return (ratio - 1) / (ratio + shift) })
	return recipe{weights: weights, steps: cmp.Or(s.Steps, 40), lanczos: true, size: byGain}.start(run)
}
