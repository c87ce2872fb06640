package imaging

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/domain"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/hologram"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/solver"
)

const (
	trialSteps = 30
	mainSteps  = 200
)

// Reconstruct recovers the transmission from the holograms in data. It pads
// them with unmeasured margins, fits the brightness of the illumination, and
// chooses the narrowest model of the object that predicts held-out pixels.
//
// When ctx ends, the result is the best so far, as for [prlib.Solve].
func (n NearField) Reconstruct(ctx context.Context, data prlib.Data) (Hologram, error) {
	e, err := n.prepare(data)
	if err != nil {
		return Hologram{}, err
	}
	l, err := loss.ByName(noiseName(e.Noise, e.Sigma), e.data, e.Sigma*float64(e.Bin))
	if err != nil {
		return Hologram{}, err
	}
	e.note("noise", "%s", noiseName(e.Noise, e.Sigma))
	h := &holography{exposure: e, ctx: ctx, level: 1, start: e.clear()}
	if len(n.StartAt.Data) > 0 {
		if n.StartAt.Check() != nil || !n.StartAt.Shape.Equal(e.frame) {
			return Hologram{}, fmt.Errorf("the start is %v but the object is %v: give it on the object's grid", n.StartAt.Shape, e.frame)
		}
		h.start = n.StartAt.Framed(1, e.grid...)
	}
	result, err := h.solve(l)
	if len(result.X.Data) == 0 {
		return Hologram{}, err
	}
	return h.conclude(result), err
}

// holography is the state of one reconstruction.
type holography struct {
	*exposure
	ctx   context.Context
	start prlib.Complex
	level float64      // of the illumination's amplitude, relative to the operator's
	spent prlib.Record // by the trials
	steps int          // in all, for the progress
}

func (e *exposure) clear() prlib.Complex {
	return prlib.Complex{Shape: e.grid, Data: slices.Repeat([]complex128{1}, e.grid.Len())}
}

// models lists the candidates for the kind of object, narrowest first.
func (e *exposure) models() (models []hologram.Model) {
	// One hologram leaves the twin to the pull. A stack needs less, and more would hollow out large objects.
	pull, single := 0.6, len(e.Distances) == 1
	if !single {
		pull = 0.25
	}
	add := func(pull float64, ranges ...hologram.Range) {
		for _, r := range ranges {
			models = append(models, hologram.Model{Range: r, Pull: pull})
		}
	}
	switch {
	case e.Object == AbsorbingObject:
		add(pull, hologram.Absorbing, hologram.Passive)
		add(0, hologram.Absorbing, hologram.Passive)
	case e.Object == PhaseObject:
		add(pull, hologram.Delaying, hologram.Advancing, hologram.Phase)
		add(0, hologram.Phase)
	case single:
		add(pull, hologram.Absorbing, hologram.Delaying, hologram.Advancing, hologram.Any)
	default:
		add(pull, hologram.Any)
		add(0, hologram.Any)
	}
	return models
}

func (h *holography) solve(l prlib.Loss) (prlib.Result, error) {
	_, automatic := h.Solver.(solver.Auto)
	automatic = automatic || h.Solver == nil
	own := automatic && len(domain.Of(prlib.Problem{Priors: h.Priors}).Penalties) == 0
	h.steps = mainSteps

	// Another solver needs the trials only for the brightness, to which constraints refer.
	var best trial
	if automatic || h.Object != AnyObject || len(h.Support.Data) > 0 {
		var err error
		if best, err = h.bestTrial(); err != nil || best.Status == prlib.Interrupted {
			h.level = best.level
			return best.Result, err
		}
		if err = h.illuminate(best.level); err != nil {
			return prlib.Result{}, err
		}
	}
	// A pull keeps the trial from fitting noise, so the main run can go on from it.
	if automatic && best.model.Pull > 0 {
		h.start = best.X
		vec.Scale(h.start.Data, 1/best.level)
	}
	p := prlib.Problem{Operator: h.operator, Loss: l, Priors: h.Priors}
	method := h.Solver
	switch {
	case own:
		h.note("method", "fista")
		h.note("object_model", "%v", best.model)
		method = hologram.Solver{Model: best.model, Level: &h.level, Steps: mainSteps}
	case automatic:
		method = solver.Auto{}
	}
	if !own {
		p = p.With(map[Object][]prlib.Prior{AbsorbingObject: {prior.Absorbing{}}, PhaseObject: {prior.PurePhase{}}}[h.Object]...)
	}
	var start prlib.Option
	if automatic || len(h.StartAt.Data) > 0 {
		start = prlib.StartAt(h.start)
	}
	return prlib.Solve(h.ctx, h.withSupport(p, &h.level), method, slices.Concat([]prlib.Option{start, h.follow(mainSteps)}, h.Options)...)
}

// trial is a short run of one model, with some pixels held out.
type trial struct {
	prlib.Result
	model  hologram.Model
	level  float64
	misfit float64 // on the held-out pixels
}

// bestTrial returns the trial of the narrowest model that no wider one clearly beats.
func (h *holography) bestTrial() (best trial, err error) {
	const clearly = 0.9
	models := h.models()
	h.steps += trialSteps * len(models)
	training, test := h.holdOut()
	for i, model := range models {
		t := trial{model: model, level: 1}
		p := prlib.Problem{Operator: h.operator, Loss: training}
		method := hologram.Solver{Model: model, Level: &t.level, Steps: trialSteps}
		t.Result, err = prlib.Solve(h.ctx, h.withSupport(p, &t.level), method, prlib.StartAt(h.start), h.follow(trialSteps))
		if err != nil {
			return t, err
		}
		score, err := p.WithLoss(test).Score(t.X)
		if err != nil {
			return t, err
		}
		if t.misfit = score.Residual; i == 0 || t.misfit < clearly*best.misfit {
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

// follow reports the progress of a run that stands for so many steps of the whole.
func (h *holography) follow(share int) prlib.Option {
	if h.Progress == nil {
		return nil
	}
	return prlib.Progress(func(now prlib.Record, limit int) {
		done := h.spent.Iteration + share*now.Iteration/max(limit, 1)
		h.Progress(1000*done/h.steps, 1000)
	})
}

func (e *exposure) withSupport(p prlib.Problem, level *float64) prlib.Problem {
	if len(e.Support.Data) == 0 {
		return p
	}
	support := e.Support.Real()
	support.Shape = slices.Concat(prlib.Shape{1}, support.Shape)
	return p.With(clearOutside{e.reduce(support).Framed(0, e.grid...).Mask().Data, level})
}

// clearOutside holds the field at the illumination's level outside a support.
type clearOutside struct {
	inside []bool
	level  *float64
}

func (clearOutside) Check(prlib.Shape) error { return nil }

func (c clearOutside) Project(x []complex128) {
	for i, inside := range c.inside {
		if !inside {
			x[i] = complex(*c.level, 0)
		}
	}
}
