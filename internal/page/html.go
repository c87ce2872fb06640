package page

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

// Resolver makes the addresses in a user's text work in a page.
type Resolver interface {
	// Link returns where a link leads, or "" to make it plain text.
	Link(address string) string
	// Picture returns the media type and the contents of a picture, or nil if it is not at hand.
	Picture(address string) (mediaType string, data []byte)
}

// HTML adds the parts of a user's markup that are on an allow-list, so that it can
// neither run a script nor load anything. Pictures that files supplies move into
// the page, and others become links. With nil files, links stay as they are.
func (p *Page) HTML(markup string, files Resolver) {
	// Parsing also closes what the markup leaves open, which would swallow the rest of the page.
	root := &html.Node{Type: html.ElementNode, DataAtom: atom.Div, Data: "div"}
	nodes, err := html.ParseFragment(strings.NewReader(markup), root)
	if err != nil { // It is nested too deeply.
		p.Output(markup)
		return
	}
	for _, n := range nodes {
		root.AppendChild(n)
	}
	resolve(root, files)
	var b strings.Builder
	for n := range root.ChildNodes() {
		p.fail(html.Render(&b, n))
	}
	p.block(policy().Sanitize(b.String()))
}

// resolve rewrites the links and pictures below parent.
func resolve(parent *html.Node, files Resolver) {
	for n := range parent.ChildNodes() {
		switch {
		case n.Type != html.ElementNode:
		case n.DataAtom == atom.Svg:
			drawingToPicture(n)
		case n.DataAtom == atom.Img:
			resolvePicture(n, files)
		case n.DataAtom == atom.A:
			resolveLink(n, files)
			resolve(n, files)
		default:
			resolve(n, files)
		}
	}
}

func resolveLink(a *html.Node, files Resolver) {
	address := attribute(a, "href")
	if address != "" && files != nil {
		address = files.Link(address)
	}
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil || address == "" || u.Scheme == "data" { // A drawing that is opened by itself could run a script.
		setAttribute(a, "href", "")
		return
	}
	setAttribute(a, "href", u.String())
}

func resolvePicture(img *html.Node, files Resolver) {
	address := strings.TrimSpace(attribute(img, "src"))
	if embedded.MatchString(address) {
		return
	}
	if files != nil {
		if mediaType, data := files.Picture(address); data != nil {
			setAttribute(img, "src", dataURL(mediaType, data))
			return
		}
	}
	text := "[picture not included: " + cmp.Or(attribute(img, "alt"), address) + "]"
	become(img, atom.Span)
	if u, err := url.Parse(address); err == nil && u.Host != "" && img.Parent.DataAtom != atom.A {
		become(img, atom.A)
		setAttribute(img, "href", u.String())
	}
	img.AppendChild(&html.Node{Type: html.TextNode, Data: text})
}

// drawingToPicture turns an svg element into an img, in which browsers run no script and load nothing.
func drawingToPicture(svg *html.Node) {
	setAttribute(svg, "xmlns", "http://www.w3.org/2000/svg")
	svg.Attr = slices.DeleteFunc(svg.Attr, func(a html.Attribute) bool { return a.Namespace == "xmlns" && a.Key == "xlink" })
	setAttribute(svg, "xmlns:xlink", "http://www.w3.org/1999/xlink")
	var b strings.Builder
	_ = html.Render(&b, svg) // A drawing that is cut short shows as a broken picture.
	become(svg, atom.Img)
	setAttribute(svg, "src", dataURL("image/svg+xml", []byte(b.String())))
	setAttribute(svg, "alt", "drawing")
}

// become makes n an empty element of another kind, in the same place.
func become(n *html.Node, kind atom.Atom) {
	*n = html.Node{
		Parent: n.Parent, PrevSibling: n.PrevSibling, NextSibling: n.NextSibling,
		Type: html.ElementNode, DataAtom: kind, Data: kind.String(),
	}
}

func attribute(n *html.Node, key string) string {
	for _, a := range n.Attr {
		if a.Key == key {
			return a.Val
		}
	}
	return ""
}

// setAttribute replaces an attribute. The empty value removes it.
func setAttribute(n *html.Node, key, value string) {
	n.Attr = slices.DeleteFunc(n.Attr, func(a html.Attribute) bool { return a.Key == key })
	if value != "" {
		n.Attr = append(n.Attr, html.Attribute{Key: key, Val: value})
	}
}

func dataURL(mediaType string, data []byte) string {
	return "data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data)
}
