package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/project"
)

// byProjections is the automatic method for one diffraction pattern, for
// holograms, and for binned pixels. It roams until its fit has long stopped
// improving, and then settles from the best point that it passed.
type byProjections struct{}

const (
	// roamLimit is the cap on iterations in Marchesini (2007), Table 1.
	roamLimit = 10000
	// On a pattern the fit can stay level for long and then fall to zero. This
	// patience is the 2790 iterations in which HIO succeeds half the time in that table.
	patternPatience = 3000
	// On holograms it falls steadily, and then fits the noise.
	hologramPatience = 50
	// newBest is the share of the best residual below which a fit counts as progress.
	newBest = 0.98

	// On a pattern it pauses to descend after firstPause iterations, and at each doubling.
	firstPause = 50

	// Settling is RAAR, halfway between roaming and descending, and then a descent.
	settlingBeta, reflections, settleLimit = 0.75, 100, 500
)

func (byProjections) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

func (byProjections) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	s := &roaming{
		stages:   stages{run: run, planned: 2*roamLimit + settleLimit},
		patience: patternPatience,
		best:     x.Clone(),
		lowest:   prlib.Score{Cost: math.Inf(1), Residual: math.Inf(1)},
	}
	noise, domain, holograms := model.NoiseOf(run), model.DomainOf(run.Problem), model.OperatorOf(run).Propagates()
	classical := math.Inf(1)
	if noise.Proximal() == nil {
		s.alpha = classical
	}

	var roam prlib.Solver
	switch {
	case holograms:
		roam, s.patience = RAAR{Alpha: s.alpha}, hologramPatience
	case domain.Linear() && noise.Is(model.Poisson):
		roam = SO2D{} // a count of a few photons is no amplitude to impose
	case domain.Linear():
		roam = SO2D{Alpha: classical} // the loss has its say when settling
	default:
		roam = DR{Alpha: classical} // Fienup's rule for non-negativity stalls in a loose support
	}

	// ER reaches the minimum of no loss but the amplitude's. On holograms that
	// is as well, since the minimum is a fit to the noise.
	s.finish = ER{Alpha: s.alpha}
	if !noise.Is(model.Amplitude) && !holograms && len(domain.Other) == 0 {
		s.finish = LBFGS{}
	} else if s.alpha == classical {
		run.Warn("The loss has no proximity operator, so it was ignored and the amplitudes were fitted: refine the result with lbfgs.")
	}
	run.Note("method", "%s, then raar and %s", roam.Name(), s.finish.Name())
	first := &stage{run: run, begin: roam.Begin, x: x, limit: roamLimit, until: s.weary, then: s.settle}
	if !holograms && len(domain.Other) == 0 && !project.Shrinks(run) {
		first.limit, first.then = firstPause, s.pause
	}
	return s, s.begin(first)
}

type roaming struct {
	stages
	alpha    float64
	finish   prlib.Solver
	patience int

	best   prlib.Complex
	lowest prlib.Score // its score
	idle   int         // steps since
	roamed int         // steps in all
}

// weary keeps the best point, and reports whether the last was long ago.
func (s *roaming) weary() bool {
	s.roamed++
	s.idle++
	if s.score.Residual < newBest*s.lowest.Residual {
		s.idle, s.lowest = 0, s.score
		copy(s.best.Data, s.Estimate().Data)
	}
	return s.idle >= s.patience
}

// pause descends from where the roaming is, and then lets it go on for as long again. On noisy data
// the roaming circles the answer at a distance, so a run that is cut short needs these fits. On
// exact data, a descent that starts in the right basin gets to the bottom sooner.
func (s *roaming) pause(last fit) *stage {
	if s.idle >= s.patience || s.roamed >= roamLimit || last.status != prlib.Running && s.run.Tolerance() > 0 {
		if s.held.found() && s.held.Cost < s.lowest.Cost {
			copy(s.best.Data, s.held.x.Data)
		}
		s.held = fit{}
		return s.settle(last)
	}
	resume := *s.stage
	resume.limit = min(s.roamed, roamLimit-s.roamed)
	resume.begin = s.suspend()
	descent := &stage{run: s.run, begin: LBFGS{}.Begin, x: last.x.Clone(), limit: settleLimit}
	descent.until = func() bool { return s.stalled(pauseStall) }
	descent.then = func(f fit) *stage {
		s.hold(f)
		return &resume
	}
	return descent
}

func (s *roaming) settle(last fit) *stage {
	descent := settleLimit - reflections
	switch {
	case s.run.Tolerance() == 0:
		descent = maxIterations
	case last.status == prlib.NoiseLevel:
		s.end = prlib.NoiseLevel
		return nil
	}
	// The best fit was within a looser support, which shrinkwrap has left since.
	if project.Shrinks(s.run) {
		copy(s.best.Data, last.x.Data)
	}
	return Chain{{reflections, RAAR{Beta: settlingBeta, Alpha: s.alpha}}, {descent, s.finish}}.from(s.run, s.best)
}
