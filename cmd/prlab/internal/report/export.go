package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
	"example.com/prlab/internal/display"
	"example.com/prlab/internal/page"
)

var (
	titleLine   = regexp.MustCompile(`\A\s*# .*\n?`)
	seedLine    = regexp.MustCompile(`(?m)^\s*(?:const |var )?\s*seed(?:,? +\w+)* *= *(\d+)`)
	colourCodes = regexp.MustCompile("\x1b\\[[0-9;]*[A-Za-z]")
	// setUpLines matches the start of a cell, as far as it only prepares the module and imports packages.
	setUpLines = regexp.MustCompile(`\A(?:\s*(?:!\*(?:.*\\\r?\n)*.*|%(?:no)?autoget\b|package main\b|import *\([^)]*\)|import +(?:\S+ +)?"[^"]*")[ \t]*(?://.*)?(?:\r?\n|\z))+`)
)

// export writes the notebook's page and makes its card.
func (j *job) export(s *site, full bool) error {
	p := page.New(j.name)
	p.Index, p.Notes = indexName+".html", []string{"quick sizes"}
	if full {
		p.Notes = []string{"full sizes"}
	}
	if j.err != nil {
		p.Warnings("This notebook did not run to its end: " + j.err.Error())
	}
	opening := j.addOpening(p)
	number := 0
	for i, c := range j.nb.Cells {
		source := string(c.Source)
		files := document{site: s, path: j.path, attachments: c.Attachments}
		switch c.Type {
		case notebook.Markdown:
			if title := titleLine.FindString(source); i == 0 && title != "" {
				p.Title, source = page.Plain(title), source[len(title):]
			}
			j.card.Text = cmp.Or(j.card.Text, page.Plain(source))
			p.Markdown(source, files)
		case notebook.Code:
			if m := seedLine.FindStringSubmatch(source); m != nil && p.Seed == "" {
				p.Seed = m[1]
			}
			number++
			addCode(p, number, source)
			j.addOutputs(p, c, opening, files)
		}
	}
	j.card.Title, j.card.Note = p.Title, strings.TrimSpace(j.card.Note+" Run at "+p.Notes[0]+".")
	if j.err != nil {
		j.card.Text, j.card.Note = "Failed: "+j.err.Error(), ""
	}
	return p.Write(filepath.Join(s.dir, j.name+".html"))
}

// addCode adds the source of a cell, with its set-up and imports folded.
func addCode(p *page.Page, number int, source string) {
	setUp := setUpLines.FindString(source)
	if setUp != "" {
		p.SetUp(fmt.Sprintf("Cell %d: set-up and imports", number), strings.TrimSpace(setUp))
	}
	if rest := strings.TrimLeft(source[len(setUp):], "\r\n"); rest != "" {
		p.Code(fmt.Sprint("Cell ", number), rest)
	}
}

func (j *job) addOutputs(p *page.Page, c *notebook.Cell, opening []*notebook.Output, files page.Resolver) {
	outputs := func() {
		for i, out := range c.Outputs {
			if !slices.Contains(opening, &c.Outputs[i]) {
				addOutput(p, out, files)
			} else if out.Data[display.PNG] != nil {
				p.Markdown("*Its figure [opens this page](#top).*", nil)
			}
		}
	}
	cure := "This cell needs gota: prlab report --download fetches it and runs the cell."
	if c.Tagged(notebook.WidgetsTag) {
		cure = "This cell's widgets need Jupyter: open the notebook with prlab lab."
	}
	switch j.outcomes[c] {
	case runner.NotReached:
		p.Note("Not run.")
	case runner.Stale:
		p.Note("Not run, and no stored output matches this run's code, sizes and data. " + cure)
	case runner.Earlier:
		p.Stored("Stored output of an earlier run of the same code and sizes. Some of that run's results differ from this page's, "+
			"as they can on another processor or after a change to the library or a data file, so the numbers below may differ too. "+cure, outputs)
	case runner.Stored:
		p.Stored("Stored output, from the same code, sizes and data. "+cure, outputs)
	case runner.Ran:
		outputs()
	case runner.Failed:
		outputs()
		p.Warnings("This cell failed.")
		p.Output(j.err.Error())
	}
}

// addOutput adds the richest form of out that a page can show.
func addOutput(p *page.Page, out notebook.Output, files page.Resolver) {
	switch data := out.Data; {
	case out.Text != nil:
		p.Output(colourCodes.ReplaceAllString(string(*out.Text), ""))
	case out.Error != nil:
		p.Output(colourCodes.ReplaceAllString(*out.Error, ""))
	case data.Bytes(display.PNG) != nil:
		p.Picture("", data.Text(display.Text), data.Bytes(display.PNG), data.Bytes(display.NarrowPNG))
	case data.Text(display.HTML) != "":
		p.HTML(data.Text(display.HTML), files)
	case data.Text(display.SVG) != "":
		p.HTML(data.Text(display.SVG), nil)
	case data.Text(display.Markdown) != "":
		p.Markdown(data.Text(display.Markdown), files)
	case data.Text(display.Text) != "":
		p.Output(data.Text(display.Text))
	}
}
