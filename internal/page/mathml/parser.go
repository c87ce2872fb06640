package mathml

import (
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxDepth bounds the nesting of a formula, far above any that can be read.
const maxDepth = 40

var (
	token  = regexp.MustCompile(`(?s)^(?:\\[a-zA-Z]+|\\.|.)`)
	number = regexp.MustCompile(`^[0-9]+(?:\.[0-9]+)?`)
	filler = regexp.MustCompile(`^(?:[\s\p{Zs}]|%.*)*`) // white space and comments

	// enders are the tokens that end a row.
	enders = []string{"", "}", "&", `\\`, `\right`, `\end`}
)

// parser reads TeX. After the first fault it has no more tokens, so callers need not check.
type parser struct {
	rest  string
	err   error
	depth int

	displayed, inScript bool
	alphabet            alphabet
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
	p.rest = ""
}

// peek returns the next command or character, or "" at the end.
func (p *parser) peek() string {
	p.rest = p.rest[len(filler.FindString(p.rest)):]
	return token.FindString(p.rest)
}

func (p *parser) next() string {
	t := p.peek()
	p.rest = p.rest[len(t):]
	return t
}

// accept takes the next token if it is t.
func (p *parser) accept(t string) bool {
	if p.peek() != t {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(t string) {
	if !p.accept(t) {
		p.fail("a %s is missing", t)
	}
}

// rows reads lines that end in \\, with cells that end in &.
func (p *parser) rows() [][][]atom {
	var rows [][][]atom
	for {
		cells := [][]atom{p.row("")}
		for p.accept("&") {
			cells = append(cells, p.row(""))
		}
		rows = append(rows, cells)
		if !p.accept(`\\`) || p.peek() == `\end` {
			return rows
		}
		if strings.HasPrefix(p.rest, "[") { // Extra space between lines, as in \\[2pt].
			p.rest = p.rest[len(lineSkip.FindString(p.rest)):]
		}
	}
}

var lineSkip = regexp.MustCompile(`^\[[\d.]+(?:pt|em|ex|mm)\]`)

// row reads atoms with their scripts, up to one of the enders or the given token.
func (p *parser) row(end string) []atom {
	var atoms []atom
	for t := p.peek(); t != end && !slices.Contains(enders, t); t = p.peek() {
		base := atom{markup: element("mrow")}
		digits := number.FindString(p.rest)
		switch {
		case digits != "":
			p.rest = p.rest[len(digits):]
			base.markup = element("mn", p.alphabet.apply(digits))
		case t != "_" && t != "^":
			base = p.atom()
		}
		atoms = append(atoms, p.scripts(base))
	}
	return atoms
}

func (p *parser) join(atoms []atom) string {
	if len(atoms) == 1 && atoms[0].class != space {
		return atoms[0].markup
	}
	return element("mrow", pieces(atoms, p.inScript)...)
}

// scripts attaches to base the subscript, superscript and primes that follow it.
func (p *parser) scripts(base atom) atom {
	if base.class == space {
		return base
	}
	var below, above, primes string
	for more := true; more; {
		switch {
		case p.accept(`\limits`):
			base.limits = true
		case p.accept(`\nolimits`):
			base.limits = false
		case p.accept("'"):
			primes += "′"
		case below == "" && p.accept("_"):
			below = p.script()
		case above == "" && p.accept("^"):
			above = p.script()
		default:
			more = false
		}
	}
	if primes != "" {
		base.markup = element("mrow", base.markup, element("mtext", primes))
	}
	tags := [3]string{"msub", "msup", "msubsup"}
	if base.limits {
		tags = [3]string{"munder", "mover", "munderover"}
	}
	switch {
	case below != "" && above != "":
		base.markup = element(tags[2], base.markup, below, above)
	case above != "":
		base.markup = element(tags[1], base.markup, above)
	case below != "":
		base.markup = element(tags[0], base.markup, below)
	}
	return base
}

func (p *parser) script() string {
	outer := *p
	p.displayed, p.inScript = false, true
	markup := p.argument()
	p.displayed, p.inScript = outer.displayed, outer.inScript
	return markup
}

// argument reads one token or a group in braces.
func (p *parser) argument() string { return p.join([]atom{p.atom()}) }

// text reads a group in braces as it is written.
func (p *parser) text() string {
	p.expect("{")
	text, rest, closed := strings.Cut(p.rest, "}")
	if !closed {
		p.fail("a } is missing")
	}
	p.rest = rest
	text = textEscapes.Replace(text)
	if strings.ContainsAny(text, `\{`) {
		p.fail("the text %q holds TeX", text)
	}
	return html.EscapeString(text)
}

// textEscapes also keeps the spaces at the ends of a text, which MathML would drop.
var textEscapes = strings.NewReplacer(`\%`, "%", `\&`, "&", `\_`, "_", `\#`, "#",
	`\,`, "\u2009", `\ `, "\u00a0", "~", "\u00a0", " ", "\u00a0", "\n", "\u00a0")

// atom reads a symbol, a group, or a command with its arguments.
func (p *parser) atom() atom {
	p.depth++
	defer func() { p.depth-- }()
	t := strings.Replace(p.next(), "\n", " ", 1)
	if width, ok := spaces[t]; ok {
		return atom{class: space, width: width}
	}
	switch {
	case p.depth > maxDepth:
		p.fail("the formula is nested too deeply")
	case slices.Contains(enders, t) || t == "_" || t == "^":
		p.fail("an argument is missing")
	case t == "{":
		atoms := p.row("")
		p.expect("}")
		return atom{markup: p.join(atoms)}
	case t[0] != '\\' || symbols[t] != "":
		return p.symbol(t)
	default:
		return p.command(t)
	}
	return atom{}
}

// character returns what a token prints.
func character(t string) string {
	if s, ok := symbols[t]; ok {
		return s
	}
	return t
}

func (p *parser) symbol(t string) atom {
	s := character(t)
	r, _ := utf8.DecodeRuneInString(s)
	among := func(set string) bool { return strings.ContainsRune(set, r) }
	a := atom{markup: sign(s, fixed)}
	switch {
	case among(punctuations) || t == `\colon`:
		a.class = punctuation
	case among(openings) || t == `\lVert` || t == `\lvert`:
		a.class = opening
	case among(closings) || t == `\rVert` || t == `\rvert`:
		a.class = closing
	case among(binaries):
		a.class = binary
	case among(relations):
		a.class = relation
	case among(sums + integrals):
		a.class = operator
		a.limits = p.displayed && among(sums)
	case among(bars):
		a.bar = true
	case unicode.IsDigit(r):
		a.markup = element("mn", p.alphabet.apply(s))
	case slants(r) && !p.alphabet.upright:
		a.markup = element("mi", p.alphabet.apply(s))
	default:
		a.markup = element(`mi mathvariant="normal"`, html.EscapeString(p.alphabet.apply(s)))
	}
	if name, ok := combining[p.peek()]; ok {
		p.next()
		a.markup = accented(a.markup, accents[name], fixed)
	}
	return a
}
