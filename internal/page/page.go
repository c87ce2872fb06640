// Package page writes reports as single HTML files that need no network.
//
// Every string given to a [Page] is shown as text, except in [Page.Markdown]
// and [Page.HTML]. The methods that add content return no error; the first
// one is reported by [Page.Write].
package page

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed" // for the template
	"encoding/base64"
	"fmt"
	"html"
	"html/template"
	"image/png"
	"io"
	"regexp"
	"strings"

	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/internal/table"
	"example.com/prlab/internal/version"
	"example.com/prlab/prlib/show"
)

// maxRows is the most rows that a table shows.
const maxRows = 500

const pngType = "image/png"

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	style string
	//go:embed page.js
	script string

	layout = template.Must(template.New("page").Parse(markup))
)

// Page is a report under construction.
type Page struct {
	Title string
	// Lead is a sentence or two below the title.
	Lead string
	// Seed and Notes, such as "quick sizes", stand beside the version.
	Seed  string
	Notes []string
	// Index is the address of a page that lists this one.
	Index string

	body     strings.Builder
	contents []heading
	err      error
}

type heading struct {
	ID, Text string
	Level    int
}

// New returns an empty page.
func New(title string) *Page { return &Page{Title: title} }

// add appends markup, in which each %s takes one of the texts.
func (p *Page) add(format string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = html.EscapeString(text)
	}
	fmt.Fprintf(&p.body, format+"\n", escaped...)
}

func (p *Page) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// Section starts a section, and lists it in the table of contents.
func (p *Page) Section(title string) { p.add(`<h2 id="%s">%s</h2>`, p.anchor(title, 2), title) }

var notInID = regexp.MustCompile(`[^\pL\pN]+`)

// anchor lists a heading, and returns an ID that no other has.
func (p *Page) anchor(text string, level int) string {
	base := strings.Trim(notInID.ReplaceAllString(strings.ToLower(text), "-"), "-")
	id := base
	for _, h := range p.contents {
		if h.ID == id || id == "" {
			id = fmt.Sprintf("%s_%d", base, len(p.contents))
		}
	}
	p.contents = append(p.contents, heading{id, text, level})
	return id
}

// Text adds a paragraph, formatted as by fmt.Sprintf.
func (p *Page) Text(format string, args ...any) { p.add("<p>%s</p>", fmt.Sprintf(format, args...)) }

// Note adds a remark in small print.
func (p *Page) Note(text string) { p.add(`<p class="note">%s</p>`, text) }

// Warnings adds a box that stands out for each text.
func (p *Page) Warnings(texts ...string) {
	for _, text := range texts {
		p.add(`<p class="warning"><strong>Warning.</strong> %s</p>`, text)
	}
}

// Verdict adds the box that opens a report. Its grade is trust, doubt or reject.
func (p *Page) Verdict(grade, meaning string, reasons []string) {
	p.add(`<div class="verdict %s"><p><strong>Verdict: %s.</strong> %s</p><ul>`, grade, grade, meaning)
	for _, reason := range reasons {
		p.add("<li>%s</li>", reason)
	}
	p.add("</ul></div>")
}

// Fact is a headline figure, such as {"residual", "0.083"}.
type Fact struct{ Name, Value string }

// Facts adds a row of headline figures.
func (p *Page) Facts(facts ...Fact) {
	p.add(`<dl class="facts">`)
	for _, f := range facts {
		p.add("<div><dt>%s</dt><dd>%s</dd></div>", f.Name, f.Value)
	}
	p.add("</dl>")
}

// Panels adds plots and images side by side, above a caption that may be empty.
func (p *Page) Panels(caption string, panels ...show.Panel) {
	p.Figure(caption, show.Figure{Panels: panels})
}

// Figure adds f above a caption that may be empty.
func (p *Page) Figure(caption string, f show.Figure) {
	onPhone := f
	onPhone.Narrow = true
	var narrow []byte
	drawn := make(chan error, 1)
	go func() { var err error; narrow, err = onPhone.PNG(); drawn <- err }()
	wide, err := f.PNG()
	if err = cmp.Or(err, <-drawn); err != nil {
		p.fail(fmt.Errorf("%v: %w", f, err))
		return
	}
	p.Picture(caption, f.String(), wide, narrow)
}

// Picture adds a PNG file, described by alt for those who cannot see it.
// Unless nil, narrow takes its place on a phone.
func (p *Page) Picture(caption, alt string, data, narrow []byte) {
	size, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		p.fail(fmt.Errorf("picture %q: %w", alt, err))
		return
	}
	p.add("<figure><picture>")
	if size, err := png.DecodeConfig(bytes.NewReader(narrow)); err == nil {
		p.add(`<source media="screen and (max-width: 40rem)" width="%s" height="%s" srcset="%s">`, fmt.Sprint(size.Width), fmt.Sprint(size.Height), dataURL(pngType, narrow))
	}
	p.add(`<img alt="%s" width="%s" height="%s" src="%s"></picture>`, alt, fmt.Sprint(size.Width), fmt.Sprint(size.Height), dataURL(pngType, data))
	if caption != "" {
		p.add("<figcaption>%s</figcaption>", caption)
	}
	p.add("</figure>")
}

// Table adds a table that readers can sort. Of more than 500 rows it shows both ends.
func (p *Page) Table(t show.Tabular) {
	records := t.Records()
	if err := table.Check(records); err != nil {
		p.fail(err)
		return
	}
	p.block(table.HTML(records, maxRows))
}

// Output adds text in a fixed-width font, as a program printed it.
func (p *Page) Output(text string) { p.add(`<pre class="output">%s</pre>`, text) }

// Command adds a command line, with its words quoted for a POSIX shell.
func (p *Page) Command(words ...string) {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	p.add(`<pre class="command">%s</pre>`, strings.Join(quoted, " "))
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// block adds markup that is known to be safe.
func (p *Page) block(markup string) { p.body.WriteString(`<div class="block">` + markup + "</div>\n") }

// Stored sets apart what content adds, below a note on where it came from.
func (p *Page) Stored(note string, content func()) {
	p.add(`<div class="stored">`)
	p.Note(note)
	content()
	p.add("</div>")
}

// Card is a link to another page, with a picture.
type Card struct {
	Link, Title, Text, Note string
	// Subtitle may be empty.
	Subtitle string
	// Picture is a PNG file, or nil.
	Picture []byte
}

// Gallery adds a grid of cards.
func (p *Page) Gallery(cards ...Card) {
	p.add(`<div class="gallery">`)
	for _, c := range cards {
		p.add(`<a class="card" href="%s"><div class="picture">`, c.Link)
		if c.Picture != nil {
			p.add(`<img alt="" src="%s">`, dataURL(pngType, c.Picture))
		}
		p.add(`</div><h2>%s</h2>`, c.Title)
		if c.Subtitle != "" {
			p.add(`<p class="subtitle">%s</p>`, c.Subtitle)
		}
		p.add(`<p>%s</p><p class="note">%s</p></a>`, c.Text, c.Note)
	}
	p.add("</div>")
}

// Write saves the page. If something could not be added, it saves the rest
// and returns that error.
func (p *Page) Write(path string) error {
	if err := atomicfile.Write(path, p.render); err != nil {
		return err
	}
	if p.err != nil {
		return fmt.Errorf("%s is incomplete: %w", path, p.err)
	}
	return nil
}

func (p *Page) render(w io.Writer) error {
	hash := sha256.Sum256([]byte(script))
	return layout.Execute(w, struct {
		*Page
		Version, ScriptHash string
		Contents            []heading
		Style               template.CSS
		Script              template.JS
		Body                template.HTML
	}{
		p, version.Build(), base64.StdEncoding.EncodeToString(hash[:]), p.contents,
		template.CSS(style), template.JS(script), template.HTML(p.body.String()),
	})
}
