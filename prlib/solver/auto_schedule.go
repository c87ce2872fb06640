package solver

import (
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
)

// An attempt is one global search of [byAmplitudes]. Conjugate gradients follow each.
type attempt struct {
	name  string
	begin func(*prlib.Run, prlib.Complex) (prlib.Stepper, error)
	start prlib.Initializer // the first attempt of a run takes the run's start instead
	limit int               // of its steps
	until func(*amplitudeSearch) bool
	// shakes says that it begins at the best fit, to free that of small defects.
	// Its agreement with that fit proves nothing.
	shakes bool
}

// The schedules. A search takes the attempts of one in order, until a fit is confirmed.
var (
	// usualSchedule is for random masks and matrices. Its attempts differ as much as they can.
	usualSchedule = []attempt{firstEP, spectralRAAR, shakingRAAR, randomEP, smoothDescent, randomEP, longRAAR, randomEP, longRAAR, randomEP}
	// confirmingSchedule takes over if EP has fitted a large problem well. A second
	// run of EP is then a cheaper witness than RAAR, which can take hundreds of steps.
	confirmingSchedule = []attempt{firstEP, randomEP, shakingRAAR, spectralRAAR, smoothDescent}
	// unevenSchedule is for a matrix whose rows differ in length. That is seldom a
	// random one, so EP and spectral starts mostly fail, and only roaming finds the signal.
	unevenSchedule = []attempt{rowByRow, shortHIO, shortHIO, longHIO, randomEP, longHIO, shakingRAAR, longHIO, longRAAR, longHIO}
)

// The attempts.
var (
	firstEP       = attempt{name: "ep", begin: EP{}.Begin, start: prlib.RandomStart{}, limit: 300, until: (*amplitudeSearch).foundBasin}
	randomEP      = attempt{name: "ep", begin: EP{}.Begin, start: prlib.RandomStart{}, limit: 300, until: (*amplitudeSearch).crept}
	spectralRAAR  = attempt{name: "raar", begin: RAAR{Beta: 0.95}.Begin, start: initial.Optimal{Steps: 20}, limit: 300, until: (*amplitudeSearch).arrived}
	shakingRAAR   = attempt{name: "raar", begin: RAAR{Beta: 0.95}.Begin, shakes: true, limit: 200, until: (*amplitudeSearch).improved}
	longRAAR      = attempt{name: "raar", begin: RAAR{Beta: 0.99}.Begin, start: prlib.RandomStart{}, limit: 800, until: (*amplitudeSearch).arrived}
	shortHIO      = attempt{name: "hio", begin: HIO{}.Begin, start: prlib.RandomStart{}, limit: 60, until: (*amplitudeSearch).arrived}
	longHIO       = attempt{name: "hio", begin: HIO{}.Begin, start: prlib.RandomStart{}, limit: 800, until: (*amplitudeSearch).arrived}
	rowByRow      = attempt{name: "staf", begin: STAF{}.Begin, start: prlib.RandomStart{}, limit: 300, until: stalls(rowStall)}
	smoothDescent = attempt{name: "sobolev", begin: Sobolev{}.Begin, start: Sobolev{}.DefaultStart(prlib.Problem{}), limit: 1000, until: stalls(sobolevStall)}
)

// sparseSchedule is for [needsPursuit]. It grows the signal from each of the likeliest entries in turn.
func sparseSchedule(unknowns int) []attempt {
	const mostEntries = 100
	schedule := make([]attempt, min(unknowns, mostEntries))
	for rank := range schedule {
		schedule[rank] = attempt{name: "pursuit", begin: beginPursuit, start: singleEntry{rank}, limit: 1000, until: pursued}
	}
	return schedule
}

const (
	// Up to smallSignal samples, attempts cost little and fail more often, so all of a schedule is tried.
	smallSignal = 256
	// usualAttempts is the number that a larger signal gets.
	usualAttempts = 5
	// From largeSignal samples, a good first fit is only confirmed.
	largeSignal = 4096
)

// scheduleFor returns the attempts for the run's problem, in a set of signals that gives it that redundancy.
func scheduleFor(run *prlib.Run, redundancy float64) []attempt {
	in, _ := run.Operator.Dims()
	switch {
	case redundancy < scarce: // only EP gives the posterior mean
	case needsPursuit(run.Problem):
		return sparseSchedule(in.Len())
	case model.OperatorOf(run).UnevenRows() != nil:
		return affordable(unevenSchedule, in)
	}
	return affordable(usualSchedule, in)
}

// affordable returns as much of a schedule as a signal of that shape gets.
func affordable[T any](schedule []T, signal prlib.Shape) []T {
	if signal.Len() > smallSignal {
		return slices.Clip(schedule[:usualAttempts])
	}
	return schedule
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
	rowStall     = stall{8, 1.5}   // STAF, which is worth its place only while it is quick
	pauseStall   = stall{10, 1.1}  // a descent for which the roaming waits
	descentStall = stall{10, 1.002}
	sobolevStall = stall{30, 1.002} // its filter opens over about so many steps
)

func stalls(rule stall) func(*amplitudeSearch) bool {
	return func(s *amplitudeSearch) bool { return s.stalled(rule) }
}

// foundBasin ends the first run of EP. On ample data it hands over early: when its residual
// is low and falls fast, conjugate gradients are faster still.
func (s *amplitudeSearch) foundBasin() bool {
	const (
		basinResidual = 0.03
		basinFall     = 1.4 // over two steps
	)
	if s.redundancy < scarce {
		return s.crept()
	}
	return s.stalled(epStall) || s.score.Residual < basinResidual && s.fall(2) > basinFall
}

// crept ends a patient run of EP.
func (s *amplitudeSearch) crept() bool {
	return s.stalled(longStall) || s.redundancy > 1 && s.score.Residual < clean
}

// improved ends a method that roams, once it has found a better basin.
func (s *amplitudeSearch) improved() bool {
	const betterBasin = 0.25 // of the best residual
	return s.score.Residual < betterBasin*s.best.Residual
}

// arrived also ends it when it is back in the old basin. It wanders for long
// before it finds anything, so that a stall alone means little.
func (s *amplitudeSearch) arrived() bool {
	const sameBasin = 0.5 // a relative distance
	return s.improved() || s.stalled(briefStall) && distance(s.within, s.stepper.Estimate(), s.best.x) < sameBasin
}

// pursued ends a pursuit whose support has its full size and has stopped helping.
func pursued(s *amplitudeSearch) bool {
	return s.stepper.(*pursuit).grown() && s.stalled(stall{4, 1.02})
}
