package report

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
	"example.com/prlab/internal/display"
	"example.com/prlab/internal/page"
)

// cardTag marks the cell whose first picture stands for the notebook in the index.
const cardTag = "card"

var (
	titleLine   = regexp.MustCompile(`\A\s*# .*\n?`)
	seedLine    = regexp.MustCompile(`(?m)^\s*(?:const |var )?\s*seed(?: +\w+)? *= *(\d+)`)
	colourCodes = regexp.MustCompile("\x1b\\[[0-9;]*[A-Za-z]")
)

// export writes the notebook's page and makes its card.
func (j *job) export(opts Options) error {
	p := page.New(j.name)
	p.Index, p.Notes = indexName+".html", []string{"quick sizes"}
	if opts.Full {
		p.Notes = []string{"full sizes"}
	}
	j.card = &card{Name: j.name}
	if j.err != nil {
		p.Warnings("This notebook did not run to its end: " + j.err.Error())
	}
	number := 0
	for i, c := range j.nb.Cells {
		source := string(c.Source)
		switch c.Type {
		case notebook.Markdown:
			if title := titleLine.FindString(source); i == 0 && title != "" {
				p.Title, source = page.Plain(title), source[len(title):]
			}
			j.card.Text = cmp.Or(j.card.Text, page.Plain(source))
			p.Markdown(source, func(address string) string { return j.relink(address, c, opts.Dir) })
		case notebook.Code:
			if m := seedLine.FindStringSubmatch(source); m != nil && p.Seed == "" {
				p.Seed = m[1]
			}
			number++
			p.Code(fmt.Sprint("Cell ", number), source)
			j.addOutputs(p, c)
		}
	}
	j.card.Title, j.card.Note = p.Title, strings.TrimSpace(j.card.Note+" Run at "+p.Notes[0]+".")
	if j.err != nil {
		j.card.Text, j.card.Note = "Failed: "+j.err.Error(), ""
	}
	return p.Write(filepath.Join(opts.Dir, j.name+".html"))
}

func (j *job) addOutputs(p *page.Page, c *notebook.Cell) {
	const cure = " Run prlab report --download to fetch gota and run it."
	switch outcome := j.outcomes[c]; {
	case outcome == runner.NotReached:
		p.Note("Not run.")
		return
	case outcome == runner.Stored && len(c.Outputs) == 0:
		p.Note("Not run: this cell needs gota, and the notebook has no stored output for it." + cure)
	case outcome == runner.Stored:
		p.Note("Stored output, from an earlier run: this cell needs gota." + cure)
	}
	for _, out := range c.Outputs {
		addOutput(p, out)
		j.card.take(out.Data, c.Tagged(cardTag))
	}
	if j.outcomes[c] == runner.Failed {
		p.Warnings("This cell failed.")
		p.Output(j.err.Error())
	}
}

// addOutput adds the richest form of out that a page can show.
func addOutput(p *page.Page, out notebook.Output) {
	switch data := out.Data; {
	case out.Text != nil:
		p.Output(colourCodes.ReplaceAllString(string(*out.Text), ""))
	case out.Error != nil:
		p.Output(colourCodes.ReplaceAllString(*out.Error, ""))
	case data.Bytes(display.PNG) != nil:
		p.Picture("", data.Text(display.Text), data.Bytes(display.PNG))
	case data.Text(display.HTML) != "":
		p.HTML(data.Text(display.HTML))
	case data.Text(display.SVG) != "":
		p.HTML(data.Text(display.SVG))
	case data.Text(display.Markdown) != "":
		p.Markdown(data.Text(display.Markdown), nil)
	case data.Text(display.Text) != "":
		p.Output(data.Text(display.Text))
	}
}

// relink makes an address in a Markdown cell work from the page in dir:
// pictures move into the page, and links to notebooks lead to their pages.
func (j *job) relink(address string, c *notebook.Cell, dir string) string {
	if name, ok := strings.CutPrefix(address, "attachment:"); ok {
		for kind := range c.Attachments[name] {
			return embed(c.Attachments[name].Bytes(kind), address)
		}
	}
	u, err := url.Parse(address)
	if err != nil || u.IsAbs() || u.Path == "" || strings.HasPrefix(address, "/") {
		return address
	}
	file := filepath.Join(filepath.Dir(j.path), filepath.FromSlash(u.Path))
	switch ext := filepath.Ext(file); strings.ToLower(ext) {
	case ".ipynb":
		u.Path = strings.TrimSuffix(filepath.Base(file), ext) + ".html"
	case ".png", ".jpg", ".jpeg", ".gif", ".webp":
		data, _ := os.ReadFile(file) // A missing picture stays a broken one.
		return embed(data, address)
	default:
		from, _ := filepath.Abs(dir) // Without a working folder, Rel fails below.
		to, _ := filepath.Abs(file)
		if relative, err := filepath.Rel(from, to); err == nil {
			u.Path = filepath.ToSlash(relative)
		}
	}
	return u.String()
}

// embed returns a picture as an address, or fallback if data is no picture.
func embed(data []byte, fallback string) string {
	if kind := http.DetectContentType(data); strings.HasPrefix(kind, "image/") {
		return "data:" + kind + ";base64," + base64.StdEncoding.EncodeToString(data)
	}
	return fallback
}
