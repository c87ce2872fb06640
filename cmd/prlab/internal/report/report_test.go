package report

import (
	"cmp"
	"flag"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
	"example.com/prlab/internal/browsertest"
	"example.com/prlab/internal/testenv"
)

var pages = flag.String("pages", "", "keep the pages of the stored outputs in this folder")

func shipped(t *testing.T) []*job {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(testenv.Root(t), "notebooks", "[0-9]*.ipynb"))
	jobs, err := readAll(paths)
	if err != nil || len(jobs) == 0 {
		t.Fatalf("found %d notebooks: %v", len(jobs), err)
	}
	return jobs
}

func TestStoredOutputsAreCurrent(t *testing.T) {
	for _, j := range shipped(t) {
		for _, c := range j.nb.Cells {
			if c.Type == notebook.Code && !j.nb.Current(c, false) {
				t.Errorf("the stored outputs are out of date: run prlab refresh notebooks/%s.ipynb", j.name)
				break
			}
		}
	}
}

// overflowing lists what is wider than its place. On a phone a table may scroll by itself.
const overflowing = `document.querySelectorAll("details").forEach(d => d.open = true);
	[...document.querySelectorAll("html, body *")]
		.filter(e => e.clientWidth && e.scrollWidth > e.clientWidth + 1 && !e.matches(".formula"))
		.filter(e => innerWidth > 640 || !e.matches(".block:has(table)"))
		.map(e => e.tagName + ": " + e.textContent.slice(0, 60))`

func TestShippedPagesFitAndLink(t *testing.T) {
	jobs := shipped(t)
	s := newSite(cmp.Or(*pages, t.TempDir()), jobs)
	for _, j := range jobs {
		j.outcomes = map[*notebook.Cell]runner.Outcome{}
		for _, c := range j.nb.Cells {
			j.outcomes[c] = runner.Ran
		}
		if err := cmp.Or(j.export(s, false), s.err); err != nil {
			t.Fatal(err)
		}
		if h := j.highlights(); h.finding == nil || !h.chosen || !strings.HasPrefix(j.card.Note, "Simulated") {
			t.Errorf("%s needs a finding, and a picture of simulated data in a cell tagged card", j.name)
		}
	}
	if _, err := writeIndex(s.dir, jobs, s.addManual(t.Context(), testenv.Root(t))); err != nil {
		t.Fatal(err)
	}
	index, _ := os.ReadFile(filepath.Join(s.dir, "index.html"))
	for name, paper := range rebuiltPapers {
		if !strings.Contains(string(index), paper) {
			t.Errorf("the gallery does not name the paper of %s", name)
		}
	}
	files, _ := filepath.Glob(filepath.Join(s.dir, "*.html"))
	if len(files) <= len(jobs)+1 {
		t.Error("the manual was not exported")
	}
	b := browsertest.New(t)
	for _, file := range files {
		b.Resize(1280, 800)
		faults := b.Open(file)
		if name := filepath.Base(file); s.notebooks[strings.TrimSuffix(name, ".html")] {
			faults = append(faults, browsertest.Eval[[]string](b, `[
				...[...document.querySelectorAll("td")].map(c => c.textContent).filter(text => /Inf\b|^\[/.test(text)),
				...[...document.querySelectorAll("code.tex")].map(c => c.title + " in " + c.textContent),
				...document.images[0].getBoundingClientRect().bottom > innerHeight ? ["no picture on the first screen"] : []]`)...)
		}
		faults = append(faults, browsertest.Eval[[]string](b, overflowing)...)
		b.Resize(375, 700)
		faults = append(faults, browsertest.Eval[[]string](b, overflowing)...)
		for _, link := range browsertest.Eval[[]string](b, `[...document.links].map(a => a.href)`) {
			if u, err := url.Parse(link); err != nil || u.Scheme == "file" && !leadsSomewhere(u, s.dir) {
				faults = append(faults, "dead link "+link)
			}
		}
		if len(faults) > 0 {
			t.Errorf("%s: %q", filepath.Base(file), faults)
		}
	}
}

// leadsSomewhere reports whether u would work if only dir were sent.
func leadsSomewhere(u *url.URL, dir string) bool {
	target, err := os.ReadFile(u.Path)
	return err == nil && filepath.Dir(u.Path) == dir &&
		(u.Fragment == "" || u.Fragment == "top" || strings.Contains(string(target), `id="`+u.Fragment+`"`))
}

func TestLinksToWhatHasNoPageBecomeText(t *testing.T) {
	dir := t.TempDir()
	s := newSite(dir, []*job{{name: "here"}})
	for address, want := range map[string]string{"here.ipynb#a": "here.html#a", "gone.ipynb": "", "gone.md": "", "#a": "#a"} {
		if got := (document{site: s, path: filepath.Join(dir, "from.ipynb")}).Link(address); got != want {
			t.Errorf("%s leads to %q, want %q", address, got, want)
		}
	}
}
