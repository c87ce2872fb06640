package project

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/cpu"
)

// Estimates holds a stepper's estimate in the form that suits its iteration. It
// rewrites that every step, and can keep an earlier one without copying it.
// Embedding it gives a stepper the methods of [prlib.Keeper].
type Estimates struct {
	// Now is the current estimate, as stored.
	Now []complex128

	spare     []complex128
	nowIsKept bool

	decode         func(x, stored []complex128) // nil if what is stored is the signal
	estimate, kept prlib.Complex
}

// Signals returns estimates that are stored as they are, beginning with x.
func Signals(x prlib.Complex) Estimates {
	return Estimates{Now: x.Data, spare: cpu.Make[complex128](len(x.Data)), estimate: x, kept: x}
}

// Encoded returns estimates of a shape that decode makes from what is stored.
func Encoded(shape prlib.Shape, first []complex128, decode func(x, stored []complex128)) Estimates {
	return Estimates{
		Now: first, spare: cpu.Make[complex128](len(first)), decode: decode,
		estimate: prlib.New[complex128](shape...), kept: prlib.New[complex128](shape...),
	}
}

// Next makes Now safe to overwrite, and returns it. Its contents are arbitrary.
func (e *Estimates) Next() []complex128 {
	if e.nowIsKept {
		e.Now, e.spare, e.nowIsKept = e.spare, e.Now, false
	}
	return e.Now
}

// Estimate returns the signal of Now.
func (e *Estimates) Estimate() prlib.Complex { return e.signal(e.estimate, e.Now) }

// Keep remembers Now.
func (e *Estimates) Keep() { e.nowIsKept = true }

// Kept returns the signal that Keep last remembered.
func (e *Estimates) Kept() prlib.Complex {
	if e.nowIsKept {
		return e.signal(e.kept, e.Now)
	}
	return e.signal(e.kept, e.spare)
}

func (e *Estimates) signal(dst prlib.Complex, stored []complex128) prlib.Complex {
	if e.decode == nil {
		return prlib.Complex{Shape: dst.Shape, Data: stored}
	}
	e.decode(dst.Data, stored)
	return dst
}
