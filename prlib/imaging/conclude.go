package imaging

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/pattern"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/solver"
)

// conclude makes the result of the ranked attempts.
func (s *session) conclude(ranked []*attempt) (Reconstruction, error) {
	best, shape := ranked[0], s.pattern.Intensity.Shape
	if len(best.X.Data) == 0 {
		return Reconstruction{Result: prlib.Result{Status: best.run.Status}, Pattern: s.pattern}, cmp.Or(best.err, s.ctx.Err())
	}
	best.X, best.Averaged = resample(best.X, shape), true
	if !s.known() {
		best.X = s.present(best)
	}
	r := Reconstruction{Pattern: s.pattern, Support: best.X.Mask()}
	if s.known() && !s.Shrinkwrap {
		r.Support = s.Support
	}
	aligned := s.align(ranked)
	if len(aligned) > 1 {
		s.resolve(&r, aligned)
		best.X = s.average(aligned, r.Support, best.kind)
	}
	if s.searches() {
		s.polish(best, r.Support)
	}
	s.judge(&r, ranked)

	r.Result = best.run
	r.X, r.Solver, r.Applications = best.X, s.Solver.Name(), 0
	if len(aligned) > 0 {
		best.X = aligned[0]
	}
	for _, a := range ranked {
		r.Starts, r.Applications = append(r.Starts, a.Start), r.Applications+a.run.Applications
	}
	if s.ctx.Err() != nil {
		r.Status = prlib.Interrupted
	}
	var err error
	if r.Score, err = s.problem.Score(r.X); math.IsInf(r.Cost, 0) {
		r.Cost = math.MaxFloat64 // a count where the model is dark
	}
	s.note("starts", "%d", len(ranked))
	s.note("averaged", "%d", max(len(aligned), 1))
	s.adopt(best.run)
	r.Settings, r.Warnings = s.settings, s.warnings
	return r, errors.Join(best.err, err)
}

// present returns the best object as readers expect it: centred, and with a mean phase of zero.
func (s *session) present(best *attempt) prlib.Complex {
	x := best.X
	if !s.searches() {
		x = recenter(x)
	}
	if len(s.given.Other) > 0 {
		return x
	}
	return withoutGlobalPhase(x)
}

// align moves the objects onto the best, and returns those that are to be averaged.
func (s *session) align(ranked []*attempt) (averaged []prlib.Complex) {
	best := ranked[0]
	if !best.usable() {
		return nil
	}
	averaged = append(averaged, best.X)
	for _, a := range ranked[1:] {
		if len(a.X.Data) == 0 {
			continue
		}
		moved, err := metric.Align(a.X, resample(best.X, a.X.Shape), metric.FarField)
		if err == nil {
			a.X = moved.X
		}
		if a.Averaged = a.Averaged && err == nil && a.X.Shape.Equal(best.X.Shape); a.Averaged {
			averaged = append(averaged, a.X)
		}
	}
	return averaged
}

func mean(objects []prlib.Complex) prlib.Complex {
	sum := prlib.New[complex128](objects[0].Shape...)
	for _, x := range objects {
		vec.AddScaled(sum.Data, 1/float64(len(objects)), x.Data)
	}
	return sum
}

// average returns the mean of the aligned objects, within the constraints.
func (s *session) average(aligned []prlib.Complex, support prlib.Mask, k kind) prlib.Complex {
	x := mean(aligned)
	s.problem.With(k.priors()...).With(prior.Support(support)).Project(x.Data)
	return x
}

// polish fits the caller's own loss and penalties, which the search has no use for.
func (s *session) polish(a *attempt, support prlib.Mask) {
	const iterations = 100
	if s.noise() == "amplitude" && len(s.given.Penalties) == 0 || !a.usable() || s.ctx.Err() != nil {
		return
	}
	n := iterations
	if s.Iterations > 0 {
		n = min(n, max(s.Iterations-a.run.Iteration, 0))
	}
	p := s.problem.With(a.kind.priors()...).With(prior.Support(support))
	opts := slices.Concat([]prlib.Option{prlib.Iterations(n)}, s.Options, []prlib.Option{prlib.Seed(s.Seed), prlib.StartAt(a.X)})
	r, err := prlib.Solve(s.ctx, p, solver.Auto{}, opts...)
	a.extend(r, err)
	s.adopt(r)
}

// adopt takes over what a solver has said, where nothing else speaks of it.
func (s *session) adopt(r prlib.Result) {
	for _, setting := range r.Settings {
		if !slices.ContainsFunc(s.settings, func(t prlib.Setting) bool { return t.Name == setting.Name }) {
			s.settings = append(s.settings, setting)
		}
	}
	for _, warning := range r.Warnings {
		if !slices.Contains(s.warnings, warning) {
			s.warnings = append(s.warnings, warning)
		}
	}
}

// resolve estimates the resolution from the aligned objects.
func (s *session) resolve(r *Reconstruction, aligned []prlib.Complex) {
	var halves [2][]prlib.Complex
	for i, x := range aligned {
		halves[i%2] = append(halves[i%2], x)
	}
	var errs [2]error
	r.FRC, errs[0] = metric.FRC(mean(halves[0]), mean(halves[1]))
	r.PRTF, errs[1] = metric.PRTF(s.pattern.turn(mean(aligned), 1), s.pattern.Data)
	cutoff := min(r.FRC.Cutoff(0.5), r.PRTF.Cutoff(0.5))
	if errors.Join(errs[:]...) != nil || cutoff == 0 {
		return
	}
	r.Resolution = 1 / (2 * cutoff)
	s.note("resolution_pixels", "%.3g", r.Resolution)
	if pixel := slices.Max(s.pattern.Pixel); pixel > 0 {
		s.note("resolution_nm", "%.3g", r.Resolution*pixel*1e9)
	}
}

// judge decides whether the result can be trusted, and says why not.
func (s *session) judge(r *Reconstruction, ranked []*attempt) {
	const (
		convincing  = 0.94 // correlation of the best start with another
		unexplained = 0.85 // held-out deviance
	)
	best, closest, failed := ranked[0], 0.0, 0
	for _, a := range ranked[1:] {
		if a.err != nil {
			failed++
		} else {
			closest = max(closest, a.Agreement)
		}
	}
	if failed > 0 && best.err == nil {
		s.warn("%d of %d starts failed, and were left out: %s", failed, len(ranked), ranked[len(ranked)-1].Failure)
	}
	if len(ranked) > 1 {
		s.note("agreement", "%.3f", closest)
	}
	if best.HeldOut > 0 {
		s.note("held_out", "%.3g", best.HeldOut)
	}
	const distrust = "Do not trust the picture"
	switch {
	case s.ctx.Err() != nil:
	case !s.known() && !pattern.HasFringes(s.pattern.Autocorrelation):
		s.warn("The starts do not agree on an object, because the pattern has no fringes above its noise. %s: it shows noise.", distrust)
	case len(ranked) == 1:
		if s.searches() && best.HeldOut > unexplained {
			s.warn("The object does not predict pixels that were held out of the fit. %s: try more starts.", distrust)
		}
	case closest < convincing:
		s.warn("The starts do not agree: of %d, none correlates with the best by more than %.2f. %s. Check the centre and the mask, say what is known of the object, or try more starts.", len(ranked), closest, distrust)
	case best.HeldOut > unexplained:
		s.warn("The starts do not agree with the data: their object does not predict pixels that were held out of the fit. %s. Check the centre, the mask and the constraints.", distrust)
	default:
		r.Agreed = true
	}
	if len(ranked) > 1 {
		s.note("agreed", "%t", r.Agreed)
	}
}
