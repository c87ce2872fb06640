package prlib

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/runstate"
)

// Solve runs the solver on the problem until there is a reason to stop.
//
// When ctx ends, the result holds the best estimate so far, with status
// [Interrupted] and no error. When the solver fails or meets a non-finite value,
// the result holds the best estimate before that, beside the error.
// A run that is [Stalled] or has [Diverged] ends with a warning and no error.
// X is empty only if there was an error before the first estimate.
func Solve(ctx context.Context, p Problem, solver Solver, opts ...Option) (Result, error) {
	if solver == nil {
		return Result{Status: Failed}, errors.New("there is no solver: solver.Auto{} picks one")
	}
	failed := Result{Solver: solver.Name(), Status: Failed}
	if err := p.Check(); err != nil {
		return failed, err
	}
	if err := p.checkConstraints(); err != nil {
		return failed, err
	}
	in, _ := p.Operator.Dims()
	o, err := newOptions(in, opts)
	if err != nil {
		return failed, err
	}
	l := loop{options: o, run: &Run{
		Problem: p.With(),
		ledger:  &ledger{ctx: runstate.WithMemory(ctx), rng: random.New(o.seed, "solve"), tolerance: o.tolerance, precision: o.precision, budget: o.applications},
	}}
	if limit := o.seconds * float64(time.Second); limit < math.MaxInt64 {
		l.run.ledger.deadline = time.Now().Add(time.Duration(limit))
	}
	if err = l.begin(solver); err != nil {
		if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
			failed.Status = Interrupted
		}
		return failed, fmt.Errorf("%s: %w", solver.Name(), err)
	}
	status, err := l.iterate()
	if err != nil {
		err = fmt.Errorf("%s, iteration %d: %w", solver.Name(), l.run.Iteration(), err)
	}
	if err == nil {
		l.warnIfShortOfGoal()
	}
	return l.blameAdjoint(l.result(solver.Name(), status), err)
}

// loop is the state of one call of Solve.
type loop struct {
	options
	run     *Run
	stepper Stepper
	keeper  Keeper
	limit   int
	elapsed time.Duration
	trace   Trace
	best    Record
	settled runstate.Settling
}

func (l *loop) begin(solver Solver) error {
	defer l.clock(time.Now())
	start := l.start
	l.start = nil // it may hold a signal
	if s, ok := solver.(SelfStarter); ok && start == nil {
		start = s.DefaultStart(l.run.Problem)
	}
	if start == nil {
		start = RandomStart{}
	}
	l.run.Note("start", "%s", start.Name())
	l.run.Note("seed", "%d", l.seed)
	l.run.Note("tol", "%g", l.tolerance)
	if l.goal > 0 {
		l.run.Note("stop_at", "%g", l.goal)
	}
	switch l.precision {
	case Single: // until the method says otherwise
		l.run.Note("precision", "double: this method has no single precision for this problem")
	case Double:
		l.run.Note("precision", "double")
	}
	if A, ok := l.run.Operator.(interface{ Warnings() []string }); ok {
		for _, w := range A.Warnings() {
			l.run.Warn("%s", w)
		}
	}
	x, err := start.Initial(l.run)
	if err != nil {
		return fmt.Errorf("%s start: %w", start.Name(), err)
	}
	if err = checkSignal("the "+start.Name()+" start", x, l.signal); err != nil {
		return err
	}
	if l.stepper, err = solver.Begin(l.run, x); err != nil {
		return err
	}
	if l.stepper == nil || len(l.stepper.Estimate().Data) != l.signal.Len() {
		return fmt.Errorf("the solver must begin with an estimate of shape %v", l.signal)
	}
	var ok bool
	if l.keeper, ok = l.stepper.(Keeper); !ok {
		l.keeper = &copyKeeper{Stepper: l.stepper, kept: l.run.NewSignal()}
	}
	if l.limit = l.iterationLimit(l.stepper); l.limit < math.MaxInt {
		l.run.Note("iterations", "%d", l.limit)
	}
	l.trace = make(Trace, 0, min(l.limit, 1<<12)+1)
	return nil
}

func (l *loop) clock(since time.Time) { l.elapsed += time.Since(since) }

func (l *loop) iterate() (Status, error) {
	for wish := Running; ; {
		if err := l.record(); err != nil {
			return Failed, err
		}
		if status := l.status(wish); status != Running {
			return status, nil
		}
		began := time.Now()
		var err error
		wish, err = l.stepper.Step()
		l.clock(began)
		if ended := l.run.Context().Err(); ended != nil && errors.Is(err, ended) {
			return Interrupted, nil
		}
		l.run.ledger.iteration++
		if err != nil {
			return Failed, err
		}
	}
}

// record scores the estimate, traces it, and keeps it if it is the best so far.
func (l *loop) record() error {
	began := time.Now()
	now := Record{Iteration: l.run.Iteration(), Score: l.run.ScoreOf(l.stepper), NRMSE: math.NaN()}
	if _, own := l.stepper.(Scorer); !own {
		began = time.Now()
	}
	if !finite(now.Cost) || !finite(now.Residual) {
		return l.run.explainNonFinite(l.stepper.Estimate(), l.bestEstimate())
	}
	improved := len(l.trace) == 0 || now.Cost <= l.best.Cost
	if improved {
		l.keeper.Keep()
	}
	l.clock(began)

	now.Seconds, now.Applications = l.elapsed.Seconds(), l.run.ledger.applications
	if l.watch != nil {
		now.NRMSE = l.watch(l.stepper.Estimate())
	}
	if improved {
		l.best = now
	}
	l.trace = append(l.trace, now)
	if l.peek != nil {
		l.peek(now, l.stepper.Estimate)
	}
	if l.progress != nil {
		l.progress(now, l.limit%math.MaxInt)
	}
	return nil
}

// status decides whether to go on, given what the stepper wishes.
func (l *loop) status(wish Status) Status {
	now := l.trace[len(l.trace)-1]
	_, planned := l.stepper.(Planner)
	early := l.tolerance > 0
	switch {
	case l.goal > 0 && now.Residual <= l.goal:
		return Converged
	case early && now.Residual <= l.tolerance && !l.run.penalized():
		return Converged
	case wish == Finished, early && wish != Running:
		return wish
	case early && !planned && l.settled.Add(now.Cost, now.Residual, l.tolerance):
		return Converged
	case now.Applications >= l.applications:
		return ApplicationLimit
	case now.Iteration >= l.limit:
		return IterationLimit
	case now.Seconds >= l.seconds:
		return TimeLimit
	case l.run.Context().Err() != nil:
		return Interrupted
	}
	return Running
}

func (l *loop) warnIfShortOfGoal() {
	if last := l.trace[len(l.trace)-1]; l.goal > 0 && last.Residual > l.goal {
		l.run.Warn("The run ended at a residual of %.3g, short of its goal of %g. Allow more iterations, or try another seed.", last.Residual, l.goal)
	}
}

func (l *loop) bestEstimate() Complex {
	if len(l.trace) == 0 {
		return Complex{}
	}
	return l.keeper.Kept()
}

// copyKeeper keeps the estimates of any stepper by copying them.
type copyKeeper struct {
	Stepper
	kept Complex
}

func (k *copyKeeper) Keep()         { copy(k.kept.Data, k.Estimate().Data) }
func (k *copyKeeper) Kept() Complex { return k.kept }
