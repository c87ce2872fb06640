package imaging

import (
	"cmp"

	"example.com/prlab/prlib"
)

// searchIn returns the option for a run that only compares candidates, given the caller's precision.
func searchIn(asked prlib.Precision) prlib.Option { return prlib.WorkIn(cmp.Or(asked, prlib.Single)) }

// notePrecision says how an automatic search and its last fit worked, given that fit's settings.
func (n *notes) notePrecision(asked prlib.Precision, last prlib.Result) {
	switch {
	case asked == prlib.Double:
		n.note("precision", "double")
	case last.Setting("precision") == string(prlib.Single):
		n.note("precision", "single")
	default:
		n.note("precision", "single in the search where its methods have it, then double")
	}
}
