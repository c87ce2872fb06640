package solver

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/project"
	"example.com/prlab/prlib/loss"
)

// fusedProjector takes the steps of a projector within the passes of the
// transform, when the operator is a DFT and Pm is the classical projection.
type fusedProjector struct {
	engine   *fft.Projector
	run      *prlib.Run
	detector *project.Detector
	object   *project.Object

	applications int // in one step
	misfitIsCost bool
	x            prlib.Complex
	stale        bool // x lags behind the engine's estimate
	due          bool // the support awaits an update
	score        prlib.Score
}

// fuse returns the fused form of the rule, or nil if the problem has none.
func (r projectionRule) fuse(run *prlib.Run, x prlib.Complex, detector *project.Detector, object *project.Object) *fusedProjector {
	if !detector.Classical() || len(object.Other) > 0 {
		return nil
	}
	modulus, _ := run.Modulus()
	u, v := r.feedback()
	rule := fft.Rule{A: r.a, C: r.c, U: u, V: v, Real: object.Real, NonNegative: object.NonNegative, Fienup: r.fienup}
	engine := fft.NewProjector(fft.OutlineOf(run.Operator), modulus, rule)
	if engine == nil {
		return nil
	}
	s := &fusedProjector{engine: engine, run: run, detector: detector, object: object, applications: 2, x: x}
	if !object.Linear() && !r.memoryless() {
		s.applications = 3
	}
	_, s.misfitIsCost = run.Loss.(*loss.Amplitude)
	s.start()
	return s
}

// start makes x the iterate, and its projection the first estimate.
func (s *fusedProjector) start() {
	x, field := s.x.Data, s.engine.Field
	projected := field[:len(x)]
	copy(projected, x)
	s.run.Project(projected)
	allowed := slices.Equal(projected, x)

	s.run.Field(field, x)
	s.engine.SetField()
	if !allowed {
		s.run.Project(x)
		s.run.Field(field, x)
	}
	s.score = s.detector.Score(field)
	s.engine.SetSupport(s.object.Support)
	s.engine.SetEstimate(x)
}

// retire leaves the estimate and the engine's arrays to the next stage of a chain.
func (s *fusedProjector) retire() {
	s.engine.Release()
	s.engine = nil
}

func (s *fusedProjector) Step() (prlib.Status, error) {
	// The support can change only while the engine is paused, so it looks ahead.
	// A caller that steps outside the solve loop may get the change one step late.
	s.due = s.due || s.object.ShrinkDue(s.run.Iteration())
	if s.due && s.engine.Paused() {
		s.due = false
		s.object.Shrink(s.Estimate(), s.score.Residual)
		s.engine.SetSupport(s.object.Support)
		s.run.Count(2)
	}
	misfit := s.engine.Step(!s.misfitIsCost, s.due || s.object.ShrinkDue(s.run.Iteration()+1))
	s.run.Count(s.applications)
	_, norm := s.run.Modulus()
	s.score, s.stale = prlib.Score{Cost: misfit, Residual: math.Sqrt(misfit) / norm}, true
	if !s.misfitIsCost {
		s.score.Cost = s.run.Loss.Value(s.engine.Field)
	}
	return s.detector.Verdict(s.score), nil
}

func (s *fusedProjector) Estimate() prlib.Complex {
	if s.stale {
		s.engine.Estimate(s.x.Data)
		s.stale = false
	}
	return s.x
}

func (s *fusedProjector) Score() prlib.Score { return s.score }
func (s *fusedProjector) Keep()              { s.engine.Keep() }
func (s *fusedProjector) Kept() prlib.Complex {
	return prlib.Complex{Shape: s.x.Shape, Data: s.engine.Kept()}
}
