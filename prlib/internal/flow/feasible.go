package flow

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// feasible is what a flow needs to respect the constraints. Directions stay in
// the real and support subspace. Any other constraint is imposed after the
// move, at the price of one more application whenever it changes x.
type feasible struct {
	domain model.Domain
	pinned []bool       // zero, with a gradient that asks for less
	raw    []complex128 // the gradient before it is made tangent
	trial  []complex128
}

func newFeasible(run *prlib.Run) feasible {
	c := feasible{domain: model.DomainOf(run.Problem)}
	if !c.domain.Linear() {
		c.trial = run.NewSignal().Data
	}
	if c.domain.NonNegative {
		c.pinned = make([]bool, len(c.trial))
	}
	if len(c.domain.Other) > 0 {
		c.raw = run.NewSignal().Data
	}
	return c
}

func (f *Flow) confineGradient() {
	for i := range f.pinned {
		f.pinned[i] = f.X.Data[i] == 0 && real(f.G[i]) > 0
	}
	f.Confine(f.G)
	if f.raw != nil {
		copy(f.raw, f.G)
		f.tangent(f.G, -1)
	}
}

// Confine removes from z what no move may change: the part outside the
// subspace, and pixels that non-negativity holds at zero.
func (f *Flow) Confine(z []complex128) {
	f.domain.Restrict(z)
	for i, pinned := range f.pinned {
		if pinned {
			z[i] = 0
		}
	}
}

// Turn sets D to keep·D − length·g, within the constraints.
func (f *Flow) Turn(keep, length float64, g []complex128) {
	vec.Combine(f.D, keep, f.D, -length, g)
	f.confineDirection()
}

// confineDirection makes D a direction in which x can set out.
func (f *Flow) confineDirection() {
	f.Confine(f.D)
	if f.raw != nil {
		f.tangent(f.D, 1)
	}
}

// tangent keeps of z the part that survives projection after a tiny move along sign·z.
func (f *Flow) tangent(z []complex128, sign float64) {
	const tiny = 1e-7
	size, length := vec.Norm(f.X.Data), vec.Norm(z)
	if size == 0 || length == 0 {
		return
	}
	tau := sign * tiny * size / length
	vec.Combine(f.trial, 1, f.X.Data, tau, z)
	f.Run.Project(f.trial)
	vec.Combine(z, 1, f.trial, -1, f.X.Data)
	vec.Scale(z, 1/tau)
}

// Steepest sets D against the whole gradient, so that the projection after a
// full step may reach another piece of a set such as the sparse signals.
func (f *Flow) Steepest() {
	f.Longest = math.Inf(1)
	if f.raw != nil {
		copy(f.G, f.raw)
	}
	vec.SetScaled(f.D, -1, f.G)
}

// bend shortens D wherever a unit step would make x negative, which spares the
// application after the move.
func (f *Flow) bend() {
	for i := range f.pinned {
		if x := f.X.Data[i]; real(x+f.D[i]) < 0 {
			f.D[i] = -x
			if x != 0 {
				f.Longest = 1
			}
		}
	}
}

// project imposes the constraints on x, and reports whether that changed it.
func (f *Flow) project() bool {
	if f.domain.Linear() {
		return false
	}
	copy(f.trial, f.X.Data)
	f.Run.Project(f.X.Data)
	return !slices.Equal(f.trial, f.X.Data)
}
