// Package operator provides the linear maps A from a signal to the field at
// the detector, and the transforms T that penalties act on.
//
// A new kind of experiment is built from parts, with [Compose], [Stack],
// [Diagonal], [Crop], [Pad] and [Func].
//
// Every DFT here is unitary and has zero frequency first.
package operator

import (
	"fmt"
	"slices"
	"sync"

	"example.com/prlab/prlib"
)

// dims gives an operator its Dims method.
type dims struct{ in, out prlib.Shape }

func newDims(in, out prlib.Shape) dims { return dims{slices.Clone(in), slices.Clone(out)} }

func (d dims) Dims() (in, out prlib.Shape) { return d.in, d.out }

// AdjointIsTested spares runs on the operators of this package a test of the adjoint.
func (dims) AdjointIsTested() bool { return true }

// checkSignal returns an error unless a signal can have this shape.
func checkSignal(shape prlib.Shape) error {
	if err := shape.Check(); err != nil {
		return fmt.Errorf("the signal's %w", err)
	}
	if len(shape) > 3 {
		return fmt.Errorf("the signal is %v: it must have 1 to 3 axes", shape)
	}
	return nil
}

// uniformGram gives its GramDiagonal method to an operator whose AᴴA is a
// multiple of the identity.
type uniformGram struct{ diagonal func() []float64 }

func newUniformGram(n int, value float64) uniformGram {
	return uniformGram{sync.OnceValue(func() []float64 { return slices.Repeat([]float64{value}, n) })}
}

func (g uniformGram) GramDiagonal() []float64 { return g.diagonal() }
