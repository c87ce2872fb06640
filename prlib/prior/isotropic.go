package prior

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/vec"
)

var _ prlib.ProximalPenalty = IsotropicTV(0)

// IsotropicTV is the total variation of a picture or a line: this weight times
// Σ √(|∂₁x|² + |∂₂x|²). Unlike [TV] it favours no direction of an edge. Of a
// complex field it evens out modulus and phase alike. solver.FISTA minimises it.
type IsotropicTV float64

// Check returns an error unless the weight is in range and the signal has at most two axes.
func (tv IsotropicTV) Check(signal prlib.Shape) error {
	if !(tv >= 0) || math.IsInf(float64(tv), 0) {
		return fmt.Errorf("the penalty's weight is %g: it must be finite and not negative", tv)
	}
	if len(signal) > 2 {
		return fmt.Errorf("isotropic total variation takes a line or a picture, not %v: use prior.TV", signal)
	}
	return nil
}

// Value returns the penalty at x.
func (tv IsotropicTV) Value(x prlib.Complex) float64 {
	return float64(tv) * vec.Variation(x.Data, x.Shape[len(x.Shape)-1])
}

// Prox takes two steps on the dual problem of Chambolle (2004) at each call,
// from the dual variables of the last. So it is exact only once x has come to rest.
func (tv IsotropicTV) Prox(signal prlib.Shape) func(x []complex128, alpha float64) {
	const steps, step = 2, 0.2 // which is below 2/‖T‖² = ¼
	dual, u := vec.NewDual(signal.Len(), signal[len(signal)-1]), cpu.Make[complex128](signal.Len())
	return func(x []complex128, alpha float64) {
		for range steps {
			dual.Primal(u, x)
			dual.Ascend(u, step, alpha*float64(tv))
		}
		dual.Primal(x, x)
	}
}
