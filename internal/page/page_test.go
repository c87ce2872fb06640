package page_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/internal/browsertest"
	"example.com/prlab/internal/page"
	"example.com/prlab/internal/testenv"
	"example.com/prlab/prlib/show"
)

func write(t *testing.T, p *page.Page) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := p.Write(path); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestInBrowser(t *testing.T) {
	b := browsertest.New(t)
	open := func(t *testing.T, p *page.Page) {
		t.Helper()
		if faults := b.Open(write(t, p)); len(faults) > 0 {
			t.Errorf("faults: %q", faults)
		}
	}

	t.Run("names stay text", func(t *testing.T) {
		const name = `"><script>document.title="run"</script><i>.npy`
		p := &page.Page{Title: name, Lead: name, Seed: name, Notes: []string{name}}
		p.Section(name) // This shows twice, with the table of contents.
		p.Section("another")
		p.Text("%s", name)
		p.Note(name)
		p.Warnings(name)
		p.Facts(page.Fact{Name: name, Value: name})
		p.Panels(name, show.Plot{Title: name})
		p.Table(show.Rows{{name}, {name}})
		p.Output(name)
		p.Command("prlab", name)
		p.Code(name, "// "+name)
		p.Markdown("`"+name+"`", nil)
		p.SetUp(name, "")
		p.Stored(name, func() {})
		p.Gallery(page.Card{Link: name, Title: name, Subtitle: name, Text: name, Note: name})
		open(t, p)
		if got := strings.Count(browsertest.Eval[string](b, "document.body.innerText"), name); got != 25 {
			t.Errorf("the name shows %d times, want 25", got)
		}
		if got := browsertest.Eval[int](b, `document.querySelectorAll("script, i").length`); got != 1 {
			t.Errorf("%d elements, want only the page's own script", got)
		}
	})

	t.Run("tables sort by value", func(t *testing.T) {
		p := page.New("table")
		p.Table(show.Rows{{"name", "error"}, {"a", 10}, {"b", "NaN"}, {"c", 1.000002}, {"d", 1e-12}, {"e", 9}, {"f", 1.000001}})
		open(t, p)
		for _, want := range []string{"dfceab", "aecfdb"} {
			got := browsertest.Eval[string](b, `document.querySelectorAll("th")[1].click();
				[...document.querySelectorAll("tbody tr")].map(r => r.cells[0].textContent).join("")`)
			if got != want {
				t.Errorf("order %s, want %s", got, want)
			}
		}
	})

	t.Run("code folds, contents link, and it fits a phone", func(t *testing.T) {
		long := strings.Repeat("wide", 80)
		p := page.New(long)
		p.Section("Same")
		p.Markdown("## Same\n\n### ∑\n\n"+long, nil)
		p.SetUp("Imports", "")
		p.Code("Cell 1", "x := "+long)
		p.Markdown("$"+strings.Repeat("x + ", 60)+"y$ and $$"+strings.Repeat("x", 200)+"$$", nil)
		p.Table(show.Rows{{long, "b"}, {1, 2}})
		p.Facts(page.Fact{Name: "file", Value: long})
		p.Command(long)
		p.Panels("", show.Plot{}, show.Plot{})
		open(t, p)
		targets := browsertest.Eval[[]string](b, `[...document.querySelectorAll("nav a")].map(a => {
			const h = document.getElementById(decodeURIComponent(a.hash.slice(1)));
			return h.tagName + [...document.querySelectorAll("h2, h3")].indexOf(h) })`)
		if want := []string{"H20", "H21", "H32"}; !slices.Equal(targets, want) {
			t.Errorf("the contents lead to %v, want %v", targets, want)
		}
		for _, want := range []bool{false, true} {
			if browsertest.Eval[bool](b, `document.getElementById("fold").click(); document.querySelectorAll("details")[1].open`) != want {
				t.Errorf("the code's being open is not %v", want)
			}
		}
		b.Resize(360, 700)
		if width := browsertest.Eval[int](b, "document.documentElement.scrollWidth"); width > 360 {
			t.Errorf("the page is %d pixels wide", width)
		}
		if faults := b.Open(write(t, p)); len(faults) > 0 || !browsertest.Eval[bool](b, "document.images[0].naturalWidth < 1.5*innerWidth") {
			t.Errorf("the figure is shrunk until it cannot be read, or: %q", faults)
		}
	})
}

func TestCommandSurvivesAShell(t *testing.T) {
	words := []string{"plain-1.npy", "two words", "it's", "$HOME", "5*(100*hio)", "", "~"}
	p := page.New("")
	p.Command(append([]string{"printf", "[%s]"}, words...)...)
	data, err := os.ReadFile(write(t, p))
	if err != nil {
		t.Fatal(err)
	}
	_, line, _ := strings.Cut(string(data), `<pre class="command">`)
	line, _, _ = strings.Cut(line, "</pre>")
	out, err := exec.Command(testenv.Program(t, "sh"), "-c", strings.ReplaceAll(line, "&#39;", "'")).Output()
	if want := "[" + strings.Join(words, "][") + "]"; err != nil || string(out) != want {
		t.Errorf("got %s (%v), want %s", out, err, want)
	}
}

func TestABadFigureKeepsTheRest(t *testing.T) {
	p := page.New("partial")
	p.Panels("", show.Image{Title: "empty"})
	p.Text("the rest")
	path := filepath.Join(t.TempDir(), "report.html")
	err := p.Write(path)
	if data, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), "no Data") || !strings.Contains(string(data), "the rest") {
		t.Errorf("error %v, page of %d bytes", err, len(data))
	}
}

func ExamplePlain() {
	fmt.Println(page.Plain("The *first*\nparagraph of `y`.\n\nThe second."))
	// Output: The first paragraph of y.
}
