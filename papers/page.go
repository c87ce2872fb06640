package papers

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/internal/table"
	"example.com/prlab/prlib/show"
)

const pageFolder = "docs/reproduction"

// page is a paper's page in the manual, as it is and as its tables would have it.
type page struct {
	path, old, text string
	figures         map[string]show.Figure // by path
}

// PagePath returns where the page is, from the module's root.
func (p Paper) PagePath() string { return cmp.Or(p.Page, pageFolder+"/"+p.Name+".md") }

// WritePage rewrites the paper's page below root, and its figures, from the
// stored tables. It fills what lies between the lines "[begin NAME]: #" and
// "[end NAME]: #", which Markdown hides, for the names "claims", "beyond" and
// "trials" and the keys of the [Report].
func (p Paper) WritePage(root string) error {
	pg, err := p.page(root)
	if err != nil {
		return err
	}
	for path, figure := range pg.figures {
		if err := figure.Save(path); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return atomicfile.WriteBytes(pg.path, []byte(pg.text))
}

// CheckPage returns an error if the page has drifted from the tables.
func (p Paper) CheckPage(root string) error {
	pg, err := p.page(root)
	for path := range pg.figures {
		_, missing := os.Stat(path)
		err = cmp.Or(err, missing)
	}
	if err == nil && pg.text != pg.old {
		err = fmt.Errorf("%s differs from its tables: go run ./papers/reproduce %s", pg.path, p.Name)
	}
	return err
}

func (p Paper) page(root string) (page, error) {
	path := filepath.Join(root, p.PagePath())
	old, err := os.ReadFile(path)
	if err != nil {
		return page{}, fmt.Errorf("%w: run this from the module's root", err)
	}
	tables, err := p.load(os.DirFS(filepath.Join(root, tableFolder)))
	if err != nil {
		return page{}, err
	}
	pg, report := page{path, string(old), string(old), map[string]show.Figure{}}, p.Report(tables)
	blocks := map[string]string{}
	if p.Page == "" {
		blocks["claims"] = markdown(report.Claims) + "\n" + report.Claims.tally(p.Cite) + "\n"
		blocks["trials"] = markdown(p.trials(tables))
	}
	if len(report.Beyond) > 0 {
		blocks["beyond"] = markdown(Table(report.Beyond.records("The statement that we test")))
	}
	for name, t := range report.Tables {
		blocks[name] = markdown(t)
	}
	// Pixels differ between processors, so a figure is tied to the tables by their checksum.
	sum := crc32.ChecksumIEEE(fmt.Append(nil, tables))
	for name, figure := range report.Figures {
		file := p.Name + "-" + name + ".png"
		pg.figures[filepath.Join(root, pageFolder, file)] = figure
		blocks[name] = fmt.Sprintf("![%s](%s)\n\n[drawn from tables %08x]: #\n", name, file, sum)
	}
	for _, name := range slices.Sorted(maps.Keys(blocks)) {
		begin, end := "[begin "+name+"]: #", "[end "+name+"]: #"
		before, rest, _ := strings.Cut(pg.text, begin)
		_, after, ok := strings.Cut(rest, end)
		if !ok {
			return page{}, fmt.Errorf("%s has no place for a block: add the lines %q and %q", path, begin, end)
		}
		pg.text = before + begin + "\n\n" + blocks[name] + "\n" + end + after
	}
	return pg, nil
}

func (p Paper) trials(tables Tables) show.Rows {
	rows := show.Rows{{"Experiment", "Trials here", "In the paper"}}
	for _, e := range p.Experiments {
		published := "none"
		if e.Published > 0 {
			published = fmt.Sprint(e.Published)
		}
		rows.Add("`"+e.Name+"`", tables[e.Name].Trials(), published)
	}
	return rows
}

func markdown(t show.Tabular) string {
	var b strings.Builder
	for i, row := range t.Records() {
		for _, cell := range row {
			b.WriteString("| " + strings.ReplaceAll(table.Round(cell), "|", `\|`) + " ")
		}
		b.WriteString("|\n")
		if i == 0 {
			b.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return b.String()
}
