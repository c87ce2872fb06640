package prlib

import "errors"

// A Solver is a method with its settings. One value can serve many runs at
// once: all that changes during a run lives in the Stepper.
type Solver interface {
	// Name returns the name used in results and plots.
	Name() string
	// Begin prepares a run from x, which the solver may keep and change.
	// If the problem lacks something, the error names a solver that fits.
	Begin(run *Run, x Complex) (Stepper, error)
}

// A Stepper is a solver at work.
type Stepper interface {
	// Step does one iteration and returns Running, or a reason to stop.
	// A run with no tolerance heeds only Finished, so Step must be harmless
	// at a solution.
	Step() (Status, error)
	// Estimate returns the current answer, valid until the next Step.
	Estimate() Complex
}

// Score says how good an estimate is.
type Score struct {
	// Cost is the loss plus the penalties.
	Cost float64
	// Residual is ‖|Ax + c| − √(y − b)₊‖ / ‖√(y − b)₊‖ over measured pixels.
	Residual float64
}

// A Scorer is a Stepper that already has what it takes to score its estimate.
// For any other, the loop applies the operator itself, off the clock and the count.
type Scorer interface {
	Stepper
	// Score returns the score of Estimate.
	Score() Score
}

// A Keeper is a Stepper that can set an estimate aside for less than the cost
// of a copy. The loop keeps the best one in case the run is cut short.
type Keeper interface {
	Stepper
	// Keep remembers the current estimate.
	Keep()
	// Kept returns the estimate that Keep last remembered.
	Kept() Complex
}

// A Planner is a Stepper that works in stages and knows when it is done.
// The loop does not end its run because the cost has settled.
type Planner interface {
	Stepper
	// Planned returns the most iterations it will take, which replaces the default limit.
	Planned() int
}

// An Initializer makes a starting point.
type Initializer interface {
	// Name returns the name used in results.
	Name() string
	// Initial returns a new signal of the run's shape.
	Initial(run *Run) (Complex, error)
}

// A SelfStarter is a Solver that has its own preferred starting point.
// Other solvers start by default from random values that match the data's energy.
type SelfStarter interface {
	Solver
	// DefaultStart returns the start to use when the caller names none,
	// or nil for the random one.
	DefaultStart(p Problem) Initializer
}

// NewSolver makes a solver of an update rule. At the start of a run, begin
// receives the estimate x and returns a function that improves x in place.
func NewSolver(name string, begin func(run *Run, x Complex) (step func())) Solver {
	return ruleSolver{name, begin}
}

type ruleSolver struct {
	name  string
	begin func(*Run, Complex) func()
}

func (s ruleSolver) Name() string { return s.name }

func (s ruleSolver) Begin(run *Run, x Complex) (Stepper, error) {
	if s.begin != nil {
		if step := s.begin(run, x); step != nil {
			return ruleStepper{step, x}, nil
		}
	}
	return nil, errors.New("there is no update rule: have the function given to NewSolver return one")
}

type ruleStepper struct {
	step func()
	x    Complex
}

func (s ruleStepper) Step() (Status, error) {
	s.step()
	return Running, nil
}

func (s ruleStepper) Estimate() Complex { return s.x }
