package imaging

import "example.com/prlab/prlib/imaging/internal/pattern"

// unexplained is the held-out deviance above which an object says little more
// about the pattern than its envelope does.
const unexplained = 0.8

// judge reports whether the ranked attempts bear out the best, and warns if not.
func (s *session) judge(ranked []*attempt) (agreed bool) {
	best, closest := ranked[0], 0.0
	var failures []string
	for _, a := range ranked[1:] {
		if closest = max(closest, a.Agreement); a.err != nil {
			failures = append(failures, a.Failure)
		}
	}
	if len(failures) > 0 && best.err == nil {
		s.warn("%d of %d starts failed, and were left out: %s", len(failures), len(ranked), failures[0])
	}
	if best.HeldOut > 0 {
		s.note("held_out", "%.3g", best.HeldOut)
	}
	const distrust = "Do not trust the picture"
	switch {
	case s.interrupted():
	case !s.known() && !pattern.HasFringes(s.pattern.Autocorrelation):
		s.warn("The starts do not agree on an object, because the pattern has no fringes above its noise. %s: it shows noise.", distrust)
	case len(ranked) == 1:
		if best.HeldOut > unexplained {
			s.warn("The object does not predict pixels that were held out of the fit. %s: try more starts.", distrust)
		}
	case closest < convincing:
		s.warn("The starts do not agree: of %d, none correlates with the best by more than %.2f. %s. Check the centre and the mask, say what is known of the object, or try more starts.", len(ranked), closest, distrust)
	case best.HeldOut > unexplained:
		s.warn("The starts do not agree with the data: their object does not predict pixels that were held out of the fit. %s. Check the centre, the mask and the constraints.", distrust)
	default:
		if agreed = true; closest < same {
			s.warn("The starts share an outline but differ in detail: the closest correlates with the best by %.2f. Trust only the features that they have in common.", closest)
		}
	}
	if len(ranked) > 1 {
		s.note("agreement", "%.3f", closest)
		s.note("agreed", "%t", agreed)
	}
	return agreed
}
