package imaging

import (
	"context"
	"fmt"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/hologram"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/solver"
)

const mainSteps = 200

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

func (h *holography) solve(l prlib.Loss) (prlib.Result, error) {
	_, automatic := h.Solver.(solver.Auto)
	automatic = automatic || h.Solver == nil
	own := automatic && len(model.DomainOf(prlib.Problem{Priors: h.Priors}).Penalties) == 0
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
		if automatic {
			h.start = best.X
			vec.Scale(h.start.Data, 1/best.level)
		}
	}
	p := prlib.Problem{Operator: h.operator, Loss: l, Priors: h.Priors}
	method := h.Solver
	switch {
	case own:
		h.note("method", "fista")
		h.note("object_model", "%v", best.model)
		method = hologram.Solver{Model: best.model, Level: &h.level, Steps: mainSteps}
	case automatic:
		if method = (solver.Auto{}); best.model.Range == hologram.Absorbing {
			p = p.With(prior.NonNegative{})
		}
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
