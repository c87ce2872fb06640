package project

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
)

// Object is the signal's side of a projection method: the constraints, and the
// way back from the detector.
type Object struct {
	model.Domain
	run   *prlib.Run
	gram  *model.Gram
	bound float64 // replaces AᴴA unless zero
}

func newObject(run *prlib.Run) *Object {
	o, stack := &Object{Domain: model.DomainOf(run.Problem), run: run, gram: model.NewGram(run)}, model.OperatorOf(run).Stack()
	if o.gram.Diagonal() == nil {
		o.bound = float64(len(stack.Planes)) * stack.Gain
	}
	if in, _ := run.Operator.Dims(); len(run.Priors) == 0 && len(stack.Planes) < 2 && run.Loss.Data().Measured() <= in.Len() {
		run.Warn("With no constraint and no more data than pixels, any phase fits: add a support or another constraint.")
	}
	return o
}

// Lossy reports whether some waves never reach the detector. The field then
// holds only part of the iterate.
func (o *Object) Lossy() bool { return o.bound > 0 }

// Follow sets dst to ρ + A⁺·change, the signal within the real and support
// constraints that comes nearest to moving the field of ρ by the change.
// The slices must not overlap.
//
// Inverting a lossy A would amplify noise without limit. Such an A is treated
// as part of a lossless operator whose other outputs are unmeasured.
func (o *Object) Follow(dst, rho, change []complex128) {
	o.run.Adjoint(dst, change)
	if o.Lossy() {
		o.Restrict(dst)
		vec.Combine(dst, 1, rho, 1/o.bound, dst)
		return
	}
	o.gram.Solve(dst, dst)
	vec.AddScaled(dst, 1, rho)
}

// ShrinkDue reports whether the support changes after so many iterations.
func (o *Object) ShrinkDue(iteration int) bool {
	s, _, ok := shrinkwrapOf(o.run.Problem)
	return ok && s.Due(iteration)
}

// Shrink updates the support from the estimate x if that is due, and reports whether it was.
func (o *Object) Shrink(x prlib.Complex, residual float64) bool {
	due := o.ShrinkDue(o.run.Iteration())
	if due {
		o.ShrinkNow(x, residual)
	}
	return due
}

// ShrinkNow updates the support, in o and in the run.
func (o *Object) ShrinkNow(x prlib.Complex, residual float64) {
	s, i, _ := shrinkwrapOf(o.run.Problem)
	o.run.Priors[i] = s.Update(o.run, x, residual)
	o.Domain, o.gram = model.DomainOf(o.run.Problem), model.NewGram(o.run)
}

// Shrinks reports whether the run's support is a shrinkwrap.
func Shrinks(run *prlib.Run) bool { return HasShrinkwrap(run.Problem) }

// HasShrinkwrap is [Shrinks] outside a run.
func HasShrinkwrap(p prlib.Problem) bool {
	_, _, ok := shrinkwrapOf(p)
	return ok
}

func shrinkwrapOf(p prlib.Problem) (s prior.Shrinkwrap, index int, ok bool) {
	for i, each := range p.Priors {
		switch each := each.(type) {
		case prior.Shrinkwrap:
			return each, i, true
		case *prior.Shrinkwrap:
			return *each, i, true
		}
	}
	return s, 0, false
}
