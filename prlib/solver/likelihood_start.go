package solver

import (
	"math"
	"slices"
	"strings"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/internal/domain"
	"example.com/prlab/prlib/internal/holdout"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/sensing"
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
	run     *prlib.Run
	problem prlib.Problem // an easier one with nearly the same minimum
	counts  bool
	best    prlib.Complex
	cost    float64
}

func (likelihoodStart) Initial(run *prlib.Run) (prlib.Complex, error) {
	problem, err := easier(run)
	if err != nil {
		return prlib.Complex{}, err
	}
	s := startSearch{run: run, problem: problem, counts: holdout.Counts(run.Loss), cost: math.Inf(1)}
	var tried []string
	for _, start := range []prlib.Initializer{roughFlat{}, initial.Optimal{Steps: 12}, prlib.RandomStart{}, prlib.RandomStart{}} {
		x, err := start.Initial(run)
		if err != nil {
			continue // another start may suit this operator, and the random one always does
		}
		tried = append(tried, start.Name())
		enough, err := s.descend(x)
		if err != nil {
			return x, err
		}
		if enough || run.Context().Err() != nil {
			break
		}
	}
	run.Note("search", "%s", strings.Join(tried, ", "))
	return s.best, nil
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
			if s.Beta = 0; holdout.Counts(p.Loss) {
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
	if added := 0.1*norm*norm/float64(data.Measured()) - data.Background; added > 0 {
		data.Background += added
		data.Intensity = prlib.Map(data.Intensity, func(y float64) float64 { return y + added })
		p.Loss, err = loss.NewPoisson(data)
	}
	return p, err
}

// descend fits from x, keeps the result if it is the best, and reports whether the search may end.
func (s *startSearch) descend(x prlib.Complex) (enough bool, err error) {
	const agreement = 0.1
	d, err := beginDescent(s.run, s.problem, x)
	if err != nil {
		return false, err
	}
	for steps, settled := 4, false; steps <= 256 && !settled && !enough; steps *= 2 {
		settled = d.settle(steps)
		enough = s.counts && s.explains(d.V)
	}
	cost := d.costs[len(d.costs)-1]
	if len(s.best.Data) > 0 {
		enough = enough || vec.PhaseAlignedError(x.Data, s.best.Data) < agreement
	}
	if cost < s.cost || len(s.best.Data) == 0 || math.IsNaN(s.cost) {
		s.best, s.cost = x, cost
	}
	return enough, nil
}

// explains tests the counts for more scatter about the model than photon noise
// gives: (y − m)² − y then has mean zero and variance 2m². A fit hides about
// one pixel's scatter for each unknown, and fewer under a penalty.
func (s *startSearch) explains(v []complex128) bool {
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
	unknowns := float64(sensing.Unknowns(s.problem))
	if len(domain.Of(s.problem).Penalties) > 0 {
		unknowns /= 4
	}
	return excess+1*scatter*min(unknowns/measured, 1) <= 3*math.Sqrt(variance)
}

// roughFlat is the flat start with a little noise, which breaks the symmetries
// of real masks and matrices and lights every pixel.
type roughFlat struct{}

func (roughFlat) Name() string { return "flat" }

func (roughFlat) Initial(run *prlib.Run) (prlib.Complex, error) {
	const roughness = 0.05
	x, err := initial.Flat{}.Initial(run)
	if err != nil {
		return x, err
	}
	noise := slices.Clone(x.Data)
	random.Normal(run.Rand(), noise)
	vec.AddScaled(x.Data, roughness*vec.Norm(x.Data)/vec.Norm(noise), noise)
	run.Project(x.Data)
	return x, nil
}
