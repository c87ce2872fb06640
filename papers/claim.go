package papers

import (
	"cmp"
	"fmt"
	"html"
	"slices"
	"strings"

	"example.com/prlab/internal/display"
	"example.com/prlab/internal/table"
)

// Verdict is what an [Interval] says of a claim.
type Verdict int

// A claim holds if all of the interval agrees with it, and fails if none does.
const (
	Fails Verdict = iota - 1
	Undecided
	Holds
	// Tie says that two methods are shown to be within 15% of each other.
	Tie
	// Untestable is for a claim that depends on a picture or a program that we lack.
	Untestable
	// PartlyTied is for a claim of several parts, of which some hold and the rest are ties.
	PartlyTied
)

// not turns Holds into Fails and Fails into Holds.
func (v Verdict) not() Verdict { return -v }

// All judges a claim of several parts. It fails if one part does, and is otherwise
// untestable or undecided if one part is. Parts that hold beside ties make it [PartlyTied].
func All(parts ...Verdict) Verdict {
	for _, v := range []Verdict{Fails, Untestable, Undecided} {
		if slices.Contains(parts, v) {
			return v
		}
	}
	switch {
	case len(parts) == 0:
		return Undecided
	case slices.Min(parts) == slices.Max(parts):
		return parts[0]
	}
	return PartlyTied
}

func (v Verdict) String() string {
	switch v {
	case Fails:
		return "✗ fails"
	case Holds:
		return "✓ holds"
	case Tie:
		return "a tie"
	case PartlyTied:
		return "✓ holds in part, and ties in the rest"
	case Untestable:
		return "not testable as stated"
	}
	return "not decided at this size"
}

// Claim sets what a paper says beside what we have measured.
type Claim struct {
	Paper, Ours string
	Verdict     Verdict
}

// Claims is the table with which a reproduction ends.
type Claims []Claim

// Add appends the paper's claim, its verdict, and our own figure, formatted as by fmt.Sprintf.
func (c *Claims) Add(paper string, verdict Verdict, ours string, args ...any) {
	*c = append(*c, Claim{paper, fmt.Sprintf(ours, args...), verdict})
}

// insteadLead opens the sentence that [Claims.Instead] adds.
const insteadLead = "What does hold: "

// Instead adds to the last claim, if it fails, the nearest thing that does hold.
// The text is formatted as by fmt.Sprintf.
func (c Claims) Instead(nearest string, args ...any) {
	if len(c) == 0 || c[len(c)-1].Verdict != Fails {
		return
	}
	last := &c[len(c)-1]
	last.Ours = strings.TrimSuffix(last.Ours, ".") + ". " + insteadLead + fmt.Sprintf(nearest, args...)
}

// Records returns the claims as a table.
func (c Claims) Records() [][]string { return c.records("The paper's claim") }

func (c Claims) records(heading string) [][]string {
	records := [][]string{{heading, "What we measure, with 95% intervals", "Verdict"}}
	for _, claim := range c {
		records = append(records, []string{claim.Paper, claim.Ours, claim.Verdict.String()})
	}
	return records
}

func (c Claims) count(v Verdict) (n int) {
	for _, claim := range c {
		if claim.Verdict == v {
			n++
		}
	}
	return n
}

// tally counts the verdicts in a sentence that names the source of the claims.
func (c Claims) tally(source string) string {
	var counts []string
	for _, words := range []struct {
		verdict   Verdict
		one, many string
	}{
		{Holds, "holds", "hold"},
		{PartlyTied, "holds in part and ties in the rest", "hold in part and tie in the rest"},
		{Tie, "is a tie", "are ties"},
		{Fails, "fails", "fail"},
		{Untestable, "is not testable as stated", "are not testable as stated"},
		{Undecided, "is not decided", "are not decided"},
	} {
		switch n := c.count(words.verdict); {
		case n == 1:
			counts = append(counts, "1 "+words.one)
		case n > 1:
			counts = append(counts, fmt.Sprint(n, " ", words.many))
		}
	}
	source = cmp.Or(source, "the paper")
	if len(counts) == 0 {
		return fmt.Sprintf("No claim of %s has been judged.", source)
	}
	return fmt.Sprintf("Of the claims of %s, %s.", source, list(counts))
}

// list joins words as in "a, b and c".
func list(words []string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}

// Show displays the claims in a notebook, and how many have each verdict.
func (c Claims) Show() { c.show("") }

func (c Claims) show(source string) {
	tally := c.tally(source)
	text := table.Text(c.Records(), len(c)) + tally
	page := fmt.Sprintf(`%s<p class="%s">%s</p>`, table.HTML(c.Records(), len(c)), display.VerdictClass, html.EscapeString(tally))
	message := display.Message{Data: display.Content{display.HTML: page, display.Text: text}}
	if !display.Active() || display.Send(message) != nil {
		fmt.Println(text)
	}
}
