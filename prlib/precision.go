package prlib

import "fmt"

// Precision is that in which a method keeps its state. Arrays in and out are
// complex128 in either, and sums are taken in double precision.
// The zero value leaves the choice to whoever runs the method.
type Precision string

// The precisions.
const (
	Double Precision = "double"
	Single Precision = "single"
)

// Check returns an error unless p is [Double], [Single] or empty.
func (p Precision) Check() error {
	if p != "" && p != Double && p != Single {
		return fmt.Errorf("unknown precision %q: it is double or single", string(p))
	}
	return nil
}

// WorkIn asks for a precision; the default is [Double]. [Single] is faster, and
// leaves a residual of about 1e-6 where there is no noise. A method that lacks it
// stays in double, and says so in the setting "precision".
func WorkIn(p Precision) Option {
	return func(o *options) error {
		o.precision = p
		return p.Check()
	}
}

// Precision returns what the run was asked to work in, which may be nothing.
// A solver that heeds [Single] notes that as the setting "precision".
func (r *Run) Precision() Precision { return r.ledger.precision }
