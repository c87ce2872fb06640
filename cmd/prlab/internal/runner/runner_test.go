package runner

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/internal/display"
	"example.com/prlab/internal/testenv"
)

func newNotebook(sources ...string) *notebook.Notebook {
	nb := &notebook.Notebook{Cells: []*notebook.Cell{{Type: notebook.Markdown, Source: "Not counted."}}}
	for _, source := range sources {
		nb.Cells = append(nb.Cells, &notebook.Cell{Type: notebook.Code, Source: notebook.Text(source)})
	}
	return nb
}

// transcript returns the outputs as text, with a bar after each.
func transcript(nb *notebook.Notebook) string {
	var b strings.Builder
	for _, c := range nb.Cells {
		for _, out := range c.Outputs {
			if out.Text != nil {
				b.WriteString(string(*out.Text))
			}
			b.WriteString(out.Data.Text(display.Text) + "|")
		}
	}
	return b.String()
}

// withPrlib makes this module part of the workspace.
func withPrlib(t *testing.T) Options { return Options{Modules: []string{testenv.Root(t)}} }

func TestCellRules(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	nb := newNotebook(
		"import \"os\"\nvar n = 1\nvar loud = flag.Bool(\"loud\", false, \"\")\nfunc name() string { return \"old\" }\n%%\nn = 2\nfmt.Print(n)",
		"func name() string { return os.Getenv(\"NAME\") }\n%env NAME \"a b\"\n%% -loud\ndir, _ := os.Getwd()\nfmt.Print(n, name(), *loud, filepath.Base(dir))",
		"%rm name n\nfunc name() int { return 7 }\nfunc say() { fmt.Print(name(), *loud) }\n%exec say",
		"// A whole program.\npackage main\n\nimport \"fmt\"\n\nfunc main() { fmt.Print(`\npackage main`) }",
	)
	if _, err := Run(t.Context(), nb, dir, Options{}); err != nil {
		t.Fatal(err)
	}
	if got, want := transcript(nb), "2|1a btrue"+filepath.Base(dir)+"|7 false|\npackage main|"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFailuresNameCellAndLine(t *testing.T) {
	t.Parallel()
	for want, cells := range map[string][]string{
		"cell 1, line 5: undefined: nothing":                        {"%%\nx := 1; y := 2\n\n\nfmt.Println(x, y, nothing)"},
		"cell 1, line 2: expected declaration":                      {"\nx := 1"},
		"cell 1, line 2: panic: boom (while running cell 2)":        {"func f() {\n\tpanic(\"boom\")\n}", "%%\nf()"},
		"cell 1: no luck (exit status 1)":                           {"%%\nlog.SetFlags(0)\nlog.Fatal(\"no luck\")"},
		"cell 1, line 2: prlab report does not support %wasm, only": {"\n%wasm"},
		"cell 1, line 1: prlab report does not support %%bash":      {"%%bash\nls"},
		"cell 1, line 1: %env needs a name and a value":             {"%env A"},
	} {
		nb := newNotebook(append(cells, "%%\nfmt.Print(\"too far\")")...)
		outcomes, err := Run(t.Context(), nb, t.TempDir(), Options{})
		if _, ok := errors.AsType[*CellError](err); !ok || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		if outcomes[nb.Cells[len(cells)]] != Failed || outcomes[nb.Cells[len(cells)+1]] != NotReached {
			t.Errorf("%s: outcomes %v", want, outcomes)
		}
	}
}

func TestDisplaysKeepTheirPlaceAndFaultsFail(t *testing.T) {
	t.Parallel()
	nb := newNotebook(`import "example.com/prlab/prlib/show"
%%
fmt.Print("a")
bar := show.Progress("gone")
time.Sleep(450 * time.Millisecond)
bar(1, 2)
bar(2, 2)
show.Markdown("b")
show.Keep("c", "c")`, "%%\nshow.Image{}.Show()\nfmt.Print(show.Load[string](\"c\"))")
	_, err := Run(t.Context(), nb, t.TempDir(), withPrlib(t))
	if want := "cell 2, line 2: panel 1: the image has no Data"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
	if got := transcript(nb); !strings.HasPrefix(got, "a|b|c|") {
		t.Errorf("got %q", got)
	}
}

func TestAnInterruptedCellShowsTheResultSoFar(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot interrupt a child")
	}
	t.Parallel()
	dir := t.TempDir()
	nb := newNotebook(`import ("example.com/prlab/prlib"; "example.com/prlab/prlib/operator"; "example.com/prlab/prlib/show"; "example.com/prlab/prlib/simulate")
%%
p := prlib.Must(simulate.Noiseless(prlib.Must(operator.DFT(8)), prlib.Must(simulate.RandomSignal(1, 8))))
idle := prlib.NewSolver("idle", func(*prlib.Run, prlib.Complex) func() {
	return func() { os.WriteFile("running", nil, 0o666); time.Sleep(time.Millisecond) }
})
res := show.Solve(p, idle, prlib.Tolerance(0), prlib.Iterations(1e6))
fmt.Print(res.Status, len(res.X.Data))`)
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			if _, err := os.Stat(filepath.Join(dir, "running")); err == nil {
				interrupt()
			}
		}
	}()
	_, err := Run(ctx, nb, dir, withPrlib(t))
	if got := transcript(nb); !errors.Is(err, context.Canceled) || !strings.Contains(got, "residual|interrupted 8|idle: interrupted after") {
		t.Errorf("got %q, %v", got, err)
	}
}

// frames is a module that stands in for gota on a proxy of the test's own.
const frames = "example.org/frames"

func serveFrames(w http.ResponseWriter, r *http.Request) {
	dir, file := path.Split(r.URL.Path)
	switch {
	case dir != "/"+frames+"/@v/":
		http.NotFound(w, r)
	case file == "list":
		fmt.Fprintln(w, "v1.0.0")
	case file == "v1.0.0.info":
		fmt.Fprint(w, `{"Version": "v1.0.0"}`)
	case file == "v1.0.0.mod":
		fmt.Fprintln(w, "module", frames)
	default:
		archive := zip.NewWriter(w)
		f, _ := archive.Create(frames + "@v1.0.0/frames.go")
		fmt.Fprint(f, "package frames\nconst Text = `fresh`")
		_ = archive.Close()
	}
}

func TestModulesAreFetchedOnlyOnRequest(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "bash")
	var requests atomic.Int64
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		serveFrames(w, r)
	}))
	defer proxy.Close()
	const (
		get  = "%noautoget\n!*go get " + frames + "@v1.0.0 2>/dev/null\n"
		uses = "import \"" + frames + "\"\nvar text = frames.Text\n%%\nfmt.Print(text)"
	)
	shared := t.TempDir()
	for _, test := range []struct {
		name, source, tag, cache string
		download, asks           bool
		want                     string
	}{
		{"tagged", get + uses, notebook.GotaTag, shared, false, false, "stored|next|"},
		{"untagged", uses, "other", shared, false, false, "--download"},
		{"tagged, but wrong", "%%\nwrong()", notebook.GotaTag, shared, false, false, "undefined: wrong"},
		{"download", get + uses, notebook.GotaTag, shared, true, true, "fresh|next|"},
		{"downloaded before", get + uses, notebook.GotaTag, shared, false, false, "fresh|next|"},
		{"autoget", uses, "other", t.TempDir(), true, true, "fresh|next|"},
	} {
		nb := newNotebook(test.source, "%%\nfmt.Print(\"next\")")
		nb.Cells[1].Metadata = fmt.Appendf(nil, `{"tags": [%q]}`, test.tag)
		nb.Cells[1].Outputs = []notebook.Output{notebook.Printed("stdout", "stored")}
		nb.Stamp(nb.Cells[1], false)
		requests.Store(0)
		_, err := Run(t.Context(), nb, t.TempDir(), Options{
			Download: test.download,
			Env:      []string{"GOPROXY=" + proxy.URL, "GONOSUMDB=*", "GOMODCACHE=" + test.cache, "GOFLAGS=-modcacherw"},
		})
		got := transcript(nb)
		if err != nil {
			got = err.Error()
		}
		if !strings.HasSuffix(got, test.want) || requests.Load() > 0 != test.asks {
			t.Errorf("%s: got %q after %d requests, want %q", test.name, got, requests.Load(), test.want)
		}
	}
}
