package solver

import (
	"math"
	"slices"
	"strings"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// likelihoodStart descends from one start after another, the cheapest first,
// until a fit is as close as photon noise allows or two fits agree. It returns
// the fit of lowest cost.
type likelihoodStart struct{}

func (likelihoodStart) Name() string { return "search" }

// startSearch is the state of a [likelihoodStart].
type startSearch struct {
	run      *prlib.Run
	problem  prlib.Problem // an easier one with nearly the same minimum
	testable bool          // by the scatter of the counts
	tried    []string
	best     prlib.Complex
	cost     float64
}

func (likelihoodStart) Initial(run *prlib.Run) (prlib.Complex, error) {
	problem, err := easier(run)
	if err != nil {
		return prlib.Complex{}, err
	}
	// With few pixels for each unknown, a wrong fit can pass for noise.
	s := startSearch{run: run, problem: problem, testable: model.Counts(run.Loss) && pixelsPerUnknown(problem) >= 2}
	starts, enough := startsFor(run), false
	for i := 0; i < len(starts) && !enough && err == nil; i++ {
		enough, err = s.attempt(starts[i])
	}
	if !enough && len(s.tried) > 2 {
		run.Warn("No two of %d starts agreed, so the answer may be a local minimum. Check the operator and the centring of the data, or add measurements or priors.", len(s.tried))
	}
	run.Note("search", "%s", strings.Join(s.tried, ", "))
	if len(s.best.Data) == 0 && err == nil {
		return prlib.RandomStart{}.Initial(run)
	}
	return s.best, err
}

func pixelsPerUnknown(p prlib.Problem) float64 {
	return float64(p.Loss.Data().Measured()) / float64(model.Unknowns(p))
}

// startsFor lists the starts to try. The search on amplitudes is the surest
// and the dearest, but it needs bright data that fix x without any penalty.
func startsFor(run *prlib.Run) []prlib.Initializer {
	const bright = 10 // photons a pixel
	flat, spectral, amplitudes, random := initial.Flat{Jitter: 0.05}, initial.Optimal{Steps: 12}, amplitudeStart{}, prlib.RandomStart{}
	_, norm := run.Modulus()
	switch {
	case run.Bin() > 1 || model.Redundancy(run) <= 1:
		return []prlib.Initializer{flat, spectral}
	case model.Counts(run.Loss) && norm*norm < bright*float64(run.Loss.Data().Measured()):
		return []prlib.Initializer{flat, spectral, amplitudes, random}
	case len(model.DomainOf(run.Problem).Penalties) > 0:
		return []prlib.Initializer{flat, amplitudes, spectral, random}
	}
	return []prlib.Initializer{amplitudes, flat, spectral, random}
}

// attempt descends from a start, and reports whether the search may end.
func (s *startSearch) attempt(start prlib.Initializer) (enough bool, err error) {
	reclaimFields(s.run)
	if x, unfit := start.Initial(s.run); unfit == nil { // otherwise, another start may suit this operator
		s.tried = append(s.tried, start.Name())
		enough, err = s.descend(x)
	}
	return enough || s.run.Spent(), err
}

// easier returns the run's problem with a guess for an automatic penalty, and
// with light added to both counts and background. That caps the poles of the
// Poisson loss at m = 0, between which a descent would be trapped.
func easier(run *prlib.Run) (prlib.Problem, error) {
	p := run.With()
	i, s, err := openPenalty(p)
	if err != nil {
		return p, err
	}
	if i >= 0 {
		scale := measureScale(run)
		if s.AutoAlpha {
			s.Alpha = scale.corner()
		}
		if s.AutoBeta {
			if s.Beta = 0; model.Counts(p.Loss) {
				s.Beta = scale.weight(s.Alpha, countVariance) / 2
			}
		}
		s.AutoAlpha, s.AutoBeta = false, false
		p.Priors[i] = s
	}
	if _, ok := p.Loss.(*loss.Poisson); !ok {
		return p, nil
	}
	data := *p.Loss.Data()
	_, norm := run.Modulus()
	const share = 0.4 // of the mean count
	if added := share*norm*norm/float64(data.Measured()) - data.Background; added > 0 {
		data.Background += added
		data.Intensity = prlib.Map(data.Intensity, func(y float64) float64 { return y + added })
		p.Loss, err = loss.NewPoisson(data)
	}
	return p, err
}

// descend fits from x, keeps the result if it is the best, and reports whether the search may end.
func (s *startSearch) descend(x prlib.Complex) (enough bool, err error) {
	const agreement, near = 0.1, 0.9 // relative distances
	const exact = 1e-3               // a residual that needs no second opinion
	first, start := len(s.best.Data) == 0, x.Clone()
	d, err := beginDescent(s.run, s.problem, x)
	if err != nil {
		return false, err
	}
	// With few photons a wrong fit can pass the test, so a first one must also come from a good start.
	testable := s.testable && (!first || s.foretells(d.V))
	for steps, settled := 4, false; steps <= 256 && !settled && !enough; steps *= 2 {
		settled = d.settle(steps)
		enough = testable && (!first || vec.PhaseAlignedError(x.Data, start.Data) < near) && s.explains(d.V)
	}
	cost := d.costs[len(d.costs)-1]
	// Fits that differ by a shift or a twin agree in their cost alone.
	agrees := !first && (vec.PhaseAlignedError(x.Data, s.best.Data) < agreement || d.negligible(math.Abs(cost-s.cost)/10))
	enough = enough || agrees || d.Score().Residual < exact
	if first || cost < s.cost || math.IsNaN(s.cost) {
		s.best, s.cost = x, cost
	}
	return enough, nil
}

// foretells reports whether the intensity of a start's field rises and falls
// with the data. For a Gaussian matrix, the slope of that regression is the
// squared cosine between the start and the signal.
func (s *startSearch) foretells(v []complex128) bool {
	const leastSlope = 0.2
	data := s.run.Loss.Data()
	var n, sumM, sumY, sumMM, sumMY float64
	for i, y := range data.Intensity.Data {
		if m, y := vec.Abs2(v[i]), y-data.BackgroundAt(i); !math.IsNaN(y) {
			n, sumM, sumY, sumMM, sumMY = n+1, sumM+m, sumY+y, sumMM+m*m, sumMY+m*y
		}
	}
	return n*sumMY-sumM*sumY >= leastSlope*(n*sumMM-sumM*sumM)
}

// explains tests the counts for more scatter about the model than photon noise
// gives: (y − m)² − y then has mean zero and variance 2m². A fit hides about
// one pixel's scatter for each unknown, and fewer under a penalty.
func (s *startSearch) explains(v []complex128) bool {
	const bias = 0.01 // of a penalty, which enough pixels would otherwise detect
	data := s.run.Loss.Data()
	var excess, variance, scatter, measured float64
	for i, y := range data.Intensity.Data {
		if !math.IsNaN(y) {
			m := vec.Abs2(v[i]) + data.BackgroundAt(i)
			w := 1 / (m + 1)
			excess += w * ((y-m)*(y-m) - y)
			variance += 2 * w * w * m * m
			scatter += w * m
			measured++
		}
	}
	unknowns := float64(model.Unknowns(s.problem))
	if len(model.DomainOf(s.problem).Penalties) > 0 {
		unknowns /= 4
	}
	return excess+scatter*min(unknowns/measured, 1) <= 3*math.Sqrt(variance)+bias*scatter
}

// amplitudeStart is the search for few measurements, which knows no penalties.
type amplitudeStart struct{}

func (amplitudeStart) Name() string { return "amplitudes" }

func (amplitudeStart) Initial(run *prlib.Run) (prlib.Complex, error) {
	p := run.With()
	p.Priors = slices.DeleteFunc(p.Priors, func(each prlib.Prior) bool {
		_, isPenalty := each.(prlib.Penalty)
		return isPenalty
	})
	sub, err := run.Sub(p)
	if err != nil {
		return prlib.Complex{}, err
	}
	return fewStart{}.Initial(sub)
}
