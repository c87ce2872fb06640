package imaging

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// conclude puts the result on the holograms' grid, relative to the illumination.
func (h *holography) conclude(r prlib.Result) Hologram {
	brightness := h.brightness * h.level * h.level
	stacked := func(a prlib.Real) prlib.Real {
		a.Shape = slices.Concat(prlib.Shape{len(h.Distances)}, h.grid)
		return a.Framed(0, h.frame...)
	}
	modulus, field := h.data.Modulus(), prlib.Must(prlib.Field(h.operator, r.X))
	out := Hologram{
		Pixel:          h.Optics.Pixel,
		Measured:       stacked(prlib.Map(modulus, func(a float64) float64 { return a * a / brightness })),
		Modelled:       stacked(prlib.Map(field, func(z complex128) float64 { return vec.Abs2(z) / brightness })),
		Backpropagated: h.backpropagate(modulus).Framed(0, h.frame...),
	}

	x := r.X.Framed(0, h.frame...)
	turn := cmplx.Conj(backgroundPhase(x)) / complex(h.level, 0)
	r.X = prlib.Map(x, func(z complex128) complex128 { return turn * z })
	r.Seconds += h.spent.Seconds
	r.Applications += h.spent.Applications
	for i := range r.Trace {
		r.Trace[i].Seconds += h.spent.Seconds
		r.Trace[i].Applications += h.spent.Applications
	}

	empty := out.emptyResidual()
	h.note("illumination", "%g", brightness)
	h.note("residual_without_object", "%g", empty)
	if r.Residual > 0.8*empty && r.Status != prlib.Interrupted {
		h.warn("The object explains little of the data: the residual is %.3g, and %.3g with no object. Check the distances, the pixel size and the kind of object.", r.Residual, empty)
	}
	r.Settings, r.Warnings = slices.Concat(h.settings, r.Settings), slices.Concat(h.warnings, r.Warnings)
	out.Result = r
	return out
}

// backpropagate carries the measured moduli, with no phase, back to the object.
func (h *holography) backpropagate(modulus prlib.Real) prlib.Complex {
	clearView := math.Sqrt(h.brightness) * h.level
	field := prlib.Map(modulus, func(a float64) complex128 {
		if math.IsNaN(a) {
			a = clearView
		}
		return complex(a, 0)
	})
	x := prlib.New[complex128](h.grid...)
	h.operator.Adjoint(x.Data, field.Data)
	vec.Scale(x.Data, 1/(h.level*model.StatedStack(h.operator).Gain*float64(len(h.Distances))))
	return x
}

// backgroundPhase returns the median direction of x, which is that of the clear
// view if half of it is clear. Intensities do not fix it.
func backgroundPhase(x prlib.Complex) complex128 {
	var sum complex128
	for _, z := range x.Data {
		sum += z
	}
	mean := vec.Sign(sum)
	about := prlib.Map(x, func(z complex128) float64 { return cmplx.Phase(z * cmplx.Conj(mean)) })
	return mean * cmplx.Rect(1, medianOfMeasured(about.Data))
}

// emptyResidual returns the residual of uniform light of the best brightness.
func (h Hologram) emptyResidual() float64 {
	var sum, energy float64
	values := measuredValues(h.Measured.Data)
	for _, y := range values {
		sum, energy = sum+math.Sqrt(y), energy+y
	}
	return math.Sqrt(max(1-sum*sum/(energy*float64(len(values))), 0))
}
