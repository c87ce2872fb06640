package model

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/vec"
)

// Stack is a propagation taken apart.
type Stack struct {
	// Planes holds the map H from the signal to each plane. It is empty for an
	// operator that does not propagate.
	Planes []prlib.Operator
	// Filters holds, for one of our own propagators, each H over √Gain.
	Filters []*fft.Filter
	// Gain bounds each plane: HᴴH ≤ Gain·I, with equality unless waves are evanescent.
	Gain float64
	// Between returns the unitary map from the first plane to the second.
	// It is nil unless there are two planes and no wave is evanescent.
	Between func() prlib.Operator
}

// FromFirst sets x to the signal whose field in the first plane is the beginning of v.
func (s Stack) FromFirst(x, v []complex128) {
	s.Planes[0].Adjoint(x, v[:len(x)])
	vec.Scale(x, 1/s.Gain)
}

// StatedStack returns the planes of one of our own propagators, and none for any other operator.
func StatedStack(A prlib.Operator) Stack {
	if s, ok := A.(interface{ Stack() Stack }); ok {
		return s.Stack()
	}
	return Stack{}
}

// Propagates reports whether the data are holograms.
func (o *Operator) Propagates() bool { return len(o.Stack().Planes) > 0 }

// findStack takes for a propagation any stack of convolutions whose transfer
// functions are even and pass the lowest frequencies in full.
func (o *Operator) findStack() Stack {
	const fewest = 3 // on fewer samples, random masks pass for a convolution
	if stack := StatedStack(o.a); len(stack.Planes) > 0 {
		return stack
	}
	n := o.in.Len()
	if o.Offset != nil || n < fewest || o.out.Len()%n != 0 || len(fft.OutlineOf(o.a).In) > 0 {
		return Stack{}
	}
	// A plane wave stays one. That cheap test sends most other operators away.
	if v := o.forward(o.ones()); v[0] == 0 || !vec.Agree(slices.Repeat(v[:1], n), v[:n], loosely) {
		return Stack{}
	}
	impulse, x, plan := make([]complex128, n), o.noise(), fft.New(o.in...)
	impulse[0] = complex(math.Sqrt(float64(n)), 0)
	transfers, v := o.forward(impulse), o.forward(x)
	var stack Stack
	lossless := true
	for h := range slices.Chunk(transfers, n) {
		plan.Forward(h, h)
		stack.Gain = vec.Abs2(transfers[0])
		H := fourier.Convolution{Shape: o.in, Filter: plan.Prepare(h)}
		ok, whole := transmits(prlib.Complex{Shape: o.in, Data: h}, stack.Gain)
		if H.Forward(impulse, x); !ok || !vec.Agree(impulse, v[len(stack.Planes)*n:][:n], loosely) {
			return Stack{}
		}
		stack.Planes, lossless = append(stack.Planes, H), lossless && whole
	}
	if len(stack.Planes) == 2 && lossless {
		stack.Between = sync.OnceValue(func() prlib.Operator {
			h := transfers[n:]
			for i, first := range transfers[:n] {
				h[i] /= first
			}
			return fourier.Convolution{Shape: o.in, Filter: plan.Prepare(h)}
		})
	}
	return stack
}

// transmits reports whether h could be the transfer function of free space at
// this gain, and whether it then loses no wave.
func transmits(h prlib.Complex, gain float64) (ok, lossless bool) {
	level, lossless := math.Sqrt(gain), true
	for i, z := range h.Data {
		loss := 1 - cmplx.Abs(z)/level
		if !(loss > -loosely) || i <= 1 && loss > loosely {
			return false, false
		}
		lossless = lossless && loss <= loosely
	}
	return vec.Agree(fourier.Invert(h).Data, h.Data, loosely), lossless
}
