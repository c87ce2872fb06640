package flow

import (
	"math"

	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
)

// kernels returns those of the flow's loss if they also give the run's
// residual, and otherwise nil.
func (f *Flow) kernels() *pixel.Loss {
	if kernels := pixel.Of(f.Loss); kernels == pixel.Of(f.Run.Loss) {
		return kernels
	}
	return nil
}

// slide adds t·U to V and evaluates the cost, in one pass where it can. If the
// step is final, that pass also replaces U by the next gradient.
func (f *Flow) slide(t float64) {
	kernels := f.kernels()
	if kernels == nil {
		vec.AddScaled(f.V, t, f.U)
		f.Refresh()
		return
	}
	f.penalty = f.Penalties.At(f.X)
	if f.differentiated = !f.Monotone && f.Gradient == nil; f.differentiated {
		f.misfit, f.distance = kernels.Advance(f.U, f.V, t, f.U)
	} else {
		f.misfit, f.distance = kernels.Move(f.V, t, f.U)
	}
}

func (f *Flow) residual() float64 {
	if math.IsNaN(f.distance) {
		return f.Run.Residual(f.V)
	}
	_, norm := f.Run.Modulus()
	return math.Sqrt(f.distance) / norm
}
