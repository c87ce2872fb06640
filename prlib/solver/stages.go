package solver

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"strings"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fused"
)

// A stage is a method that runs until it is done, its limit is reached or a rule ends it.
type stage struct {
	name  string     // for the setting "method", or empty
	run   *prlib.Run // on the stage's own problem
	begin func(*prlib.Run, prlib.Complex) (prlib.Stepper, error)
	start prlib.Initializer
	x     prlib.Complex // the starting point if start is nil, which the stage may change
	limit int
	until func() bool // may be nil
	// then receives the outcome, and returns the next stage. Either may be nil, at the end.
	then func(fit) *stage
	// final shows this stage's estimate, even while an earlier one has a lower cost.
	final bool
}

// A fit is what a stage has left.
type fit struct {
	x prlib.Complex
	prlib.Score
	status prlib.Status // of its last step
}

func (f fit) found() bool { return len(f.x.Data) > 0 }

// stages is the stepper of every plan that unfolds stage by stage: chains, and the methods of [Auto].
type stages struct {
	run     *prlib.Run
	planned int
	end     prlib.Status // to report after the last stage, if not Finished
	// held is the best outcome of the earlier stages, if the plan keeps one. It is
	// the estimate until the current stage does better.
	held fit
	// rescores says that all but a final stage have another loss than the run.
	rescores bool

	stage, next    *stage
	over           bool // the stage has ended
	stepper        prlib.Stepper
	suspended      bool        // a later stage takes the stepper up again
	score          prlib.Score // of the stepper, in the stage's run
	steps          int
	least          [64]float64 // the lowest residual of the stage up to each of its last steps
	names          []string
	single, double bool // some stage has worked in that precision

	// The kept estimate is with the keeper if there is one, or else here.
	keeper prlib.Keeper
	kept   prlib.Complex
}

func (s *stages) begin(next *stage) (err error) {
	if s.keeper != nil {
		s.save(s.keeper.Kept())
	}
	if !s.suspended {
		fused.Release(s.stepper)
	}
	s.suspended = false
	s.stage, s.next, s.over, s.stepper, s.steps = next, nil, false, nil, 0
	if next.name != "" {
		reclaimFields(s.run)
	}
	if next.start != nil {
		if next.x, err = next.start.Initial(next.run); err != nil {
			return err
		}
	}
	stepper, err := next.begin(next.run, next.x)
	if err != nil {
		return err
	}
	s.stepper, s.score = stepper, next.run.ScoreOf(stepper)
	if s.single, s.double = s.single || s.InSingle(), s.double || !s.InSingle(); s.single && s.double {
		s.run.Note("precision", "single, and double in some stages")
	}
	if s.least[0] = s.score.Residual; next.final {
		s.held = fit{}
	}
	if next.name != "" && !slices.Contains(s.names, next.name) {
		s.names = append(s.names, next.name)
		s.run.Note("method", "%s", s.summary())
	}
	return nil
}

// suspend keeps the current stepper whole, and returns the begin of a stage that takes it up again.
func (s *stages) suspend() func(*prlib.Run, prlib.Complex) (prlib.Stepper, error) {
	s.suspended = true
	stepper := s.stepper
	return func(*prlib.Run, prlib.Complex) (prlib.Stepper, error) { return stepper, nil }
}

func (s *stages) InSingle() bool { return fused.InSingle(s.stepper) }

// summary lists the methods that have run, in order of first use.
func (s *stages) summary() string { return strings.Join(s.names, ", ") }

// reclaimFields lets the next stage's large arrays take the place of the last one's.
func reclaimFields(run *prlib.Run) {
	const large = 1 << 20 // samples, from which a collection costs less than an iteration
	if _, out := run.Operator.Dims(); out.Len() > large {
		runtime.GC()
	}
}

func (s *stages) Step() (prlib.Status, error) {
	if s.done() {
		return prlib.Finished, nil
	}
	if s.over {
		if err := s.begin(s.next); err != nil {
			return prlib.Failed, err
		}
	}
	status, err := s.stepper.Step()
	if err != nil {
		return prlib.Failed, err
	}
	s.score = s.stage.run.ScoreOf(s.stepper)
	s.least[(s.steps+1)%len(s.least)] = math.Min(s.score.Residual, s.least[s.steps%len(s.least)])
	s.steps++
	// A run with no tolerance heeds only Finished.
	stops := status == prlib.Finished || status != prlib.Running && s.run.Tolerance() > 0
	s.over = s.stage.until != nil && s.stage.until() || stops || s.steps >= s.stage.limit
	if s.over && s.stage.then != nil {
		s.next = s.stage.then(fit{s.stepper.Estimate(), s.score, status})
	}
	switch {
	case !s.done():
		return prlib.Running, nil
	case status == prlib.Stalled && stops && !s.holding():
		return status, nil
	}
	return cmp.Or(s.end, prlib.Finished), nil
}

func (s *stages) done() bool { return s.over && s.next == nil }

// complete steps outside the solve loop, until the plan is done or the run is spent.
func (s *stages) complete() error {
	for !s.done() && !s.run.Spent() {
		if _, err := s.Step(); err != nil {
			return err
		}
	}
	return nil
}

// fall returns the factor by which the stage's least residual has fallen over
// its last so many steps, fewer than 64, or NaN if it has not had that many.
func (s *stages) fall(steps int) float64 {
	if s.steps < steps {
		return math.NaN()
	}
	return s.least[(s.steps-steps)%len(s.least)] / s.least[s.steps%len(s.least)]
}

func (s *stages) stalled(rule stall) bool { return s.fall(rule.steps) < rule.factor }

// hold keeps f if it is the best outcome so far.
func (s *stages) hold(f fit) {
	if !s.held.found() || f.Cost < s.held.Cost {
		s.held = f
	}
}

// holding reports whether the estimate is the held one.
func (s *stages) holding() bool {
	return s.stepper == nil || s.held.found() && (s.done() || s.held.Cost < s.score.Cost)
}

func (s *stages) Estimate() prlib.Complex {
	if s.holding() {
		return s.held.x
	}
	return s.stepper.Estimate()
}

func (s *stages) Score() prlib.Score {
	switch {
	case s.rescores && !s.stage.final:
		return s.run.ScoreOf(unscored{s})
	case s.holding():
		return s.held.Score
	}
	return s.score
}

// unscored hides the plan's Score. As a lone pointer it becomes a stepper without allocating.
type unscored struct{ plan *stages }

func (u unscored) Step() (prlib.Status, error) { return u.plan.Step() }
func (u unscored) Estimate() prlib.Complex     { return u.plan.Estimate() }

func (s *stages) Planned() int { return s.planned }

func (s *stages) Keep() {
	if keeper, ok := s.stepper.(prlib.Keeper); ok && !s.holding() {
		s.keeper = keeper
		keeper.Keep()
		return
	}
	s.save(s.Estimate())
}

func (s *stages) save(x prlib.Complex) {
	s.keeper, s.kept = nil, prlib.Complex{Shape: x.Shape, Data: append(s.kept.Data[:0], x.Data...)}
}

func (s *stages) Kept() prlib.Complex {
	if s.keeper != nil {
		return s.keeper.Kept()
	}
	return s.kept
}
