package mathml

import (
	"encoding/xml"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
)

type node struct {
	XMLName  xml.Name
	Text     string `xml:",chardata"`
	Children []node `xml:",any"`
}

// arity is the number of children that MathML Core asks of an element.
var arity = map[string]int{"mfrac": 2, "mroot": 2, "msub": 2, "msup": 2, "munder": 2, "mover": 2, "msubsup": 3, "munderover": 3}

// outline writes a tree as in "mfrac(1 x)", without rows and spaces.
func (n node) outline(t rapid.TB) string {
	name := n.XMLName.Local
	if want, ok := arity[name]; ok && len(n.Children) != want {
		t.Fatalf("%s has %d children", name, len(n.Children))
	}
	var parts []string
	for _, child := range n.Children {
		if s := child.outline(t); s != "" {
			parts = append(parts, s)
		}
	}
	inner := n.Text + strings.Join(parts, " ")
	if len(parts) == 0 || name == "mrow" || name == "math" || name == "all" {
		return inner
	}
	return name + "(" + inner + ")"
}

func outline(t rapid.TB, markup string) string {
	var root node
	if err := xml.Unmarshal([]byte("<all>"+markup+"</all>"), &root); err != nil {
		t.Fatalf("%v in %s", err, markup)
	}
	return root.outline(t)
}

func TestStructure(t *testing.T) {
	for tex, want := range map[string]string{
		`\frac12 + \frac{a}{b-1.5}`:               "mfrac(1 2) + mfrac(a b − 1.5)",
		`x^23`:                                    "msup(x 2) 3",
		`\sum_{i=1}^m y_i^{1/2}`:                  "munderover(∑ i = 1 m) msubsup(y i 1 / 2)",
		`\int_0^1 f'`:                             "msubsup(∫ 0 1) f ′",
		`\sqrt{x} \sqrt[3]y`:                      "msqrt(x) mroot(y 3)",
		`\hat x_k \bar{y} z` + "\u0302":           "msub(mover(x ˆ) k) mover(y ¯) mover(z ˆ)",
		`\left\lVert x \right\rVert^2 \|y\|`:      "msup(‖ x ‖ 2) ‖ y ‖",
		`\arg\min_x \operatorname{Re}_a`:          "munder(arg\u2009min x) msub(Re a)",
		`\text{<b> & c}<\mathbb{R}\mathbf x`:      "<b>\u00a0&\u00a0c < ℝ 𝐱",
		`ρ ← P_{\text{data}}(ρ) % a comment`:      "ρ ← msub(P data) ( ρ )",
		`\begin{aligned}a&=b\\&=c\\\end{aligned}`: "mtable(mtr(mtd(a) mtd(= b)) mtr(mtd(= c)))",
	} {
		markup, err := Translate(tex, true)
		if err != nil {
			t.Fatalf("%s: %v", tex, err)
		}
		if got := outline(t, markup); got != want {
			t.Errorf("%s is set as %q, want %q", tex, got, want)
		}
	}
}

func TestSpacesAndBreaks(t *testing.T) {
	marks := strings.NewReplacer(blank(thin), "₃", blank(medium), "₄", blank(thick), "₅", "</math><math", "¦<math")
	tags := regexp.MustCompile(`<[^>]*>`)
	for tex, want := range map[string]string{
		`a=-b-c`:         "a₅=₅¦−b₄−₄¦c",
		`a:=f(b+c,-d)`:   "a₅:=₅¦f(b₄+₄c,₃−d)",
		`y\log m\exp(x)`: "y₃log₃m₃exp(x)",
		`\|x-y\|^2+1`:    "‖x₄−₄y‖2₄+₄¦1",
		`x_{k+1}^*`:      "xk+1∗",
	} {
		markup, _ := Translate(tex, false)
		if got := tags.ReplaceAllString(marks.Replace(markup), ""); got != want {
			t.Errorf("%s is spaced as %s, want %s", tex, got, want)
		}
	}
}

// Unicode's own tables take a styled letter back to the plain one.
func TestAlphabets(t *testing.T) {
	for name, a := range alphabets {
		for _, r := range "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz09ΓΣΩαρσω" {
			if styled := a.apply(string(r)); norm.NFKC.String(styled) != string(r) {
				t.Errorf("%s of %c is %+q", name, r, styled)
			}
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for tex, want := range map[string]string{
		`\href{a}{b}`:               `\href is not known`,
		`\frac{1}`:                  "argument is missing",
		`{x`:                        "} is missing",
		`x}`:                        "} is out of place",
		`\left( x`:                  `\right is missing`,
		`\left x \right)`:           "not a bracket",
		`\begin{cases}\end{matrix}`: "ends as matrix",
		strings.Repeat("{", 1e4):    "too deeply",
	} {
		if _, err := Translate(tex, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %v, want %q", tex, err, want)
		}
	}
}

func TestAnyTokensGiveValidMarkupOrAnError(t *testing.T) {
	tokens := strings.Fields(`x 1 < & " _ ^ ' { } {x} {} {\,} [ ] ( + \ \\ \, \! \frac \sqrt \hat \sum \left \right \big \text \mathbf \overset \displaystyle \begin{cases} \end{cases}`)
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			tex := strings.Join(rapid.SliceOfN(rapid.SampledFrom(tokens), 0, 7).Draw(t, "tokens"), " ")
			if markup, err := Translate(tex, true); err == nil {
				outline(t, markup)
			}
		}
	})
}

func ExamplePlain() {
	fmt.Println(Plain(`\alpha \le 1`))
	// Output: α ≤ 1
}
