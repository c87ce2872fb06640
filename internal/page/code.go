package page

import (
	"go/scanner"
	"go/token"
	"go/types"
	"html"
	"strings"
)

// Code adds Go source in colour, which the reader can fold away behind its label.
func (p *Page) Code(label, source string) {
	p.add(`<details class="code" open><summary>%s</summary>`, label)
	p.body.WriteString("<pre>" + highlight(source) + "</pre></details>\n")
}

// SetUp is like [Page.Code] for lines that few readers need, such as imports. They begin folded.
func (p *Page) SetUp(label, source string) {
	p.add(`<details class="code set-up"><summary>%s</summary>`, label)
	p.body.WriteString("<pre>" + highlight(source) + "</pre></details>\n")
}

// highlight marks up the tokens of source, which need not be valid Go.
func highlight(source string) string {
	source = strings.ReplaceAll(source, "\r", "") // The scanner drops them from its literals.
	file := token.NewFileSet().AddFile("", -1, len(source))
	var s scanner.Scanner
	s.Init(file, []byte(source), nil, scanner.ScanComments)
	var b strings.Builder
	done := 0
	for pos, tok, text := s.Scan(); tok != token.EOF; pos, tok, text = s.Scan() {
		if class, start := tokenClass(tok, text), file.Offset(pos); class != "" && start >= done {
			b.WriteString(html.EscapeString(source[done:start]))
			b.WriteString(`<span class="` + class + `">` + html.EscapeString(text) + "</span>")
			done = start + len(text)
		}
	}
	return b.String() + html.EscapeString(source[done:])
}

func tokenClass(tok token.Token, text string) string {
	switch {
	case tok == token.COMMENT:
		return "comment"
	case tok.IsKeyword():
		return "keyword"
	case tok == token.STRING || tok == token.CHAR:
		return "string"
	case tok == token.IDENT && types.Universe.Lookup(text) == nil:
		return ""
	case tok.IsLiteral():
		return "constant"
	}
	return ""
}
