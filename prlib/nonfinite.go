package prlib

import (
	"errors"
	"fmt"
	"math"

	"example.com/prlab/prlib/internal/vec"
)

// ErrNonFinite is wrapped by the error of a run that met NaN or infinity.
var ErrNonFinite = errors.New("non-finite value")

// explainNonFinite finds where a non-finite score of x arose. If x itself is
// spoilt, it replays the parts of a step from the sound estimate, which may be empty.
func (r *Run) explainNonFinite(x, sound Complex) error {
	where := func(format string, args ...any) error {
		return fmt.Errorf("%w %s", ErrNonFinite, fmt.Sprintf(format, args...))
	}
	spoilt := vec.FirstNonFinite(x.Data)
	if spoilt >= 0 {
		if x = sound; len(x.Data) == 0 {
			return where("in the solver's first estimate, at index %d: try another start", spoilt)
		}
	}
	v, back := r.NewField().Data, r.NewSignal().Data
	field(v, r.Operator, x.Data)
	if i := vec.FirstNonFinite(v); i >= 0 {
		return where("from the operator's Forward, at index %d: test the operator with prlib.CheckAdjoint", i)
	}
	if math.IsInf(vec.Norm(v), 0) {
		return where("in the field, whose energy overflows: the solver diverged, so shorten its step or rescale the data")
	}
	if value := r.Loss.Value(v); !finite(value) {
		return where("in the loss, which is %g: if the model is dark where photons were counted, state a background or try another start", value)
	}
	if value := r.Penalty(x); !finite(value) {
		return where("in the penalty, which is %g: check its weight", value)
	}
	r.Loss.Gradient(v, v)
	if i := vec.FirstNonFinite(v); i >= 0 {
		return where("in the loss's gradient, at pixel %d: look for a division by a dark field", i)
	}
	r.Operator.Adjoint(back, v)
	if i := vec.FirstNonFinite(back); i >= 0 {
		return where("from the operator's Adjoint, at index %d: test the operator with prlib.CheckAdjoint", i)
	}
	return where("in the solver's update, while the operator and the loss are sound: shorten the step or try another solver")
}
