package page_test

import (
	"slices"
	"strings"
	"testing"

	"example.com/prlab/internal/browsertest"
	"example.com/prlab/internal/page"
)

// noFiles has no page for any link, and no picture.
type noFiles struct{}

func (noFiles) Link(string) string              { return "" }
func (noFiles) Picture(string) (string, []byte) { return "", nil }

// blocks describes each block of a page by its markup, with a formula as ⟦its characters⟧, or ⟦⟦so⟧⟧ if displayed.
const blocks = `for (const f of document.querySelectorAll(".formula")) {
		f.replaceWith(f.matches(".display") ? "⟦⟦" + f.textContent + "⟧⟧" : "⟦" + f.textContent + "⟧");
	}
	[...document.querySelectorAll("main > .block")].map(b => b.innerHTML.replaceAll("\n", ""))`

func TestMarkdown(t *testing.T) {
	cases := [][2]string{
		{`$\alpha_i \le x_j$, $$a*1*<b>$$`, "<p>⟦αi≤xj⟧, ⟦⟦a∗1∗&lt;b&gt;⟧⟧</p>"},
		{"$5 or $6, and `$x$`", "<p>$5 or $6, and <code>$x$</code></p>"},
		{`$\odd{<i>}$`, `<p><code class="tex" title="\odd is not known">\odd{&lt;i&gt;}</code></p>`},
		{"so $a +\nb$ *is*", "<p>so ⟦a+b⟧ <em>is</em></p>"},
		{"so\n$$\na\n- b\n=\nc\n$$\nholds", "<p>so</p><p>⟦⟦a−b=c⟧⟧</p><p>holds</p>"},
		{"$$a\n+ b$$ and $c$", "<p>⟦⟦a+b⟧⟧</p><p>and ⟦c⟧</p>"},
		{"so $$\na\n$$\nand $$b$$", "<p>so ⟦⟦a⟧⟧and ⟦⟦b⟧⟧</p>"},
		{"> $$\n> a\n> $$", "<blockquote><p>⟦⟦a⟧⟧</p></blockquote>"},
		{"1. x\n   $$\n   a\n   $$\n2. y", "<ol><li>x<p>⟦⟦a⟧⟧</p></li><li>y</li></ol>"},
		{"\\begin{align}\na &= b\n\\end{align}", "<p>⟦⟦a=b⟧⟧</p>"},
		{"$$ open\n\nnext $$", "<p>$$ open</p><p>next $$</p>"},
		{"[no *page*](gone.md)", "<p><a>no <em>page</em></a></p>"},
		{"![bench](gone.png)", "<p><span>[picture not included: bench]</span></p>"},
		{"CO<sub>2</sub><!-- a --> in <name>.npy", "<p>CO<sub>2</sub> in &lt;name&gt;.npy</p>"},
		{`<div class="alert alert-info" style="color: rgb(1, 2, 3); position: fixed"><b>open`, `<div class="alert alert-info" style="color: rgb(1, 2, 3)"><b>open</b></div>`},
		{"</div></main><table><tr><td colspan=2>a", `<table><tbody><tr><td colspan="2">a</td></tr></tbody></table>`},
	}
	p := page.New("")
	for _, c := range cases {
		p.Markdown(c[0], noFiles{})
	}
	b := browsertest.New(t)
	b.Open(write(t, p))
	got := browsertest.Eval[[]string](b, blocks)
	if len(got) != len(cases) {
		t.Fatalf("%d blocks for %d texts: %q", len(got), len(cases), got)
	}
	for i, c := range cases {
		if got[i] != c[1] {
			t.Errorf("%q became %s", c[0], got[i])
		}
	}
}

// The browser notes a request even if the page's own policy then blocks it.
func TestAUsersHTMLRunsAndLoadsNothing(t *testing.T) {
	p := page.New("quiet")
	for _, markup := range []string{
		`<script>document.title = "run"</script><script src="a.js"></script>`,
		`<img src="a.png" srcset="b.png" onerror="document.title = 'run'">`,
		`<meta http-equiv="refresh" content="0; url=a.html"><base href="a/"><link rel="stylesheet" href="a.css">`,
		`<style>@import "a.css"; body { display: none }</style><p style="background: url(a.png)" onclick="1">kept</p>`,
		`<iframe src="a.html"></iframe><object data="a.svg"></object><embed src="a.svg"><video src="a.mp4" poster="a.png"></video>`,
		`<form action="a.html"><input type="image" src="a.png"></form><table background="a.png"><tr><td>cell</table>`,
		`<a href=" JavaScript:void(0)">a</a> <a href="data:image/svg+xml,x">b</a> <a href="#top" ping="a">c</a>`,
		`<svg width="9" height="9" onload="1"><script>1</script><image xlink:href="a.png"/><rect width="9" height="9"/></svg>`,
		`<math href="a.html"><mtext><img src="a.png"></mtext></math>`,
	} {
		p.HTML(markup, nil)
		p.Markdown(markup, nil)
	}
	p.HTML(strings.Repeat("<div>", 1000), nil)
	b := browsertest.New(t)
	if faults := b.Open(write(t, p)); len(faults) > 0 {
		t.Errorf("faults: %q", faults)
	}
	names := browsertest.Eval[[]string](b, `[...new Set([...document.querySelectorAll("main *")].flatMap(e => [e.localName, ...e.getAttributeNames()]))].sort()`)
	want := strings.Fields("a alt class div href img input math mtext p pre span src table tbody td tr")
	if !slices.Equal(names, want) {
		t.Errorf("the page has the elements and attributes %q", names)
	}
	links := browsertest.Eval[[]string](b, `[...document.links].map(a => a.getAttribute("href"))`)
	if !slices.Equal(links, []string{"#top", "#top"}) || browsertest.Eval[string](b, "document.title") != "quiet" {
		t.Errorf("a script ran, or the links are %q", links)
	}
}

func TestFormulasAreLaidOut(t *testing.T) {
	p := page.New("")
	p.Markdown(`$$\sum_i \frac{a}{b}$$`, nil)
	b := browsertest.New(t)
	b.Open(write(t, p))
	for _, stacked := range []string{"mfrac", "munder"} {
		if !browsertest.Eval[bool](b, `{
			const [upper, lower] = [...document.querySelector("`+stacked+`").children].map(e => e.getBoundingClientRect());
			upper.bottom <= lower.top && lower.left < upper.right }`) {
			t.Errorf("the parts of %s do not stand one above the other", stacked)
		}
	}
}
