package report

import (
	"encoding/json"
	"errors"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/internal/display"
	"example.com/prlab/internal/page"
)

const indexName = "index"

// card stands for a notebook in the index.
type card struct {
	Name, Title, Text, Note string
	Picture                 []byte
	chosen                  bool // the picture is from the tagged cell
}

// take keeps what the card needs of an output.
func (c *card) take(data notebook.Bundle, tagged bool) {
	if picture := data.Bytes(display.PNG); picture != nil && !c.chosen && (tagged || c.Picture == nil) {
		c.Picture, c.chosen = picture, tagged
	}
	switch markup, text := data.Text(display.HTML), data.Text(display.Text); {
	case strings.Contains(markup, `class="`+display.FindingClass):
		c.Text = text
	case strings.Contains(markup, `class="`+display.VerdictClass):
		c.Note = text[strings.LastIndex(text, "\n")+1:]
	}
}

// cardFile remembers the cards, so that running one notebook again keeps the
// others in the index.
type cardFile struct {
	Format int
	Cards  map[string]*card
}

func writeIndex(dir string, jobs []*job) (string, error) {
	const format = 1
	var stored cardFile
	store := filepath.Join(dir, ".cards.json")
	data, _ := os.ReadFile(store) // Without it, the index starts afresh.
	if json.Unmarshal(data, &stored) != nil || stored.Format != format || stored.Cards == nil {
		stored = cardFile{format, map[string]*card{}}
	}
	for _, j := range jobs {
		if j.card != nil {
			stored.Cards[j.name] = j.card
		}
	}
	var cards []page.Card
	for _, name := range slices.Sorted(maps.Keys(stored.Cards)) {
		c := stored.Cards[name]
		if _, err := os.Stat(filepath.Join(dir, name+".html")); err != nil || c == nil {
			delete(stored.Cards, name)
			continue
		}
		link := "./" + url.PathEscape(name) + ".html"
		cards = append(cards, page.Card{Link: link, Title: c.Title, Text: c.Text, Note: c.Note, Picture: c.Picture})
	}
	p := page.New("Reports")
	p.Gallery(cards...)
	index := filepath.Join(dir, indexName+".html")
	data, err := json.Marshal(stored)
	if err != nil {
		return "", err
	}
	return index, errors.Join(p.Write(index), atomicfile.WriteBytes(store, data))
}
