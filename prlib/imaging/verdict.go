package imaging

import (
	"fmt"
	"slices"
	"strings"

	"example.com/prlab/prlib"
)

// Grade says how far a reconstruction can be believed.
type Grade string

// The grades.
const (
	// Trust: the object predicts data that it was not fitted to, nothing structured
	// is left in the residual, and no rival explains the data as well.
	Trust Grade = "trust"
	// Doubt: part of that fails. The reasons say which, and what is safe to read from the picture.
	Doubt Grade = "doubt"
	// Reject: the picture is not the object.
	Reject Grade = "reject"
)

// Verdict is the judgement of a reconstruction, for every model.
type Verdict struct {
	// Grade is the worst of those of the reasons.
	Grade Grade
	// Reasons come worst first. Evidence against the object is also among the result's warnings.
	Reasons []Reason
}

// A Reason is one piece of evidence.
type Reason struct {
	Grade Grade `json:"grade"`
	// Finding says what was seen, and Advice what to try, if anything.
	Finding string `json:"finding"`
	Advice  string `json:"advice,omitempty"`
}

// String returns the finding and the advice.
func (r Reason) String() string { return strings.TrimSpace(r.Finding + " " + r.Advice) }

func (g Grade) rank() int { return slices.Index([]Grade{Reject, Doubt, Trust}, g) }

// find adds a reason. Its advice may be empty.
func (n *notes) find(grade Grade, advice, format string, args ...any) {
	r := Reason{grade, fmt.Sprintf(format, args...), advice}
	if n.reasons = append(n.reasons, r); grade != Trust {
		n.warn("%v", r)
	}
}

// verdict sums up the reasons, of which there must be one at least.
func (n *notes) verdict() Verdict {
	reasons := slices.Clone(n.reasons)
	slices.SortStableFunc(reasons, func(a, b Reason) int { return a.Grade.rank() - b.Grade.rank() })
	return Verdict{reasons[0].Grade, reasons}
}

// judgeStatus doubts a run that did not come to its end.
func (n *notes) judgeStatus(status prlib.Status) {
	switch status {
	case prlib.Interrupted:
		n.find(Doubt, "Let it finish.", "The run was interrupted. This is the best result that it had reached, and it has not been tested.")
	case prlib.Failed, prlib.Stalled, prlib.Diverged:
		n.find(Doubt, "Try another solver or start.", "The solver ended as %v.", status)
	}
}
