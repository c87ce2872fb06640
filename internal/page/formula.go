package page

import (
	"bytes"
	"html"
	"regexp"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"

	"example.com/prlab/internal/page/mathml"
)

var (
	// As in Pandoc, no space stands inside a single dollar and no digit after it, so prices stay text.
	// Nor does a formula reach past a backtick into code.
	dollars = regexp.MustCompile(`^(?:\$\$([^$]+)\$\$|\$([^$\s](?:[^$\x60]*[^$\s\x60])?)\$(?:\D|$))`)
	// displayStart matches the first line of a displayed formula, and gives the name of its environment, if any.
	displayStart = regexp.MustCompile(`^ {0,3}(?:\$\$|\\begin(\{[a-z]+\*?\}))`)
	blankLine    = regexp.MustCompile(`\n\s*\n`)

	kindFormula = ast.NewNodeKind("Formula")
	kindDisplay = ast.NewNodeKind("Display")
)

// typeset returns a formula as MathML. One that cannot be translated shows as
// its source, since a part of it would mislead.
func typeset(tex string, displayed bool) string {
	markup, err := mathml.Translate(tex, displayed)
	switch {
	case err != nil:
		return `<code class="tex" title="` + html.EscapeString(err.Error()) + `">` + html.EscapeString(tex) + "</code>"
	case displayed:
		return `<span class="formula display">` + markup + "</span>"
	}
	return `<span class="formula">` + markup + "</span>"
}

// formula is the TeX between dollar signs within a paragraph.
type formula struct {
	ast.BaseInline
	tex       string
	displayed bool
}

func (*formula) Kind() ast.NodeKind           { return kindFormula }
func (f *formula) Dump(src []byte, level int) { ast.DumpHelper(f, src, level, nil, nil) }

type formulaParser struct{}

func (formulaParser) Trigger() []byte { return []byte{'$'} }

func (formulaParser) Parse(_ ast.Node, r text.Reader, _ parser.Context) ast.Node {
	line, position := r.Position()
	var ahead []byte
	var m [][]byte
	for m == nil && bytes.Count(ahead, []byte("$")) < len("$$$$") {
		more, _ := r.PeekLine()
		if more == nil {
			break
		}
		r.AdvanceLine()
		ahead = append(ahead, more...)
		m = dollars.FindSubmatch(ahead)
	}
	r.SetPosition(line, position)
	switch {
	case m == nil:
		return nil
	case m[1] != nil:
		r.Advance(len(m[1]) + len("$$$$"))
		return &formula{tex: string(m[1]), displayed: true}
	}
	r.Advance(len(m[2]) + len("$$"))
	return &formula{tex: string(m[2])}
}

// display is a formula that begins a line and spans several. It is a block,
// because Markdown would take a line such as "- b" for the start of a list.
type display struct {
	ast.BaseBlock
	tex strings.Builder
	end string // "$$", or the \end of its environment
}

func (*display) Kind() ast.NodeKind           { return kindDisplay }
func (*display) IsRaw() bool                  { return true }
func (d *display) Dump(src []byte, level int) { ast.DumpHelper(d, src, level, nil, nil) }

type displayParser struct{}

func (displayParser) Trigger() []byte                             { return []byte{'$', '\\'} }
func (displayParser) CanInterruptParagraph() bool                 { return true }
func (displayParser) CanAcceptIndentedLine() bool                 { return false }
func (displayParser) Close(ast.Node, text.Reader, parser.Context) {}

func (displayParser) Open(_ ast.Node, r text.Reader, pc parser.Context) (ast.Node, parser.State) {
	line, segment := r.PeekLine()
	m := displayStart.FindSubmatch(line)
	if m == nil || withinFormula(pc.LastOpenedBlock().Node, r.Source()) {
		return nil, parser.NoChildren
	}
	d, first := &display{end: "$$"}, line[len(m[0]):]
	if m[1] != nil {
		d.end, first = `\end`+string(m[1]), line
	}
	inside, _, closed := bytes.Cut(r.Source()[segment.Stop-1:], []byte(d.end))
	if !closed || blankLine.Match(inside) || bytes.Contains(first, []byte(d.end)) {
		return nil, parser.NoChildren
	}
	d.tex.Write(first)
	r.AdvanceToEOL()
	return d, parser.NoChildren
}

// withinFormula reports whether block is a paragraph that has opened a $$ and not yet closed it.
func withinFormula(block ast.Node, src []byte) bool {
	return ast.IsParagraph(block) && bytes.Count(block.Lines().Value(src), []byte("$$"))%2 == 1
}

func (displayParser) Continue(node ast.Node, r text.Reader, _ parser.Context) parser.State {
	d := node.(*display)
	line, _ := r.PeekLine()
	inside, _, closed := bytes.Cut(line, []byte(d.end))
	d.tex.Write(inside)
	if !closed {
		r.AdvanceToEOL()
		return parser.Continue | parser.NoChildren
	}
	if d.end != "$$" {
		d.tex.WriteString(d.end)
	}
	r.Advance(len(inside) + len(d.end))
	return parser.Close
}
