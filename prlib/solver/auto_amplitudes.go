package solver

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/flow"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/runstate"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
)

// byAmplitudes is the automatic method for masks and matrices.
//
// It makes attempts on the amplitudes, each a global search and then conjugate
// gradients. The first is EP; if a large residual is left, others follow. A
// residual cannot tell noise from a local minimum, so it goes on until one
// attempt fits exactly or two agree. The best is then refined on the problem's own loss.
type byAmplitudes struct{}

func (byAmplitudes) DefaultStart(p prlib.Problem) prlib.Initializer { return EP{}.DefaultStart(p) }

func (byAmplitudes) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	return beginAmplitudeSearch(run, x, true)
}

// A stall is a residual that has fallen by less than a factor over so many steps.
type stall struct {
	steps  int
	factor float64
}

// The searches need only find the basin, so 2% ends them. Descents go on to 0.2%.
var (
	briefStall   = stall{10, 1.02} // RAAR, once it is back at a known fit
	epStall      = stall{15, 1.02} // EP on ample data
	longStall    = stall{30, 1.02} // EP on scarce data, where it creeps before it falls
	descentStall = stall{10, 1.002}
	sobolevStall = stall{30, 1.002} // its filter opens over about so many steps
)

// The most steps of a stage.
const (
	searchLimit, shakeLimit, longSearchLimit = 300, 200, 800
	polishLimit, refineLimit                 = 1000, 300
	planLimit                                = 10000
)

const (
	// EP has found the basin when its residual is this low and falls this fast
	// over two steps. Conjugate gradients are then faster.
	basinResidual, basinFall = 0.03, 1.4
	// RAAR has found a better basin when its residual is this share of the best,
	// and is back in the old one within this relative distance.
	betterBasin, sameBasin = 0.25, 0.5
	// noAnswer is a residual at which EP has found nothing.
	noAnswer = 0.1
	// nearlyReal is the share of a signal's energy from which it is tried as a real one.
	nearlyReal = 0.95
	// realHandicap is how much more noise a real fit may need than a complex one, and still win.
	realHandicap = 1.25
)

// amplitudeSearch is the plan. Each method that takes a fit says what follows the stage that left it.
type amplitudeSearch struct {
	stages
	amplitudes *prlib.Run // with the amplitude loss
	refines    bool       // unless it is a start, which the method after it judges

	*signalSet            // in which the attempts are being made
	rival      *signalSet // the real signals, while the complex ones have their turn
}

func beginAmplitudeSearch(run *prlib.Run, x prlib.Complex, refines bool) (*amplitudeSearch, error) {
	warnIfOpen(run)
	s := &amplitudeSearch{stages: stages{run: run, planned: planLimit}, amplitudes: run, refines: refines}
	if noise := model.NoiseOf(run); noise.Kind != model.Amplitude {
		amplitude, err := noise.Amplitudes()
		if err != nil {
			return nil, err
		}
		s.amplitudes, s.rescores = prlib.Must(run.Sub(run.WithLoss(amplitude))), true // the problem has passed its check
	}
	// A real matrix sees a small imaginary part only to second order, so real signals go first.
	s.signalSet = s.newSet(model.OperatorOf(run).Real() && s.turnReal(x))
	first := s.propagate(s.signalSet, s.afterFirst)
	first.x = x
	return s, s.begin(first)
}

func (s *amplitudeSearch) newSet(assumeReal bool) *signalSet {
	run := s.amplitudes
	if assumeReal {
		run = prlib.Must(run.Sub(run.With(prior.Real{})))
	}
	return &signalSet{within: run, redundancy: model.Redundancy(run), assumed: assumeReal, counts: model.NoiseOf(s.run).Is(model.Poisson)}
}

func (s *amplitudeSearch) stalled(rule stall) bool { return s.fall(rule.steps) < rule.factor }

// turnReal reports whether x is free to be complex but is nearly real, at some
// global phase. If so, it gives x that phase.
func (s *amplitudeSearch) turnReal(x prlib.Complex) bool {
	phase, share := vec.RealAxis(x.Data)
	if model.DomainOf(s.run.Problem).Real || !(share >= nearlyReal) {
		return false
	}
	if model.OperatorOf(s.run).Offset == nil {
		cmplxs.Scale(phase, x.Data)
	}
	return true
}

// propagate returns a stage of EP, which has yet to be given its start.
func (s *amplitudeSearch) propagate(set *signalSet, then func(fit) *stage) *stage {
	until := func() bool { return s.stalled(longStall) || set.redundancy > 1 && s.score.Residual < clean }
	if set.attempts == 0 && set.redundancy >= scarce {
		until = func() bool { return s.stalled(epStall) || s.score.Residual < basinResidual && s.fall(2) > basinFall }
	}
	return &stage{name: set.label("ep"), run: set.within, begin: EP{}.Begin, limit: searchLimit, until: until, then: then}
}

func (s *amplitudeSearch) afterFirst(f fit) *stage {
	if s.redundancy >= scarce {
		return s.polish(f)
	}
	s.mean, s.held = f, f
	if s.assumed || model.DomainOf(s.run.Problem).Real {
		return s.polishMean()
	}
	return s.tryReal()
}

// tryReal follows EP on data that are scarce for a complex signal, and so
// plenty for a real one. If EP's answer is nearly real, or no answer at all,
// it runs again among the real signals.
func (s *amplitudeSearch) tryReal() *stage {
	reals, accepted := s.newSet(true), noAnswer
	next := s.propagate(reals, func(f fit) *stage {
		if f.Residual <= accepted {
			s.signalSet, reals.mean, s.held = reals, f, f
		}
		return s.polishMean()
	})
	switch next.x = s.mean.x.Clone(); {
	case s.turnReal(next.x):
		// A true imaginary part would leave a residual of half its size.
		_, share := vec.RealAxis(next.x.Data)
		accepted = min(accepted, max(2*s.mean.Residual, math.Sqrt(1-share)/4))
	case s.mean.Residual > noAnswer:
		next.start = prlib.RandomStart{}
	default:
		return s.polishMean()
	}
	next.until = func() bool { return s.stalled(epStall) || s.score.Residual < accepted/margin }
	return next
}

// polishMean follows EP on scarce data. With too few, a closer fit is no better.
func (s *amplitudeSearch) polishMean() *stage {
	if s.redundancy <= 1 {
		s.best = s.mean
		return s.conclude()
	}
	return s.polish(fit{x: s.mean.x.Clone()})
}

// polish ends an attempt with conjugate gradients.
func (s *amplitudeSearch) polish(f fit) *stage {
	return &stage{name: s.label("cg"), run: s.within, begin: beginGramCG, x: f.x, limit: polishLimit, until: s.polished, then: s.afterAttempt}
}

func (s *amplitudeSearch) polished() bool {
	if s.score.Residual < margin*exact {
		s.warnOfConjugate() // now, since an exact fit ends the run before the plan
	}
	return s.stalled(descentStall) || s.score.Residual < exact/margin
}

func (s *amplitudeSearch) afterAttempt(f fit) *stage {
	if !s.held.found() || f.Residual < s.held.Residual {
		s.held = f
	}
	if s.judge(f); s.exhausted() {
		return s.conclude()
	}
	return s.retry()
}

// retry is the table of later attempts, which differ as much as they can.
func (s *amplitudeSearch) retry() *stage {
	const searchingBeta, roamingBeta, lanczosSteps = 0.95, 0.99, 20
	next := &stage{name: s.label("raar"), run: s.within, begin: RAAR{Beta: searchingBeta}.Begin, limit: searchLimit, until: s.arrived, then: s.polish}
	fullBand := 1
	if s.promising {
		fullBand = 3 // a second run of EP is the cheaper witness
	}
	switch {
	case s.attempts == fullBand:
		next.start = initial.Optimal{Steps: lanczosSteps}
	case s.attempts == shake:
		next.x, next.limit = s.best.x.Clone(), shakeLimit
	case s.attempts == 4:
		next.name, next.begin, next.start = s.label("sobolev"), Sobolev{}.Begin, Sobolev{}.DefaultStart(s.within.Problem)
		next.until = func() bool { return s.stalled(sobolevStall) }
	case s.attempts%2 == 1:
		next = s.propagate(s.signalSet, s.polish)
		next.start = prlib.RandomStart{}
	default:
		next.begin, next.start, next.limit = RAAR{Beta: roamingBeta}.Begin, prlib.RandomStart{}, longSearchLimit
	}
	return next
}

// arrived ends RAAR, which wanders for long before it finds anything, so that a stall alone means little.
func (s *amplitudeSearch) arrived() bool {
	return s.score.Residual < betterBasin*s.best.Residual ||
		s.attempts != shake && s.stalled(briefStall) && s.distance(s.stepper.Estimate(), s.best.x) < sameBasin
}

// conclude ends the attempts within a set, and returns what is left to do.
func (s *amplitudeSearch) conclude() *stage {
	if s.assumed && s.best.Residual >= exact && model.OperatorOf(s.run).Real() {
		if all := s.newSet(false); all.redundancy >= scarce {
			s.rival, s.signalSet = s.signalSet, all
			next := s.propagate(all, s.afterFirst)
			next.start = prlib.RandomStart{}
			return next
		}
	}
	if s.rival != nil && s.rival.noise() < realHandicap*s.noise() {
		s.signalSet = s.rival
	}
	if s.refines {
		s.warn()
	}
	if s.prefersMean() {
		s.held = s.mean
		s.run.Note("estimate", "the posterior mean of ep")
		return nil
	}
	if s.held = s.best; !s.refines {
		return nil
	}
	return s.refine()
}

// refine minimises the problem's own loss from the best fit.
func (s *amplitudeSearch) refine() *stage {
	last := &stage{name: s.label("cg"), run: s.within, begin: beginGramCG, x: s.best.x, limit: refineLimit, final: true}
	if s.rescores {
		last.name, last.run = s.label("cg on the likelihood"), prlib.Must(s.run.Sub(s.within.WithLoss(s.run.Loss)))
	}
	if s.run.Tolerance() == 0 {
		last.limit = math.MaxInt
		return last
	}
	var settling runstate.Settling
	settled := false
	last.until = func() bool {
		settled = settling.Add(s.score.Cost, s.score.Residual, s.run.Tolerance())
		return settled
	}
	last.then = func(f fit) *stage {
		if s.confirmed && (settled || f.status == prlib.Converged) {
			s.end = prlib.Converged
		}
		return nil
	}
	return last
}

// beginGramCG starts conjugate gradients on the run's loss, with (AᴴA)⁻¹ as the
// preconditioner where that costs no application. They keep far less than L-BFGS.
func beginGramCG(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	direction := &flow.Conjugate{}
	if G := model.NewGram(run); G.Direct() {
		direction.Precondition = func(_ *flow.Flow, dst, g []complex128) { G.Solve(dst, g) }
	}
	return flow.New(run, x, flow.Method{Direction: direction, Step: flow.Newton, Monotone: true}), nil
}
