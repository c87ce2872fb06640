package solver

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/runstate"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/prior"
)

// fewAuto is the automatic method for masks and matrices.
//
// It makes attempts on the amplitudes, each a global search and then conjugate
// gradients. The first is EP; if a large residual is left, RAAR follows from a
// full-band start, and then others. A residual cannot tell noise from a local
// minimum, so it goes on until one attempt fits exactly or two agree. The best
// is then refined on the problem's own loss.
type fewAuto struct{}

func (fewAuto) Name() string { return "auto" }

func (fewAuto) DefaultStart(p prlib.Problem) prlib.Initializer { return EP{}.DefaultStart(p) }

func (fewAuto) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	return beginFewPlan(run, x, true)
}

// fewStart is the search of [fewAuto] as a start for another method.
type fewStart struct{}

func (fewStart) Name() string { return "search" }

// Initial returns the best estimate so far if the run is interrupted or its budget spent.
func (fewStart) Initial(run *prlib.Run) (prlib.Complex, error) {
	x, err := EP{}.DefaultStart(run.Problem).Initial(run)
	if err != nil {
		return x, err
	}
	s, err := beginFewPlan(run, x, false)
	for status := prlib.Running; err == nil && status == prlib.Running && !run.Spent(); {
		status, err = s.Step()
	}
	if s == nil || err != nil && run.Context().Err() == nil {
		return x, err
	}
	run.Note("search", "%s", s.summary())
	return s.Estimate(), nil
}

// fewPlan decides what follows each stage.
type fewPlan struct {
	fewStages
	amplitudes *prlib.Run
	refine     bool
	rival      *fewModel // the real model, while the complex one has its turn
}

func beginFewPlan(run *prlib.Run, x prlib.Complex, refine bool) (*fewStages, error) {
	if _, err := checkFewData(run); err != nil {
		return nil, err
	}
	p := &fewPlan{fewStages: fewStages{run: run, end: prlib.Finished}, amplitudes: run, refine: refine}
	if _, ok := run.Loss.(*loss.Amplitude); !ok {
		amplitude, err := amplitudeLoss(run)
		if err != nil {
			return nil, err
		}
		p.amplitudes = prlib.Must(run.Sub(run.WithLoss(amplitude))) // the problem has passed its check
	}
	// A real matrix sees a small imaginary part only to second order, so real signals go first.
	return &p.fewStages, p.begin(p.first(p.model(model.RealMatrix(run.Operator) && p.turnReal(x)), x))
}

func (p *fewPlan) model(assumeReal bool) *fewModel {
	run := p.amplitudes
	if assumeReal {
		run = prlib.Must(run.Sub(run.With(prior.Real{})))
	}
	_, counts := p.run.Loss.(*loss.Poisson)
	return &fewModel{
		run: run, redundancy: model.Redundancy(run), assumed: assumeReal,
		realMatrix: model.RealMatrix(run.Operator), counts: counts,
	}
}

// turnReal reports whether x is free to be complex but is nearly real, at some
// global phase. If so, it gives x that phase.
func (p *fewPlan) turnReal(x prlib.Complex) bool {
	phase, share := model.RealAxis(x.Data)
	if model.DomainOf(p.run.Problem).Real || !(share >= nearlyReal) {
		return false
	}
	if model.Offset(p.run.Operator) == nil {
		cmplxs.Scale(phase, x.Data)
	}
	return true
}

// first returns the first search within a model: EP from x.
func (p *fewPlan) first(m *fewModel, x prlib.Complex) *fewStage {
	stage := p.propagate(m)
	stage.x = x
	stage.then = func(fit fewFit) *fewStage {
		if m.redundancy >= fewScarce {
			return p.polish(m, fit.x)
		}
		m.mean, p.held = fit, fit
		if m.assumed || model.DomainOf(p.run.Problem).Real {
			return p.polishMean(m)
		}
		return p.tryReal(m)
	}
	return stage
}

// tryReal follows EP on data that are scarce for a complex signal, and so
// plenty for a real one. If EP's answer is nearly real, or no answer at all,
// it runs again among the real signals.
func (p *fewPlan) tryReal(m *fewModel) *fewStage {
	const failed = 0.1
	realModel, accepted := p.model(true), failed
	stage := p.propagate(realModel)
	switch stage.x = m.mean.x.Clone(); {
	case p.turnReal(stage.x):
		// A true imaginary part would leave a residual of half its size.
		_, share := model.RealAxis(stage.x.Data)
		accepted = min(accepted, max(2*m.mean.Residual, math.Sqrt(1-share)/4))
	case m.mean.Residual > failed:
		stage.start = prlib.RandomStart{}
	default:
		return p.polishMean(m)
	}
	stage.over = func(s *fewStages) bool { return s.fall(15) < 1.02 || s.score.Residual < accepted/100 }
	stage.then = func(fit fewFit) *fewStage {
		if fit.Residual > accepted {
			return p.polishMean(m)
		}
		realModel.mean, p.held = fit, fit
		return p.polishMean(realModel)
	}
	return stage
}

// polishMean follows EP on scarce data. With too few, a closer fit is no better.
func (p *fewPlan) polishMean(m *fewModel) *fewStage {
	if m.redundancy <= 1 {
		m.best = m.mean
		return p.conclude(m)
	}
	return p.polish(m, m.mean.x.Clone())
}

// propagate returns a stage of EP. It ends at a stall, or once the basin is
// certain and conjugate gradients would be faster.
func (p *fewPlan) propagate(m *fewModel) *fewStage {
	stage := &fewStage{name: m.label("ep"), run: m.run, solver: EP{}, limit: 300}
	stage.over = func(s *fewStages) bool { return s.fall(30) < 1.02 || m.redundancy > 1 && s.score.Residual < fewClean }
	if m.attempts == 0 && m.redundancy >= fewScarce {
		stage.over = func(s *fewStages) bool { return s.fall(15) < 1.02 || s.score.Residual < 0.03 && s.fall(2) > 1.4 }
	}
	return stage
}

// polish ends an attempt with conjugate gradients, and judges it.
func (p *fewPlan) polish(m *fewModel, x prlib.Complex) *fewStage {
	return &fewStage{
		name: m.label("cg"), run: m.run, solver: fewDescent{}, x: x, limit: 1000,
		over: func(s *fewStages) bool {
			if s.score.Residual < 100*fewExact {
				m.warnOfConjugate() // now, since an exact fit ends the run before the plan
			}
			return s.fall(10) < 1.002 || s.score.Residual < fewExact/100
		},
		then: func(fit fewFit) *fewStage {
			if !p.held.found() || fit.Residual < p.held.Residual {
				p.held = fit
			}
			if m.judge(fit); m.done() {
				return p.conclude(m)
			}
			return p.retry(m)
		},
	}
}

// retry returns the search of the next attempt.
func (p *fewPlan) retry(m *fewModel) *fewStage {
	stage := &fewStage{name: m.label("raar"), run: m.run, solver: RAAR{Beta: 0.95}, limit: 300}
	stage.over = func(s *fewStages) bool {
		// RAAR wanders for long before it finds anything, so a stall alone means little.
		return s.score.Residual < m.best.Residual/4 ||
			m.attempts != fewShake && s.fall(10) < 1.02 && m.distance(s.stepper.Estimate(), m.best.x) < 0.5
	}
	fullBand := 1
	if m.promising {
		fullBand = 3 // a second run of EP is the cheaper witness
	}
	switch {
	case m.attempts == fullBand:
		stage.start = initial.Optimal{Steps: 20}
	case m.attempts == fewShake:
		stage.x, stage.limit = m.best.x.Clone(), 200
	case m.attempts == 4:
		stage.name, stage.solver, stage.start = m.label("sobolev"), Sobolev{}, Sobolev{}.DefaultStart(m.run.Problem)
		stage.over = func(s *fewStages) bool { return s.fall(30) < 1.002 }
	case m.attempts%2 == 1:
		stage = p.propagate(m)
		stage.start = prlib.RandomStart{}
	default:
		stage.solver, stage.start, stage.limit = RAAR{Beta: 0.99}, prlib.RandomStart{}, 800
	}
	stage.then = func(fit fewFit) *fewStage { return p.polish(m, fit.x) }
	return stage
}

// conclude ends the search within a model, and returns what is left to do.
func (p *fewPlan) conclude(m *fewModel) *fewStage {
	if m.assumed && m.best.Residual >= fewExact && m.realMatrix {
		if general := p.model(false); general.redundancy >= fewScarce {
			p.rival = m
			stage := p.first(general, prlib.Complex{})
			stage.start = prlib.RandomStart{}
			return stage
		}
	}
	if p.rival != nil && p.rival.noise() < 1.25*m.noise() {
		m = p.rival
	}
	if p.refine { // a start is judged by the method that follows it
		m.warn()
	}
	if m.prefersMean() {
		p.held = m.mean
		p.run.Note("estimate", "the posterior mean of ep")
		return nil
	}
	if p.held = m.best; !p.refine {
		return nil
	}
	return p.refinement(m)
}

// refinement minimises the problem's own loss from the model's best fit.
func (p *fewPlan) refinement(m *fewModel) *fewStage {
	stage := &fewStage{name: m.label("cg"), run: m.run, solver: fewDescent{}, x: m.best.x, limit: 300}
	if p.amplitudes != p.run {
		stage.name, stage.run = m.label("cg on the likelihood"), prlib.Must(p.run.Sub(m.run.WithLoss(p.run.Loss)))
	}
	if p.run.Tolerance() == 0 {
		stage.limit = math.MaxInt
	}
	var detector runstate.Settling
	settled := false
	stage.over = func(s *fewStages) bool {
		settled = p.run.Tolerance() > 0 && detector.Add(s.score.Cost, s.score.Residual, p.run.Tolerance())
		return settled
	}
	stage.then = func(fit fewFit) *fewStage {
		if p.held = fit; m.confirmed && settled {
			p.end = prlib.Converged
		}
		return nil
	}
	p.held = fewFit{}
	return stage
}
