// Package metric measures how good a reconstruction is: against a truth, once
// what intensities cannot tell is removed, and without one, by resolution curves.
// [CramerRao] gives the error that the noise allows.
package metric

import (
	"errors"
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// NRMSE returns ‖x·exp(iφ) − truth‖ / ‖truth‖ at the best global phase φ.
// [Align] also removes shift and twin.
func NRMSE(x, truth prlib.Complex) (float64, error) {
	if err := checkPair(x, truth); err != nil {
		return 0, err
	}
	return vec.PhaseAlignedError(x.Data, truth.Data), nil
}

// SNR returns −20·log₁₀ of the [NRMSE], in decibels. An exact match gives
// 313 dB, the precision of a float64.
func SNR(x, truth prlib.Complex) (float64, error) {
	nrmse, err := NRMSE(x, truth)
	if err != nil {
		return 0, err
	}
	return -20 * math.Log10(max(nrmse, 0x1p-52)), nil
}

// Watch is [prlib.Watch] with the error that is left after [Align].
func Watch(truth prlib.Complex, remove Ambiguity) prlib.Option {
	check := prlib.Watch(truth)
	if checkPair(truth, truth) != nil {
		return check
	}
	to := newAligner(truth, remove)
	return both(check, prlib.WatchWith(func(x prlib.Complex) float64 { return to.align(x).NRMSE }))
}

// both joins two options. It is generic because their argument's type is private.
func both[F ~func(T) error, T any](first, second F) F {
	return func(o T) error {
		if err := first(o); err != nil {
			return err
		}
		return second(o)
	}
}

// checkPair returns an error unless x can be compared with the reference.
func checkPair(x, reference prlib.Complex) error {
	for _, a := range []prlib.Complex{x, reference} {
		if err := a.Check(); err != nil {
			return err
		}
		if i := vec.FirstNonFinite(a.Data); i >= 0 {
			return fmt.Errorf("an array holds %v at index %d: every value must be finite", a.Data[i], i)
		}
	}
	if !x.Shape.Equal(reference.Shape) {
		return fmt.Errorf("the arrays are %v and %v: give them the same shape, as with Resize", x.Shape, reference.Shape)
	}
	if vec.Norm(reference.Data) == 0 {
		return errors.New("the reference is all zero, so there is nothing to compare with")
	}
	return nil
}
