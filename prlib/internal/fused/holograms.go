package fused

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
)

// Holograms is the detector's side of FISTA.
type Holograms struct {
	run    *prlib.Run
	fields fft.Holograms
	single bool
	misfit float64
}

// NewHolograms returns it at x, whose field is v, or nil unless the operator is one
// of our propagations in two axes, and the loss is our amplitude loss.
func NewHolograms(run *prlib.Run, x, v []complex128) *Holograms {
	stack := model.StatedStack(run.Operator)
	if len(stack.Filters) == 0 || !stack.Filters[0].Flat() || pixel.Of(run.Loss) == nil || model.NoiseOf(run).Kind != model.Amplitude {
		return nil
	}
	// The signal is rounded to float32 at its own scale, with room for its faint parts.
	const widest = 1e25
	h, unit, gain := &Holograms{run: run}, 0.0, math.Sqrt(stack.Gain)
	modulus, norm := run.Modulus()
	if level := norm / gain / math.Sqrt(float64(len(modulus))); level < widest && level > 1/widest {
		unit = singleUnit(run, vec.Norm(v))
	}
	if h.single = unit != 0; h.single {
		h.fields = fft.NewHolograms[float32](stack.Filters, gain, modulus, unit)
	} else {
		h.fields = fft.NewHolograms[float64](stack.Filters, gain, modulus, 1)
	}
	h.misfit = h.fields.Measure(x)
	return h
}

// InSingle reports whether the fields are held in single precision.
func (h *Holograms) InSingle() bool { return h.single }

// Measure finds the fields of a new x.
func (h *Holograms) Measure(x []complex128) {
	h.run.Count(1)
	h.misfit = h.fields.Measure(x)
}

// Descend sets dst to the gradient step from the point that the momentum leads to.
func (h *Holograms) Descend(dst, _ []complex128, momentum, step float64) {
	h.run.Count(1)
	h.fields.Return(dst, 2*step, momentum)
}

// Score returns that of the x last measured.
func (h *Holograms) Score(x prlib.Complex) prlib.Score {
	return score(h.run, h.misfit+h.run.Penalty(x), h.misfit)
}
