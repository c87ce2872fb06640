package report

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"example.com/prlab/cmd/prlab/internal/runner"
	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/internal/page"
)

const indexName = "index"

// card stands for a notebook in the index.
type card struct {
	Name, Title, Text, Note string
	Picture                 []byte
}

// cardFile remembers the cards, so that running one notebook again keeps the
// others in the index.
type cardFile struct {
	Format int
	Cards  map[string]*card
}

// introduction opens every gallery, ours or a user's.
const introduction = "prlab is a phase-retrieval lab in Go: a detector records only the intensities of a wave, and prlab recovers the object from them. " +
	"Each page below is a notebook that it has run, with the code, the figures and the results."

// rebuiltPapers names the paper that each of these shipped notebooks rebuilds.
var rebuiltPapers = map[string]string{
	"02-poisson-low-count":   "Li, Lange and Fessler (2022), “Poisson phase retrieval in very low-count regimes”",
	"03-primal-dual":         "Fatima, Li, Arora and Babu (2022), “PDMM: a novel primal-dual majorization-minimization algorithm for Poisson phase-retrieval problem”",
	"04-saddle-point":        "Marchesini (2007), “Phase retrieval and saddle-point optimization”",
	"05-proximity-operators": "Soulez, Thiébaut, Schutz, Ferrari, Courbin and Unser (2016), “Proximity operators for phase retrieval”",
	"07-frequency-subspace":  "Wei, Chen and Chen (2018), “Frequency subspace amplitude flow for phase retrieval”",
}

// addManual writes the manual of the prlab that the notebooks in a folder use, and
// returns the name of its first page, or "" if they use none.
func (s *site) addManual(ctx context.Context, folder string) string {
	cmd := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", runner.Module)
	cmd.Dir = folder
	cmd.Env = append(cmd.Environ(), "GOPROXY=off")
	out, err := cmd.Output()
	checkout := strings.TrimSpace(string(out))
	if err != nil || checkout == "" {
		return ""
	}
	return s.manualPage(filepath.Join(checkout, "README.md"))
}

// writeIndex writes the gallery, with a link to the manual unless that is "".
func writeIndex(dir string, jobs []*job, manual string) (string, error) {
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
		shown := page.Card{Link: link, Title: c.Title, Text: c.Text, Note: c.Note, Picture: c.Picture}
		if paper, ok := rebuiltPapers[name]; ok {
			shown.Subtitle = "Rebuilds " + paper + "."
		}
		cards = append(cards, shown)
	}
	p := page.New("prlab reports")
	p.Lead = introduction
	if manual != "" {
		p.Markdown("[The manual]("+manual+") says how to install prlab, use it on your own data, and write a notebook.", nil)
	}
	p.Gallery(cards...)
	index := filepath.Join(dir, indexName+".html")
	data, err := json.Marshal(stored)
	if err != nil {
		return "", err
	}
	return index, errors.Join(p.Write(index), atomicfile.WriteBytes(store, data))
}
