package prlib

import (
	"errors"
	"fmt"
	"math"

	"example.com/prlab/prlib/internal/vec"
)

const (
	defaultIterations = 1000
	defaultTolerance  = 1e-7
)

// An Option adjusts a call of [Solve]. Of two that set the same thing, the later wins.
type Option func(*options) error

type options struct {
	signal       Shape
	iterations   int // negative until set
	applications int
	seconds      float64
	tolerance    float64 // negative until set
	goal         float64 // a residual; zero for none
	seed         uint64
	precision    Precision
	start        Initializer
	watch        func(Complex) float64
	progress     func(Record, int)
	peek         func(Record, func() Complex)
}

// Iterations limits the run to n iterations; 0 returns the starting point.
// The default is the solver's own plan, or 1000, or no limit when
// [Applications] or [Seconds] sets one.
func Iterations(n int) Option {
	return func(o *options) error {
		if n < 0 {
			return fmt.Errorf("the iteration limit is %d: it must not be negative", n)
		}
		o.iterations = n
		return nil
	}
}

// Applications ends the run once A and Aᴴ have been applied n times.
func Applications(n int) Option {
	return func(o *options) error {
		if n < 1 {
			return fmt.Errorf("the application limit is %d: it must be at least 1", n)
		}
		o.applications = n
		return nil
	}
}

// Seconds ends the run once the solver has worked for that long.
func Seconds(limit float64) Option {
	return func(o *options) error {
		if !finite(limit) || limit <= 0 {
			return fmt.Errorf("the time limit is %g s: it must be positive and finite", limit)
		}
		o.seconds = limit
		return nil
	}
}

// Tolerance ends the run when the residual of a problem without penalties
// falls to tol, or when cost and
// residual have moved by no more than that fraction over five iterations.
// The default is 1e-7; with 0 a run never stops early.
// To stop at a residual that is not small, use [StopAt].
func Tolerance(tol float64) Option {
	return func(o *options) error {
		if !finite(tol) || tol < 0 {
			return fmt.Errorf("the tolerance is %g: it must be finite and not negative", tol)
		}
		o.tolerance = tol
		return nil
	}
}

// StopAt ends the run, as [Converged], once the residual is at most the goal. Unless a [Tolerance]
// is given too, there is then no test for a stall, so a method that roams can cross any plateau.
// A run that ends short of its goal has a warning.
func StopAt(goal float64) Option {
	return func(o *options) error {
		if !finite(goal) || goal <= 0 {
			return fmt.Errorf("the residual to stop at is %g: it must be positive and finite", goal)
		}
		o.goal = goal
		return nil
	}
}

// Seed fixes every random choice of the run. The default is 0.
func Seed(seed uint64) Option {
	return func(o *options) error {
		o.seed = seed
		return nil
	}
}

// Start makes the starting point with init, in place of the solver's default.
func Start(init Initializer) Option {
	return func(o *options) error {
		o.start = init
		return nil
	}
}

// StartAt starts from a copy of x.
func StartAt(x Complex) Option { return Start(givenStart{x}) }

// Watch records ‖x·exp(iφ) − truth‖ / ‖truth‖ at the best global phase φ in the
// trace. The truth never steers the run, and watching is left out of its seconds.
func Watch(truth Complex) Option {
	return func(o *options) error {
		if err := checkSignal("the truth", truth, o.signal); err != nil {
			return err
		}
		if vec.Norm(truth.Data) == 0 {
			return errors.New("the truth is all zero, so there is no relative error to watch")
		}
		o.watch = func(x Complex) float64 { return vec.PhaseAlignedError(x.Data, truth.Data) }
		return nil
	}
}

// WatchWith is like [Watch] for another error measure, such as one that also
// removes shift and twin. The measure must not keep or change x.
func WatchWith(measure func(x Complex) float64) Option {
	return func(o *options) error {
		o.watch = measure
		return nil
	}
}

// Progress calls report with each new record and the iteration limit, which is
// 0 if there is none. Its time is left out of the run's seconds.
func Progress(report func(now Record, limit int)) Option {
	return func(o *options) error {
		o.progress = report
		return nil
	}
}

// Peek calls look with each new record and a function that returns the estimate, which
// may take work. Look must not keep or change that. Its time is left out of the run's seconds.
func Peek(look func(now Record, estimate func() Complex)) Option {
	return func(o *options) error {
		o.peek = look
		return nil
	}
}

func newOptions(signal Shape, opts []Option) (options, error) {
	o := options{signal: signal, iterations: -1, applications: math.MaxInt, seconds: math.Inf(1), tolerance: -1}
	for _, set := range opts {
		if set == nil {
			continue
		}
		if err := set(&o); err != nil {
			return o, err
		}
	}
	switch {
	case o.tolerance >= 0:
	case o.goal > 0:
		o.tolerance = 0
	default:
		o.tolerance = defaultTolerance
	}
	return o, nil
}

// iterationLimit returns the limit for a stepper, or math.MaxInt for none.
func (o *options) iterationLimit(s Stepper) int {
	if o.iterations >= 0 {
		return o.iterations
	}
	if planner, ok := s.(Planner); ok {
		return planner.Planned()
	}
	if o.applications < math.MaxInt || finite(o.seconds) {
		// A solver that bypasses the count must still come to an end.
		return o.applications
	}
	return defaultIterations
}
