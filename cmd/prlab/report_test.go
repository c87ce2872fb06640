package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/internal/browsertest"
	"example.com/prlab/internal/testenv"
	"example.com/prlab/prlib"
)

// usersModule makes a module outside this one that requires it, and goes there.
func usersModule(t *testing.T) {
	t.Helper()
	root := testenv.Root(t)
	t.Chdir(t.TempDir())
	var logo bytes.Buffer
	if err := png.Encode(&logo, image.NewGray(image.Rect(0, 0, 2, 2))); err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"go.mod":             fmt.Sprintf("module mine\ngo 1.26.0\nrequire example.com/prlab v0.0.0\nreplace example.com/prlab => %q\n", root),
		"names/names.go":     "package names\nconst File = `<script>.npy`\n",
		"measured/y.txt":     "",
		"notebooks/logo.png": logo.String(),
	} {
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// writeNotebook saves cells, of which those that start with # are Markdown and
// those that import gota are tagged and have a stored output.
func writeNotebook(t *testing.T, path string, sources ...string) {
	t.Helper()
	nb := notebook.Notebook{Major: 4, Minor: 4, Metadata: json.RawMessage("{}")}
	for _, source := range sources {
		c := &notebook.Cell{Type: notebook.Code, Source: notebook.Text(source), Metadata: json.RawMessage("{}")}
		if strings.HasPrefix(source, "#") {
			c.Type = notebook.Markdown
		} else if strings.Contains(source, "/gota") {
			c.Metadata, c.Outputs = json.RawMessage(`{"tags": ["gota"]}`), []notebook.Output{notebook.Printed("stdout", "old table")}
		}
		nb.Cells = append(nb.Cells, c)
	}
	if err := nb.Write(path); err != nil {
		t.Fatal(err)
	}
}

func runReport(t *testing.T, args ...string) (status int, messages string) {
	t.Helper()
	var log bytes.Buffer
	return run(t.Context(), &console{out: &log, err: &log, args: append([]string{"report"}, args...)}), log.String()
}

func TestReportInAUsersModule(t *testing.T) {
	usersModule(t)
	t.Setenv("PRLAB_DATA", "measured")
	t.Setenv(envModules, "")
	writeNotebook(t, "notebooks/a #1.ipynb",
		"# My <script> study\n\nSee ![logo](logo.png) and [the other](b.ipynb).\n\n## Part",
		"!*go work init 2>/dev/null; go work use . \"$GONB_DIR/..\"\n%noautoget\nconst seed = 42",
		"import \"example.org/gota\"\n%%\ngota.Show()",
		`%%
_, found := show.Data("y.txt")
show.Plot{Title: names.File}.Show()
show.Finding("%s: full %v, found %v", names.File, show.Full(), found)`)
	writeNotebook(t, "notebooks/b.ipynb", "# Broken", "%%\n\nundefinedName()")
	broken, _ := os.ReadFile("notebooks/b.ipynb")

	status, messages := runReport(t, "--full", "--save")
	if want := filepath.FromSlash("notebooks/b.ipynb") + ": cell 1, line 3: undefined: undefinedName"; status != exitFailed || !strings.Contains(messages, want) {
		t.Fatalf("status %d, and no %q in\n%s", status, want, messages)
	}
	if now, _ := os.ReadFile("notebooks/b.ipynb"); !bytes.Equal(now, broken) {
		t.Error("a notebook that failed was saved")
	}
	saved, err := notebook.Read("notebooks/a #1.ipynb")
	if err != nil || len(saved.Cells[2].Outputs) != 0 || len(saved.Cells[3].Outputs) != 2 {
		t.Fatalf("the outputs were not saved (%v):\n%s", err, messages)
	}

	// Running one notebook again keeps the other in the index.
	writeNotebook(t, "notebooks/b.ipynb", "# Mended\n\nIts first paragraph.")
	if status, messages := runReport(t, "notebooks/b.ipynb"); status != exitDone {
		t.Fatalf("status %d:\n%s", status, messages)
	}
	const finding = "<script>.npy: full true, found true"
	b := browsertest.New(t)
	for path, texts := range map[string][]string{
		"reports/a #1.html":  {"My <script> study", "seed 42", "full sizes", "no stored output matches", finding, "/b.html"},
		"reports/index.html": {"My <script> study", finding, "Mended", "Its first paragraph.", "/a%20%231.html", "phase-retrieval lab", "/manual-README-"},
	} {
		if faults := b.Open(path); len(faults) > 0 {
			t.Errorf("%s: %q", path, faults)
		}
		shown := browsertest.Eval[string](b, `document.body.innerText + [...document.links].join(" ")`)
		for _, text := range texts {
			if !strings.Contains(shown, text) {
				t.Errorf("%s does not show %q:\n%s", path, text, shown)
			}
		}
		if browsertest.Eval[int](b, "document.images.length") == 0 {
			t.Errorf("%s has no picture", path)
		}
	}
}

func TestStoredOutputIsShownAsWhatItIs(t *testing.T) {
	usersModule(t)
	t.Setenv("PRLAB_DATA", "")
	t.Setenv(envModules, "")
	const path, code = "notebooks/a.ipynb", `!*go work init 2>/dev/null; go work use . "$GONB_DIR/.."
%%
show.Data("y.txt")
show.Finding("%s", os.Getenv("ABOVE"))`
	const (
		same    = "Stored output, from the same"
		earlier = "Stored output of an earlier run"
		dropped = "no stored output matches"
	)
	expect := func(situation, note string, args ...string) {
		t.Helper()
		if status, messages := runReport(t, args...); status != exitDone {
			t.Fatalf("status %d:\n%s", status, messages)
		}
		page := string(prlib.Must(os.ReadFile("reports/a.html")))
		if shown := strings.Contains(page, "old table"); shown != (note != dropped) || !strings.Contains(page, note) {
			t.Errorf("%s: the output is shown: %v; want the note %q", situation, shown, note)
		}
	}
	writeNotebook(t, path, code, "import \"example.org/gota\"\n%%\ngota.Show()", "%%\nshow.Finding(\"%s\", os.Getenv(\"BELOW\"))")
	nb := prlib.Must(notebook.Read(path))
	nb.Cells[0].Outputs = []notebook.Output{notebook.Displayed(map[string]any{"text/plain": "converged"})}
	nb.Cells[2].Outputs = []notebook.Output{notebook.Displayed(map[string]any{"text/plain": "4.4e-06"})}
	nb.Stamp(nb.Cells[1], false)
	nb.Stamp(nb.Cells[2], false)
	if err := nb.Write(path); err != nil {
		t.Fatal(err)
	}
	t.Setenv("ABOVE", "converged")
	t.Setenv("BELOW", "4.4e-06")
	expect("the same run", same)
	expect("other sizes", dropped, "--full")
	t.Setenv("PRLAB_DATA", "measured")
	expect("other data", dropped)
	t.Setenv("PRLAB_DATA", "")

	// Rounding on another vector path can change a number several times over, or a word.
	t.Setenv("BELOW", "2.2e-05")
	expect("another number below", earlier)
	t.Setenv("BELOW", "4.4e-06")
	t.Setenv("ABOVE", "stalled")
	expect("another word above", earlier, "--save")
	expect("after saving the other results", earlier)
}

func TestReportRefusesWhatItCannotRun(t *testing.T) {
	t.Chdir(t.TempDir())
	refuses := func(want string, args ...string) {
		t.Helper()
		if status, messages := runReport(t, args...); status != exitFailed || !strings.Contains(messages, want) {
			t.Errorf("%v: status %d, and no %q in %s", args, status, want, messages)
		}
	}
	refuses("no notebooks here")
	refuses("holds no .ipynb", ".")
	refuses("absent.ipynb", "absent.ipynb")
	writeNotebook(t, "index.ipynb", "# Index")
	refuses("would both be written")
	t.Setenv(envModules, ".")
	refuses("not a Go module")
}
