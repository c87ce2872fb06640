package report

import (
	"regexp"
	"strings"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
	"example.com/prlab/internal/display"
	"example.com/prlab/internal/page"
)

// cardTag marks the cell whose first picture opens the page, and stands for it in the index.
const cardTag = "card"

// origin is where the data behind an output came from.
type origin string

const (
	unknown   origin = ""
	simulated origin = "simulated"
	measured  origin = "measured"
)

// highlight is an output that speaks for a notebook.
type highlight struct {
	*notebook.Output
	origin origin
	stored bool // its cell did not run
}

// highlights are the outputs for a notebook's card. Any may be nil.
type highlights struct {
	finding, verdict, picture *highlight
	chosen                    bool // the picture is from the tagged cell
}

func (j *job) highlights() highlights {
	var h highlights
	var sources dataSources
	for _, c := range j.nb.Cells {
		outcome := j.outcomes[c]
		if c.Type != notebook.Code || outcome == runner.NotReached {
			continue
		}
		sources.add(c)
		for i := range c.Outputs {
			out := &highlight{&c.Outputs[i], sources.origin(), outcome == runner.Stored || outcome == runner.Earlier}
			markup := out.Data.Text(display.HTML)
			switch {
			case out.Data[display.PNG] != nil && !h.chosen && (c.Tagged(cardTag) || h.picture == nil):
				h.picture = out
				h.chosen = c.Tagged(cardTag)
			case strings.Contains(markup, `class="`+display.FindingClass):
				h.finding = out
			case strings.Contains(markup, `class="`+display.VerdictClass):
				h.verdict = out
			}
		}
	}
	return h
}

var (
	simulates = regexp.MustCompile(`\bsimulate\.|/prlab/papers`)
	// fileRead matches a call that reads a file, with the quote of a name that is written out.
	fileRead = regexp.MustCompile(`\b(?:arrayio\.(?:Read|Open|Load)\w*|os\.(?:Open|OpenFile|ReadFile)|study\.Open)(?:\[\w+\])?\(\s*(["\x60])?`)
)

// dataSources sums up where the cells so far got their data.
type dataSources struct{ measured, simulated, ownFiles bool }

func (d *dataSources) add(c *notebook.Cell) {
	code := string(c.Source)
	d.measured = d.measured || len(c.Measured) > 0
	d.simulated = d.simulated || simulates.MatchString(code)
	for _, m := range fileRead.FindAllStringSubmatch(code, -1) {
		// A file from show.Data is read only if it was found, and then the cell says so.
		fromData := m[1] == "" && strings.Contains(code, "show.Data(")
		d.ownFiles = d.ownFiles || !fromData
	}
}

func (d *dataSources) origin() origin {
	switch {
	case d.measured:
		return measured
	case d.simulated && !d.ownFiles:
		return simulated
	}
	return unknown
}

// note says where the finding and the picture came from, and gives the tally of claims.
func (h highlights) note() string {
	var sentences []string
	origins := map[origin]bool{}
	stored := false
	for _, out := range []*highlight{h.finding, h.picture} {
		if out != nil {
			origins[out.origin] = true
			stored = stored || out.stored
		}
	}
	switch {
	case len(origins) > 1:
		sentences = append(h.finding.describe("finding"), h.picture.describe("picture")...)
	case origins[measured]:
		sentences = []string{"Measured data."}
	case origins[simulated]:
		sentences = []string{"Simulated data."}
	}
	if h.verdict != nil {
		text := h.verdict.Data.Text(display.Text)
		sentences = append(sentences, text[strings.LastIndex(text, "\n")+1:])
		stored = stored || h.verdict.stored
	}
	if stored {
		sentences = append(sentences, "This includes the stored output of an earlier run.")
	}
	return strings.Join(sentences, " ")
}

// describe returns a sentence on the data behind h, or none if they are unknown.
func (h *highlight) describe(what string) []string {
	if h.origin == unknown {
		return nil
	}
	return []string{"The " + what + " is from " + string(h.origin) + " data."}
}

// addOpening begins the page and the card with the finding and the tagged picture, and returns those.
func (j *job) addOpening(p *page.Page) (opening []*notebook.Output) {
	h := j.highlights()
	j.card = &card{Name: j.name, Note: h.note()}
	if h.finding != nil {
		j.card.Text = h.finding.Data.Text(display.Text)
		opening = append(opening, h.finding.Output)
	}
	if h.picture != nil {
		j.card.Picture = h.picture.Data.Bytes(display.PNG)
	}
	if h.chosen {
		opening = append(opening, h.picture.Output)
	}
	for _, out := range opening {
		addOutput(p, *out, nil)
	}
	if len(opening) > 0 && j.card.Note != "" {
		p.Note(j.card.Note)
	}
	return opening
}
