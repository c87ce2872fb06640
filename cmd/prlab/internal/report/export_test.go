package report

import (
	"bytes"
	"encoding/json"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
	"example.com/prlab/internal/browsertest"
	"example.com/prlab/internal/display"
)

// ranJob returns a job whose cells have all run.
func ranJob(dir string, cells ...*notebook.Cell) *job {
	j := &job{path: filepath.Join(dir, "a.ipynb"), name: "a", nb: &notebook.Notebook{Cells: cells}, outcomes: map[*notebook.Cell]runner.Outcome{}}
	for _, c := range cells {
		j.outcomes[c] = runner.Ran
	}
	return j
}

func TestTheNoteSaysWhereTheDataCameFrom(t *testing.T) {
	picture := notebook.Displayed(display.Content{display.PNG: []byte("x")})
	finding := notebook.Displayed(display.Content{display.HTML: `<p class="` + display.FindingClass + `">`})
	code := func(source string, outputs ...notebook.Output) *notebook.Cell {
		return &notebook.Cell{Type: notebook.Code, Source: notebook.Text(source), Outputs: outputs}
	}
	found := func(c *notebook.Cell) *notebook.Cell {
		c.Measured = []string{"y.npy"}
		return c
	}
	const made, optional = "simulate.Image()\n", `if path, ok := show.Data("y"); ok { arrayio.ReadReal(path) }`
	for i, c := range []struct {
		want  string
		cells []*notebook.Cell
	}{
		{"Simulated data.", []*notebook.Cell{code(made+optional, picture, finding)}},
		{"Simulated data.", []*notebook.Cell{code(made, picture, finding), found(code(optional))}},
		{"Measured data.", []*notebook.Cell{found(code(made+optional, finding))}},
		{"The finding is from measured data. The picture is from simulated data.", []*notebook.Cell{code(made, picture), found(code(optional, finding))}},
		{"The picture is from simulated data.", []*notebook.Cell{code(made, picture), code("os.ReadFile(name)", finding)}},
		{"", []*notebook.Cell{code(made+optional+`; arrayio.ReadReal("mine.npy")`, picture, finding)}},
		{"", []*notebook.Cell{{Type: notebook.Markdown, Source: "We do not simulate."}, code("", picture, finding)}},
	} {
		if got := ranJob("", c.cells...).highlights().note(); got != c.want {
			t.Errorf("case %d: got %q, want %q", i, got, c.want)
		}
	}
	j := ranJob("", code("", finding))
	j.outcomes[j.nb.Cells[0]] = runner.Earlier
	if got := j.highlights().note(); got != "This includes the stored output of an earlier run." {
		t.Errorf("a stored finding has the note %q", got)
	}
}

func TestOnlySetUpAndImportsAreFolded(t *testing.T) {
	for _, c := range [][2]string{
		{runner.SetUp + "\n%noautoget\nimport (\n\t\"fmt\"\n)\n", "\nconst seed = 1"},
		{"!*go list a || \\\n\tgo get a\nimport b \"a\" // why\n", "%%\nb.Show()"},
		{"import \"fmt\"", ""},
		{"", "!ls\n%%\nimportant()"},
		{"", "import \"fmt\"; var x = 1"},
	} {
		if got := setUpLines.FindString(c[0] + c[1]); got != c[0] {
			t.Errorf("folded %q, want %q", got, c[0])
		}
	}
}

func TestPicturesMoveIntoThePage(t *testing.T) {
	dir := t.TempDir()
	var raster bytes.Buffer
	if err := png.Encode(&raster, image.NewGray(image.Rect(0, 0, 6, 3))); err != nil {
		t.Fatal(err)
	}
	const drawing = `<svg xmlns="http://www.w3.org/2000/svg" width="8" height="4"><rect width="8" height="4"/></svg>`
	for name, content := range map[string][]byte{"my bench.png": raster.Bytes(), "bench.svg": []byte(drawing)} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	j := ranJob(dir, &notebook.Cell{
		Type: notebook.Markdown,
		Source: `![](attachment:Shot%201.png) <img src="attachment:Shot 1.png" width="120"> ![](attachment:a.svg)
![](my%20bench.png) <img src="my bench.png" width=30> ![](bench.svg)`,
		Attachments: map[string]notebook.Bundle{
			"Shot 1.png": notebook.Displayed(display.Content{display.PNG: raster.Bytes()}).Data,
			"a.svg":      notebook.Displayed(display.Content{display.SVG: drawing}).Data,
		},
	}, &notebook.Cell{
		Type: notebook.Code, Metadata: json.RawMessage("{}"),
		Outputs: []notebook.Output{notebook.Displayed(display.Content{display.HTML: drawing})},
	})
	s := newSite(t.TempDir(), []*job{j})
	if err := j.export(s, false); err != nil {
		t.Fatal(err)
	}
	b := browsertest.New(t)
	faults := b.Open(filepath.Join(s.dir, "a.html"))
	widths := browsertest.Eval[[]int](b, "[...document.images].map(i => i.width)")
	if want := []int{6, 120, 8, 6, 30, 8, 8}; len(faults) > 0 || !slices.Equal(widths, want) {
		t.Errorf("the pictures are %v wide, want %v; faults %q", widths, want, faults)
	}
}
