// Package prior provides knowledge about the signal: constraints that confine
// it, and penalties that add to the cost. Add them with [prlib.Problem.With].
package prior

import (
	"errors"
	"fmt"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

var (
	_ prlib.Constraint = Real{}
	_ prlib.Constraint = NonNegative{}
	_ prlib.Constraint = Support{}
)

// Real confines the signal to real values.
type Real struct{}

// Check accepts every shape.
func (Real) Check(prlib.Shape) error { return nil }

// Project drops the imaginary parts of x.
func (Real) Project(x []complex128) { vec.KeepReal(x) }

// NonNegative confines the signal to real values that are not negative.
type NonNegative struct{}

// Check accepts every shape.
func (NonNegative) Check(prlib.Shape) error { return nil }

// Project drops the imaginary parts of x, and sets negative values to zero.
func (NonNegative) Project(x []complex128) { vec.KeepRealAbove(x, 0) }

// Support confines the signal to the marked pixels. Write prior.Support(mask).
type Support prlib.Mask

// Check returns an error unless s has the signal's shape and marks a pixel.
func (s Support) Check(signal prlib.Shape) error {
	if !s.Shape.Equal(signal) || len(s.Data) != signal.Len() {
		return fmt.Errorf("the support is %v but the signal is %v: give the support on the signal's grid", s.Shape, signal)
	}
	if !slices.Contains(s.Data, true) {
		return errors.New("the support is empty: mark the pixels that the object may occupy")
	}
	return nil
}

// Project sets x to zero outside the support.
func (s Support) Project(x []complex128) {
	for i, inside := range s.Data {
		if !inside {
			x[i] = 0
		}
	}
}
