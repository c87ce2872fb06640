package imaging

import (
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/pattern"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/solver"
)

const (
	// searchRounds is the most rounds of starts, unless their number is given.
	searchRounds = 4
	// roaming is the number of HIO iterations in the first round. Later rounds take more.
	roaming = 600
	// usualThreshold is that of the support in which starts are compared.
	usualThreshold = 0.08
)

// search runs rounds of starts on the centre of the pattern until several
// agree, and refines those on all of it.
func (s *session) search() ([]*attempt, error) {
	const enough = 3
	v, err := newView(s.pattern, s.searchShape(), s.Seed)
	if err != nil {
		return nil, err
	}
	s.note("method", "hio and raar with shrinkwrap")
	s.note("search_grid", "%s", list("%d", v.shape()))
	total := searchRounds * roundSize
	if s.Starts > 0 {
		total = s.Starts
	}
	refinement := float64(12 * settleIterations * len(s.pattern.Intensity.Data))
	var attempts []*attempt
	for len(attempts) < total && (len(attempts) == 0 || s.ctx.Err() == nil) {
		round := newAttempts(len(attempts), min(roundSize, total-len(attempts)))
		ahead := max(len(round), s.Starts-len(attempts))
		s.meter.plan(float64(ahead*(s.roamingOf(round[0])+2*settleIterations)*v.shape().Len()) + refinement)
		kinds := s.kindsAfter(attempts)
		s.each(round, func(a *attempt) { s.explore(a, v, kinds[a.Number%len(kinds)]) })
		attempts = rank(append(attempts, round...))
		if s.Starts == 0 && len(agreeing(attempts, same)) >= enough {
			break
		}
	}
	s.meter.plan(refinement)
	return attempts, s.refine(attempts, v)
}

// searchShape returns the part of the pattern that shows the object in a few
// dozen pixels. There starts are cheap, and have fewer ways to go wrong.
func (s *session) searchShape() prlib.Shape {
	shape := slices.Clone(s.pattern.Intensity.Shape)
	if len(s.given.Other) > 0 || len(s.StartAt.Data) > 0 {
		return shape // they belong to that grid
	}
	across, widest := []float64{256, 48, 18}[len(shape)-1], 0.0
	for axis, n := range shape {
		widest = max(widest, float64(n)/s.pattern.Oversampling[axis])
	}
	for axis, n := range shape {
		want := min(max(int(float64(n)*across/widest), fewestPixels), n)
		for shape[axis] = pattern.FastLength(want); shape[axis] > n && want > 1; want-- {
			shape[axis] = pattern.FastLength(want - 1)
		}
		shape[axis] = min(shape[axis], n)
	}
	return shape
}

// leastKind returns what the priors say of the object.
func (s *session) leastKind() kind {
	switch {
	case s.given.NonNegative:
		return nonNegative
	case s.given.Real:
		return anyReal
	}
	return anyComplex
}

// kindsAfter returns the kinds that the next starts take in turn. Non-negativity
// is a great help where it holds, so it is always tried; later rounds favour the leader.
func (s *session) kindsAfter(ranked []*attempt) []kind {
	kinds := []kind{s.leastKind(), nonNegative}
	if len(ranked) > 0 {
		kinds = append(kinds, ranked[0].kind, s.leastKind())
	}
	return kinds
}

func (s *session) roamingOf(a *attempt) int {
	return s.paced(roaming * (1 + min(a.Number/roundSize, searchRounds-1)))
}

// explore runs one start of the search, with a threshold of its own.
func (s *session) explore(a *attempt, v view, k kind) {
	lowest, highest := 0.08, 0.25
	rng := random.New(s.Seed+uint64(a.Number), "threshold")
	threshold := lowest * math.Pow(highest/lowest, rng.Float64())
	a.Method = fmt.Sprintf("%v, threshold %.2f", k, threshold)
	first := grid.Box(v.shape(), boxOf(v.shape(), v.Oversampling, 1.15))
	if len(s.StartAt.Data) > 0 {
		first = s.firstSupport()
	}
	n := s.roamingOf(a)
	s.advance(a, v, s.StartAt, stage{
		kind: k, fit: fitRoughly,
		support: prior.Shrinkwrap{Support: first, Threshold: threshold, Blur: 2, FinalBlur: 1, From: max(n/15, 1), Until: n},
		chain: solver.Chain{
			{Iterations: n, Solver: solver.HIO{Beta: s.Beta}},
			{Iterations: s.paced(60), Solver: solver.RAAR{Beta: 0.75}},
		},
	})
	s.settle(a, v, k, usualThreshold, fitMost)
}
