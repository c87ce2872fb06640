package imaging

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/pattern"
)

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
	switch {
	case s.interrupted():
		s.judgeStatus(prlib.Interrupted)
	case !s.known() && !pattern.HasFringes(s.pattern.Autocorrelation):
		s.find(Reject, "Do not trust the picture: it shows noise.", "The starts do not agree on an object, because the pattern has no fringes above its noise.")
	case len(ranked) == 1 && best.HeldOut > unexplained:
		s.find(Reject, "Do not trust the picture: try more starts.", "The object does not predict pixels that were held out of the fit.")
	case len(ranked) == 1:
		s.reasons = append(s.reasons, Reason{Doubt, "This is the result of one start, so nothing confirms it.", "With --starts 8 the report shows whether others agree."})
	case closest < convincing:
		s.find(Reject, "Do not trust the picture. Check the centre and the mask, say what is known of the object, or try more starts.",
			"The starts do not agree: of %d, none correlates with the best by more than %.2f.", len(ranked), closest)
	case best.HeldOut > unexplained:
		s.find(Reject, "Do not trust the picture. Check the centre, the mask and the constraints.",
			"The starts do not agree with the data: their object does not predict pixels that were held out of the fit.")
	case closest < same:
		agreed = true
		s.find(Doubt, "Trust only the features that they have in common.", "The starts share an outline but differ in detail: the closest correlates with the best by %.2f.", closest)
	default:
		agreed = true
		s.find(Trust, "", "Independent starts found this object: the closest correlates with the best by %.2f.", closest)
	}
	if len(ranked) > 1 {
		s.note("agreement", "%.3f", closest)
		s.note("agreed", "%t", agreed)
	}
	return agreed
}
