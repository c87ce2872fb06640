package imaging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/hologram"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

const trialSteps = 25

// trial is a short run of one model, with some pixels held out.
type trial struct {
	prlib.Result
	model  hologram.Model
	level  float64
	misfit float64 // on the held-out pixels
}

// models lists the candidates for the kind of object, narrowest first. Their
// pull is weak, since a strong one would keep a large object from growing.
func (e *exposure) models() (models []hologram.Model) {
	var ranges []hologram.Range
	single := len(e.Distances) == 1
	switch {
	case e.Object == AbsorbingObject:
		ranges = []hologram.Range{hologram.Absorbing, hologram.Passive}
	case e.Object == PhaseObject:
		ranges = []hologram.Range{hologram.Delaying, hologram.Advancing, hologram.Phase}
	case single:
		ranges = []hologram.Range{hologram.Absorbing, hologram.Delaying, hologram.Advancing, hologram.Any}
	default:
		ranges = []hologram.Range{hologram.Any}
	}
	for _, r := range ranges {
		pull := 0.25
		if single && r >= hologram.Passive {
			pull = 0.6 // two unknowns a pixel could fit any one hologram
		}
		models = append(models, hologram.Model{Range: r, Pull: pull})
	}
	return models
}

// bestTrial chooses the range of the object, and then how hard to pull it towards a clear view.
func (h *holography) bestTrial() (trial, error) {
	models := h.models()
	factors := []float64{2.5, 1}
	h.steps += trialSteps * (len(models) + len(factors))
	training, test := h.holdOut()

	best, err := h.compare(models, trial{Result: prlib.Result{X: h.start}, level: 1}, training, test, 0.9)
	if err != nil || best.Status == prlib.Interrupted {
		return best, err
	}
	if !h.mostlyClear(best) {
		best.model.Pull, h.steps = 0, h.steps-trialSteps*len(factors)
		return best, nil
	}
	models = nil
	for _, factor := range factors {
		models = append(models, hologram.Model{Range: best.model.Range, Pull: factor * best.model.Pull})
	}
	return h.compare(models, best, training, test, 0.98)
}

// mostlyClear reports whether the typical pixel is far nearer to a clear view than the object is.
func (e *exposure) mostlyClear(t trial) bool {
	contrast := prlib.Map(t.X.Framed(0, e.frame...), func(z complex128) float64 { return vec.Abs2(z - complex(t.level, 0)) })
	return medianOfMeasured(contrast.Data) <= 0.2*stat.Mean(contrast.Data, nil)
}

// compare runs each model on from a trial. A later model wins only if its
// misfit is below this share of the best so far.
func (h *holography) compare(models []hologram.Model, from trial, training, test prlib.Loss, share float64) (best trial, err error) {
	p := prlib.Problem{Operator: h.operator, Loss: training}
	for i, model := range models {
		t := trial{model: model, level: from.level}
		method := hologram.Solver{Model: model, Level: &t.level, Steps: trialSteps}
		t.Result, err = prlib.Solve(h.ctx, h.withSupport(p, &t.level), method, prlib.StartAt(from.X), h.follow(trialSteps))
		if err != nil {
			return t, err
		}
		score, err := p.WithLoss(test).Score(t.X)
		if err != nil {
			return t, err
		}
		if t.misfit = score.Residual; i == 0 || t.misfit < share*best.misfit {
			best = t
		}
		if t.Status == prlib.Interrupted {
			best.Status = t.Status
			break
		}
		h.spent.Iteration += trialSteps
		h.spent.Seconds += t.Seconds
		h.spent.Applications += t.Applications + 1
	}
	return best, nil
}

// holdOut splits the data into two losses. The test pixels come in blocks, since
// any model predicts a lone pixel from its neighbours. If either part has no
// light, both are the whole.
func (e *exposure) holdOut() (training, test prlib.Loss) {
	side := max(slices.Min(e.frame)/40, 1)
	kept, held := e.data, e.data
	kept.Intensity, held.Intensity = e.data.Intensity.Clone(), e.data.Intensity.Clone()
	grid.Each(prlib.Shape{len(e.Distances), e.grid[0], e.grid[1]}, func(i int, at []int) {
		// A lattice of knight's moves covers the frame evenly.
		if (at[1]/side+5*(at[2]/side)+7*at[0])%13 == 0 {
			kept.Intensity.Data[i] = math.NaN()
		} else {
			held.Intensity.Data[i] = math.NaN()
		}
	})
	if kept.Check() != nil || held.Check() != nil {
		kept, held = e.data, e.data
	}
	return prlib.Must(loss.NewAmplitude(kept)), prlib.Must(loss.NewAmplitude(held))
}
