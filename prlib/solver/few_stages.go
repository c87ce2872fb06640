package solver

import (
	"math"
	"slices"
	"strings"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/loss"
)

// fewStage is a method that runs until a rule ends it.
type fewStage struct {
	name   string
	run    *prlib.Run
	solver prlib.Solver
	start  prlib.Initializer
	x      prlib.Complex // the starting point if start is nil, which the stage may change
	limit  int
	over   func(s *fewStages) bool
	// then receives the stage's outcome and returns the next stage, or nil at the end.
	then func(fit fewFit) *fewStage
}

// fewFit is an estimate that a stage has left.
type fewFit struct {
	x prlib.Complex
	prlib.Score
}

func (f fewFit) found() bool { return len(f.x.Data) > 0 }

// fewStages is the stepper of a plan that unfolds stage by stage.
type fewStages struct {
	run       *prlib.Run
	stage     *fewStage
	stepper   prlib.Stepper // nil between stages and after the last
	score     prlib.Score   // of the stepper, in the stage's run
	residuals []float64     // the least so far, after each iteration of the stage
	names     []string
	end       prlib.Status // to report after the last stage

	// held is the best outcome of the earlier stages. It is the estimate
	// until the current stage does better.
	held fewFit
}

func (s *fewStages) begin(stage *fewStage) (err error) {
	s.stage, s.stepper = stage, nil
	reclaimFields(s.run)
	if stage.start != nil {
		if stage.x, err = stage.start.Initial(stage.run); err != nil {
			return err
		}
	}
	if s.stepper, err = stage.solver.Begin(stage.run, stage.x); err != nil {
		return err
	}
	s.score = stage.run.ScoreOf(s.stepper)
	s.residuals = append(slices.Grow(s.residuals[:0], min(stage.limit, s.Planned())+1), s.score.Residual)
	if !slices.Contains(s.names, stage.name) {
		s.names = append(s.names, stage.name)
	}
	s.run.Note("method", "%s", s.summary())
	return nil
}

// summary lists the methods that have run, in order of first use.
func (s *fewStages) summary() string { return strings.Join(s.names, ", ") }

func (s *fewStages) Step() (prlib.Status, error) {
	if s.stepper != nil && (len(s.residuals) > s.stage.limit || s.stage.over(s)) {
		next := s.stage.then(fewFit{s.stepper.Estimate(), s.score})
		if s.stepper = nil; next != nil {
			if err := s.begin(next); err != nil {
				return prlib.Failed, err
			}
		}
	}
	if s.stepper == nil {
		return s.end, nil
	}
	if _, err := s.stepper.Step(); err != nil {
		return prlib.Failed, err
	}
	s.score = s.stage.run.ScoreOf(s.stepper)
	s.residuals = append(s.residuals, math.Min(s.score.Residual, s.residuals[len(s.residuals)-1]))
	return prlib.Running, nil
}

// fall returns the factor by which the stage's least residual has fallen over
// its last so many iterations, or NaN if it has not had that many.
func (s *fewStages) fall(iterations int) float64 {
	last := len(s.residuals) - 1
	if last < iterations {
		return math.NaN()
	}
	return s.residuals[last-iterations] / s.residuals[last]
}

// shown returns the better of the held outcome and the current stage's.
func (s *fewStages) shown() fewFit {
	if s.stepper == nil || s.held.found() && s.held.Residual < s.score.Residual {
		return s.held
	}
	return fewFit{s.stepper.Estimate(), s.score}
}

func (s *fewStages) Estimate() prlib.Complex { return s.shown().x }

func (s *fewStages) Score() prlib.Score {
	if _, amplitude := s.run.Loss.(*loss.Amplitude); amplitude {
		return s.shown().Score
	}
	return s.run.ScoreOf(fewUnscored{s})
}

// Planned leaves the end to the plan, whose stages all have limits.
func (s *fewStages) Planned() int { return 10000 }

// fewDescent is conjugate gradients on the run's loss, with (AᴴA)⁻¹ as the
// preconditioner where that costs no application. It keeps far less than L-BFGS.
type fewDescent struct{}

func (fewDescent) Name() string { return "cg" }

func (fewDescent) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	direction := &flow.Conjugate{}
	if G := model.NewGram(run); G.Direct() {
		direction.Precondition = func(_ *flow.Flow, dst, g []complex128) { G.Solve(dst, g) }
	}
	return flow.New(run, x, flow.Method{Direction: direction, Step: flow.Newton, Monotone: true})
}

// fewUnscored hides the plan's Score. As a lone pointer it becomes a stepper without allocating.
type fewUnscored struct{ plan *fewStages }

func (u fewUnscored) Step() (prlib.Status, error) { return u.plan.Step() }
func (u fewUnscored) Estimate() prlib.Complex     { return u.plan.Estimate() }
