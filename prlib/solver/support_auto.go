package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/domain"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/planes"
	"example.com/prlab/prlib/internal/project"
)

// supportAuto is the automatic method for one diffraction pattern, for
// holograms, and for binned pixels. It roams until its fit has long stopped
// improving, and then settles from the best point that it passed.
type supportAuto struct{}

const (
	roamLimit      = 10000
	settleRAAR     = 100
	settleER       = 400
	patternWait    = 3000 // on a pattern, the fit can stay level that long and then fall to zero
	hologramWait   = 50
	roamImprovedBy = 0.98
)

func suitsSupportAuto(p prlib.Problem) bool {
	return len(domain.Of(p).Penalties) == 0 &&
		(len(planes.Of(p.Operator).Planes) > 0 || len(fft.OutlineOf(p.Operator).In) > 0 || p.Bin() > 1)
}

func (supportAuto) Name() string { return "auto" }

func (supportAuto) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

func (supportAuto) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	s := &roamStepper{run: run, patience: patternWait, best: math.Inf(1)}
	alpha := 0.0
	if _, proximal := run.Loss.(prlib.ProximalLoss); !proximal {
		alpha = math.Inf(1)
	}
	// The classical projection roams best; the loss has its say when settling.
	var roam prlib.Solver = SO2D{Alpha: math.Inf(1)}
	switch {
	case len(planes.Of(run.Operator).Planes) > 0:
		roam, s.patience = RAAR{Alpha: alpha}, hologramWait
	case !domain.Of(run.Problem).Linear():
		roam = HIO{Alpha: math.Inf(1)}
	}
	run.Note("method", "%s, then raar and er", roam.Name())
	s.chainStepper = &chainStepper{run: run, planned: roamLimit + settleRAAR + settleER, stages: Chain{
		{roamLimit, roam}, {settleRAAR, RAAR{Beta: 0.75, Alpha: alpha}}, {settleER, ER{Alpha: alpha}},
	}}
	return s, s.begin(x)
}
