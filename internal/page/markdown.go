package page

import (
	"html"
	"regexp"
	"slices"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer"
	goldhtml "github.com/yuin/goldmark/renderer/html"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"

	"example.com/prlab/internal/page/mathml"
)

// markdown passes HTML on, so what it renders must go through [Page.HTML].
var markdown = goldmark.New(
	goldmark.WithExtensions(extension.GFM),
	goldmark.WithParserOptions(
		parser.WithBlockParsers(util.Prioritized(displayParser{}, 0)),
		parser.WithInlineParsers(util.Prioritized(formulaParser{}, 0)),
	),
	goldmark.WithRendererOptions(goldhtml.WithUnsafe(), renderer.WithNodeRenderers(util.Prioritized(notebookRenderer{}, 0))),
)

// Markdown adds formatted text, and lists its headings in the table of contents.
// $…$ and $$…$$ hold formulas in TeX. HTML and addresses are treated as by [Page.HTML].
func (p *Page) Markdown(source string, files Resolver) {
	src := []byte(source)
	doc := markdown.Parser().Parse(text.NewReader(src))
	_ = ast.Walk(doc, func(node ast.Node, entering bool) (ast.WalkStatus, error) { // It returns no error.
		if h, ok := node.(*ast.Heading); ok && entering && h.Level <= 3 {
			h.SetAttributeString("id", []byte(p.anchor(plainText(h, src), h.Level)))
		}
		return ast.WalkContinue, nil
	})
	var b strings.Builder
	p.fail(markdown.Renderer().Render(&b, src, doc))
	p.HTML(b.String(), files)
}

// Plain returns the words of the first block of Markdown source.
func Plain(source string) string {
	src := []byte(source)
	first := markdown.Parser().Parse(text.NewReader(src)).FirstChild()
	if first == nil {
		return ""
	}
	return plainText(first, src)
}

func plainText(node ast.Node, src []byte) string {
	switch n := node.(type) {
	case *ast.Text:
		if n.SoftLineBreak() {
			return string(n.Value(src)) + " "
		}
		return string(n.Value(src))
	case *formula:
		return mathml.Plain(n.tex)
	case *ast.RawHTML:
		if tag := string(n.Segments.Value(src)); !isMarkup(tag) {
			return tag
		}
	}
	var b strings.Builder
	for child := node.FirstChild(); child != nil; child = child.NextSibling() {
		b.WriteString(plainText(child, src))
	}
	return b.String()
}

var tagName = regexp.MustCompile(`^</?([\w-]+)`)

// isMarkup reports whether a tag within a sentence is a comment or one that pages keep.
// Any other, such as the <name> of a file, stays text.
func isMarkup(tag string) bool {
	m := tagName.FindStringSubmatch(strings.ToLower(tag))
	return m == nil || slices.Contains(elements, m[1])
}

// notebookRenderer renders formulas, and the tags within sentences.
type notebookRenderer struct{}

func (notebookRenderer) RegisterFuncs(r renderer.NodeRendererFuncRegisterer) {
	for _, kind := range []ast.NodeKind{kindFormula, kindDisplay, ast.KindRawHTML} {
		r.Register(kind, renderNode)
	}
}

func renderNode(w util.BufWriter, src []byte, node ast.Node, entering bool) (ast.WalkStatus, error) {
	if !entering {
		return ast.WalkContinue, nil
	}
	var markup string
	switch n := node.(type) {
	case *formula:
		markup = typeset(n.tex, n.displayed)
	case *display:
		markup = "<p>" + typeset(n.tex.String(), true) + "</p>\n"
	case *ast.RawHTML:
		markup = string(n.Segments.Value(src))
		if !isMarkup(markup) {
			markup = html.EscapeString(markup)
		}
	}
	_, err := w.WriteString(markup)
	return ast.WalkSkipChildren, err
}
