package initial

import (
	"cmp"
	"errors"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// VarianceReduced is the start of stochastic truncated amplitude flow (Wang,
// Giannakis and Chen, 2017). It seeks the eigenvector of [Orthogonal] one row
// at a time, so it needs a dense matrix.
type VarianceReduced struct {
	// Epochs is the number of passes; zero means 60. Each uses a sixth of the
	// rows four times, which counts as two thirds of an application.
	Epochs int
}

// Name returns "variance-reduced".
func (VarianceReduced) Name() string { return "variance-reduced" }

// Initial returns the starting point.
func (v VarianceReduced) Initial(run *prlib.Run) (prlib.Complex, error) {
	const eta = 0.5
	if err := checkCount("Epochs", v.Epochs); err != nil {
		return prlib.Complex{}, err
	}
	rows := model.OperatorOf(run).Rows()
	if err := run.Context().Err(); err != nil {
		return prlib.Complex{}, err
	} else if rows.Empty() {
		return prlib.Complex{}, errors.New("it takes one row of a matrix at a time, and this operator stores none: the orthogonal start finds the same vector")
	}
	s := newSamples(run)
	weights := nearestRows(s)
	var chosen []int
	for i, w := range weights {
		if w > 0 {
			chosen = append(chosen, i)
		}
	}

	x, drift, epochs := run.NewSignal(), run.NewSignal().Data, cmp.Or(v.Epochs, 60)
	z, anchor := x.Data, s.field // z is conj(x) until the end
	random.Normal(run.Rand(), z)
	s.domain.Restrict(z)
	vec.Normalize(z)
	for range epochs {
		if err := run.Context().Err(); err != nil {
			return prlib.Complex{}, err
		}
		clear(drift)
		for _, i := range chosen {
			anchor[i] = rows.Forward(i, z)
			rows.AddAdjoint(i, drift, vec.Times(weights[i]/float64(len(chosen)), anchor[i]))
		}
		for range chosen {
			i := chosen[run.Rand().IntN(len(chosen))]
			rows.AddAdjoint(i, z, vec.Times(eta*weights[i], rows.Forward(i, z)-anchor[i]))
			vec.AddScaled(z, eta, drift)
			s.domain.Restrict(z)
			vec.Normalize(z)
		}
	}
	run.Count((4*epochs*len(chosen) + len(weights) - 1) / len(weights))
	run.Note("start steps", "%d (epochs)", epochs)
	vec.Conjugate(z)
	return x, s.finish(z, byGain, false)
}
