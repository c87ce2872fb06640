package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/project"
	"example.com/prlab/prlib/loss"
)

// supportAuto is the automatic method for one diffraction pattern, for
// holograms, and for binned pixels. It roams until its fit has long stopped
// improving, and then settles from the best point that it passed.
type supportAuto struct{}

const (
	roamLimit, settleLimit = 10000, 500
	// On a pattern, the fit can stay level for long and then fall to zero.
	patternPatience, hologramPatience = 3000, 50
)

func suitsSupportAuto(p prlib.Problem) bool {
	return len(model.DomainOf(p).Penalties) == 0 &&
		(len(model.StackOf(p.Operator).Planes) > 0 || len(fft.OutlineOf(p.Operator).In) > 0 || p.Bin() > 1)
}

func (supportAuto) Name() string { return "auto" }

func (supportAuto) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

func (supportAuto) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	s := &roamer{run: run, patience: patternPatience, best: x.Clone(), lowest: math.Inf(1)}
	if _, proximal := run.Loss.(prlib.ProximalLoss); !proximal {
		s.alpha = math.Inf(1)
	}
	s.finish = ER{Alpha: s.alpha}
	// ER reaches the minimum of no loss but the amplitude's. On holograms that
	// is as well, since the minimum is a fit to the noise.
	if _, amplitude := run.Loss.(*loss.Amplitude); !amplitude && len(model.StackOf(run.Operator).Planes) == 0 && len(model.DomainOf(run.Problem).Other) == 0 {
		s.finish = LBFGS{}
	} else if s.alpha > 0 {
		run.Warn("The loss has no proximity operator, so the amplitudes were fitted: refine the result with lbfgs.")
	}
	// On a pattern the classical projection roams; the loss has its say when settling.
	var roam prlib.Solver = SO2D{Alpha: math.Inf(1)}
	switch {
	case len(model.StackOf(run.Operator).Planes) > 0:
		roam, s.patience = RAAR{Alpha: s.alpha}, hologramPatience
	case !model.DomainOf(run.Problem).Linear():
		roam = DR{Alpha: math.Inf(1)} // Fienup's rule for non-negativity stalls in a loose support
	}
	run.Note("method", "%s, then raar and %s", roam.Name(), s.finish.Name())
	var err error
	s.Stepper, err = roam.Begin(run, x)
	return s, err
}

type roamer struct {
	prlib.Stepper
	run      *prlib.Run
	alpha    float64
	finish   prlib.Solver
	patience int

	steps, idle int
	settling    bool
	best        prlib.Complex
	lowest      float64 // the residual of best
}

func (s *roamer) Score() prlib.Score { return s.run.ScoreOf(s.Stepper) }
func (s *roamer) Planned() int       { return roamLimit + settleLimit }

func (s *roamer) Step() (prlib.Status, error) {
	if !s.settling && (s.idle >= s.patience || s.steps >= roamLimit) {
		if err := s.settle(); err != nil {
			return prlib.Failed, err
		}
	}
	status, err := s.Stepper.Step()
	if s.settling || err != nil {
		return status, err
	}
	s.steps++
	s.idle++
	if residual := s.Score().Residual; residual < 0.98*s.lowest {
		s.idle, s.lowest = 0, residual
		copy(s.best.Data, s.Estimate().Data)
	}
	if status == prlib.Converged {
		s.idle, status = s.patience, prlib.Running
	}
	return status, nil
}

func (s *roamer) settle() (err error) {
	const reflections = settleLimit / 5
	descent := settleLimit - reflections
	if s.run.Tolerance() == 0 {
		descent = maxIterations
	}
	// The best fit was within a looser support, which shrinkwrap has left since.
	if project.Shrinks(s.run) {
		copy(s.best.Data, s.Estimate().Data)
	}
	next, err := Chain{{reflections, RAAR{Beta: 0.75, Alpha: s.alpha}}, {descent, s.finish}}.Begin(s.run, s.best)
	if err == nil {
		s.Stepper, s.settling = next, true
	}
	return err
}
