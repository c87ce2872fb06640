package mathml

import (
	"fmt"
	"strings"
)

// command reads the arguments of a command that is more than a symbol.
func (p *parser) command(name string) atom {
	if limits, ok := functions[name]; ok {
		return p.function(name[1:], limits)
	}
	if mark, ok := accents[name]; ok {
		return atom{markup: accented(p.argument(), mark, fixed)}
	}
	if mark, ok := wideAccents[name]; ok {
		return atom{markup: accented(p.argument(), mark, `stretchy="true"`)}
	}
	if style, ok := alphabets[name]; ok {
		outer := p.alphabet
		p.alphabet = style
		defer func() { p.alphabet = outer }()
		return atom{markup: p.argument()}
	}
	if size, ok := bigSizes[strings.TrimRight(name, "lr")]; ok {
		return p.bigDelimiter(size)
	}
	switch name {
	case `\text`, `\textrm`, `\mbox`:
		return atom{markup: element("mtext", p.text())}
	case `\operatorname`:
		limits := p.accept("*")
		return p.function(p.text(), limits)
	case `\frac`:
		return p.fraction("mfrac")
	case `\tfrac`:
		return p.fraction(`mfrac displaystyle="false"`)
	case `\dfrac`:
		return p.fraction(`mfrac displaystyle="true"`)
	case `\binom`:
		return fenced("(", p.fraction(`mfrac linethickness="0"`).markup, ")")
	case `\sqrt`:
		return p.root()
	case `\overset`, `\stackrel`:
		return p.stacked("mover")
	case `\underset`:
		return p.stacked("munder")
	case `\overline`: // Few fonts can stretch a bar.
		return atom{markup: element(`mrow style="border-top:1px solid;padding-top:0.12em"`, p.argument())}
	case `\underbrace`:
		return atom{markup: element("munder", p.argument(), sign("⏟", `stretchy="true"`)), limits: true}
	case `\left`:
		open := p.delimiter()
		inner := p.join(p.row(""))
		p.expect(`\right`)
		return fenced(open, inner, p.delimiter())
	case `\displaystyle`, `\textstyle`:
		p.displayed = name == `\displaystyle`
		return atom{markup: element(fmt.Sprintf(`mstyle displaystyle="%t"`, p.displayed), p.join(p.row("")))}
	case `\tag`:
		return atom{markup: element("mrow", blank(2*quad), element("mtext", "("+p.text()+")"))}
	case `\begin`:
		return p.environment()
	}
	p.fail("%s is not known", name)
	return atom{}
}

func (p *parser) function(name string, limits bool) atom {
	if next := p.peek(); name == "arg" && (next == `\min` || next == `\max`) { // A subscript belongs to both words.
		return p.function(name+"\u2009"+p.next()[1:], true)
	}
	return atom{markup: element(`mi mathvariant="normal"`, name), class: operator, limits: limits && p.displayed}
}

func accented(base, mark, attributes string) string {
	return element(`mover accent="true"`, base, sign(mark, attributes))
}

func (p *parser) fraction(tag string) atom {
	outer := p.displayed
	p.displayed = false
	numerator := p.argument()
	denominator := p.argument()
	p.displayed = outer
	return atom{markup: element(tag, numerator, denominator)}
}

func (p *parser) root() atom {
	if !p.accept("[") {
		return atom{markup: element("msqrt", p.argument())}
	}
	index := p.join(p.row("]"))
	p.expect("]")
	return atom{markup: element("mroot", p.argument(), index)}
}

// stacked reads a script and then the atom that it stands over or under.
func (p *parser) stacked(tag string) atom {
	script := p.script()
	p.expect("{")
	atoms := p.row("")
	p.expect("}")
	a := atom{markup: element(tag, p.join(atoms), script)}
	if len(atoms) == 1 && atoms[0].class != space {
		a.class = atoms[0].class
	}
	return a
}

// delimiter reads the bracket after \left or the like. A full stop stands for none.
func (p *parser) delimiter() string {
	s := character(p.next())
	switch {
	case s == ".":
		return ""
	case s == "" || !strings.Contains(delimiters, s):
		p.fail("%q is not a bracket", s)
	}
	return s
}

func (p *parser) bigDelimiter(size string) atom {
	s := p.delimiter()
	a := atom{markup: element("mrow", sign(s, fmt.Sprintf(`%s minsize="%s" maxsize="%[2]s"`, growing, size)))}
	switch {
	case strings.ContainsAny(s, openings):
		a.class = opening
	case strings.ContainsAny(s, closings):
		a.class = closing
	}
	return a
}

func fenced(left, inner, right string) atom {
	return atom{markup: element("mrow", sign(left, growing), inner, sign(right, growing))}
}

func (p *parser) environment() atom {
	name := p.text()
	env, ok := environments[strings.TrimSuffix(name, "*")]
	if !ok {
		p.fail("the environment %s is not known", name)
	}
	outer := p.displayed
	p.displayed = env.equations
	rows := p.rows()
	p.displayed = outer
	p.expect(`\end`)
	if end := p.text(); end != name {
		p.fail("%s ends as %s", name, end)
	}
	return p.table(rows, env)
}

func (p *parser) table(rows [][][]atom, env environment) atom {
	var lines []string
	for _, row := range rows {
		var cells []string
		for j, atoms := range row {
			if env.equations && j%2 == 1 { // The cell continues its neighbour, so a leading = has space on both sides.
				atoms = append([]atom{{}}, atoms...)
			}
			cells = append(cells, element(`mtd columnalign="`+env.align[j%2]+`"`, p.join(atoms)))
		}
		lines = append(lines, element("mtr", cells...))
	}
	table := element(fmt.Sprintf(`mtable displaystyle="%t"`, env.equations), lines...)
	if env.open == "" {
		return atom{markup: table}
	}
	return fenced(env.open, table, env.close)
}
