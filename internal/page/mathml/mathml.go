// Package mathml translates the TeX that notebooks commonly hold into MathML.
//
// A symbol may be written as a command or as its Unicode character. Spaces follow
// the rules of The TeXbook, chapter 18, rather than each browser's own.
package mathml

import (
	"fmt"
	"html"
	"regexp"
	"strings"
)

// Translate returns a formula as a run of math elements, between which a line may
// break. A displayed formula has large fractions and sums. The error names the
// first part of the formula that is unknown or out of place.
func Translate(tex string, displayed bool) (string, error) {
	p := &parser{rest: tex, displayed: displayed}
	rows := p.rows()
	if next := p.peek(); next != "" {
		p.fail("%s is out of place", next)
	}
	if p.err != nil {
		return "", p.err
	}
	atoms := rows[0][0]
	if len(rows) > 1 || len(rows[0]) > 1 {
		atoms = []atom{p.table(rows, environments["gathered"])}
	}
	var b strings.Builder
	for _, piece := range pieces(atoms, false) {
		fmt.Fprintf(&b, `<math displaystyle="%t">%s</math>`, displayed, piece)
	}
	return b.String(), nil
}

var command = regexp.MustCompile(`\\[a-zA-Z]+`)

// Plain returns tex with the commands for symbols replaced by their characters,
// for places that take only text.
func Plain(tex string) string {
	return command.ReplaceAllStringFunc(tex, func(name string) string {
		if symbol, ok := symbols[name]; ok {
			return symbol
		}
		return name
	})
}

// class is the part that an atom plays, which decides the space around it.
type class int

const (
	ordinary class = iota
	operator       // a sum, or the name of a function
	binary
	relation
	opening
	closing
	punctuation
	space
)

// atom is one MathML element of a row.
type atom struct {
	markup string
	class  class
	// limits puts scripts above and below it.
	limits bool
	// bar marks a | or ‖ that may open or close.
	bar bool
	// width is that of a space, in mu.
	width int
}

// Spaces in mu, TeX's eighteenths of an em.
const (
	thin   = 3
	medium = 4
	thick  = 5
	quad   = 18
)

// gap returns the space between two atoms. Scripts have it only beside an operator.
func gap(left, right class, inScript bool) int {
	switch {
	case left == operator && (right == ordinary || right == operator),
		right == operator && (left == ordinary || left == closing):
		return thin
	case inScript, left == relation && right == relation, left == opening, right == closing, right == punctuation:
		return 0
	case left == punctuation:
		return thin
	case left == relation || right == relation:
		return thick
	case left == binary || right == binary:
		return medium
	}
	return 0
}

// pieces spaces the atoms of a row, and cuts it where a line may break: outside
// brackets, after a relation, a binary operator or a wide space.
func pieces(atoms []atom, inScript bool) []string {
	var cut []string
	var b strings.Builder
	var depth int
	var mayBreak, betweenBars bool
	previous := opening
	for i, a := range atoms {
		if a.class == space {
			b.WriteString(blank(a.width))
			mayBreak = mayBreak || a.width >= quad
			continue
		}
		hasOperand := previous == ordinary || previous == closing
		if a.class == binary && (!hasOperand || i == len(atoms)-1) {
			a.class = ordinary // It is a sign, as in −1.
		}
		b.WriteString(blank(gap(previous, a.class, inScript)))
		if mayBreak && depth <= 0 && !betweenBars && b.Len() > 0 && (a.class != relation || previous != relation) {
			cut = append(cut, b.String())
			b.Reset()
		}
		b.WriteString(a.markup)
		switch a.class {
		case opening:
			depth++
		case closing:
			depth--
		}
		if a.bar {
			betweenBars = !betweenBars
		}
		previous = a.class
		mayBreak = a.class == relation || a.class == binary
	}
	return append(cut, b.String())
}

func blank(mu int) string {
	switch {
	case mu < 0: // A width cannot be negative.
		return fmt.Sprintf(`<mspace style="margin-left:%.3fem"></mspace>`, float64(mu)/quad)
	case mu > 0:
		return fmt.Sprintf(`<mspace width="%.3fem"></mspace>`, float64(mu)/quad)
	}
	return ""
}

// element returns an element around markup. The tag may include attributes.
func element(tag string, children ...string) string {
	name, _, _ := strings.Cut(tag, " ")
	return "<" + tag + ">" + strings.Join(children, "") + "</" + name + ">"
}

// sign returns an mo element without the browser's own spaces.
func sign(symbol, attributes string) string {
	return element(`mo lspace="0" rspace="0" `+attributes, html.EscapeString(symbol))
}

// The attributes of a sign that keeps its size, and of a delimiter that grows with what it encloses.
const (
	fixed   = `stretchy="false"`
	growing = `stretchy="true" symmetric="true"`
)
