package mathml

import (
	"strings"
	"unicode"
)

// pairs reads a table of names, each followed by its value.
func pairs(table string) map[string]string {
	words := strings.Fields(table)
	m := map[string]string{}
	for i := 0; i < len(words); i += 2 {
		m[words[i]] = words[i+1]
	}
	return m
}

// symbols gives the character for each command that stands for one.
var symbols = pairs(`
	\alpha α  \beta β  \gamma γ  \delta δ  \epsilon ϵ  \varepsilon ε  \zeta ζ  \eta η  \theta θ  \vartheta ϑ
	\iota ι  \kappa κ  \lambda λ  \mu μ  \nu ν  \xi ξ  \pi π  \varpi ϖ  \rho ρ  \varrho ϱ  \sigma σ  \varsigma ς
	\tau τ  \upsilon υ  \phi ϕ  \varphi φ  \chi χ  \psi ψ  \omega ω
	\Gamma Γ  \Delta Δ  \Theta Θ  \Lambda Λ  \Xi Ξ  \Pi Π  \Sigma Σ  \Upsilon Υ  \Phi Φ  \Psi Ψ  \Omega Ω

	\ell ℓ  \hbar ℏ  \imath ı  \jmath ȷ  \Re ℜ  \Im ℑ  \infty ∞  \partial ∂  \nabla ∇  \emptyset ∅  \varnothing ∅
	\forall ∀  \exists ∃  \neg ¬  \angle ∠  \top ⊤  \bot ⊥  \prime ′  \dagger †  \AA Å
	\dots …  \ldots …  \cdots ⋯  \vdots ⋮  \ddots ⋱  \% %  \# #  \& &  \_ _  \$ $

	- −  * ∗  \pm ±  \mp ∓  \times ×  \div ÷  \cdot ⋅  \ast ∗  \star ⋆  \circ ∘  \bullet ∙  \odot ⊙  \oslash ⊘
	\otimes ⊗  \oplus ⊕  \circledast ⊛  \cup ∪  \cap ∩  \setminus ∖  \wedge ∧  \land ∧  \vee ∨  \lor ∨

	\le ≤  \leq ≤  \ge ≥  \geq ≥  \lt <  \gt >  \ne ≠  \neq ≠  \ll ≪  \gg ≫  \lesssim ≲  \gtrsim ≳
	\approx ≈  \sim ∼  \simeq ≃  \cong ≅  \equiv ≡  \propto ∝  \triangleq ≜  \coloneqq ≔
	\prec ≺  \succ ≻  \preceq ⪯  \succeq ⪰  \perp ⟂  \parallel ∥  \mid ∣
	\in ∈  \notin ∉  \ni ∋  \subset ⊂  \supset ⊃  \subseteq ⊆  \supseteq ⊇
	\leftarrow ←  \gets ←  \rightarrow →  \to →  \leftrightarrow ↔  \mapsto ↦  \uparrow ↑  \downarrow ↓
	\Leftarrow ⇐  \Rightarrow ⇒  \Leftrightarrow ⇔  \longleftarrow ⟵  \longrightarrow ⟶  \implies ⟹  \iff ⟺

	\sum ∑  \prod ∏  \bigcup ⋃  \bigcap ⋂  \int ∫  \iint ∬  \iiint ∭  \oint ∮

	\{ {  \} }  \lbrace {  \rbrace }  \lbrack [  \rbrack ]  \langle ⟨  \rangle ⟩  \lfloor ⌊  \rfloor ⌋  \lceil ⌈  \rceil ⌉
	\| ‖  \Vert ‖  \lVert ‖  \rVert ‖  \vert |  \lvert |  \rvert |  \backslash \  \colon :`)

// The characters of each class but the ordinary one.
const (
	binaries     = "+−∗±∓×÷⋅·⋆∘∙⊙⊘⊗⊕⊛∪∩∖∧∨"
	relations    = "=<>:≤≥≠≪≫≲≳≈∼≃≅≡∝≜≔≺≻⪯⪰⟂∥∣∈∉∋⊂⊃⊆⊇←→↔↦↑↓⇐⇒⇔⟵⟶⟹⟺"
	sums         = "∑∏⋃⋂"
	integrals    = "∫∬∭∮"
	openings     = "([{⟨⌊⌈"
	closings     = ")]}⟩⌋⌉"
	punctuations = ",;"
	// bars may open or close.
	bars = "|‖"

	delimiters = openings + closings + bars + "/"
)

// functions are set upright. Those with the value true take their scripts above and below in a display.
var functions = map[string]bool{
	`\sin`: false, `\cos`: false, `\tan`: false, `\cot`: false, `\sec`: false, `\csc`: false,
	`\arcsin`: false, `\arccos`: false, `\arctan`: false, `\sinh`: false, `\cosh`: false, `\tanh`: false,
	`\exp`: false, `\log`: false, `\ln`: false, `\arg`: false, `\dim`: false, `\ker`: false, `\deg`: false,
	`\min`: true, `\max`: true, `\inf`: true, `\sup`: true, `\lim`: true, `\det`: true, `\Pr`: true,
}

// spaces gives widths in mu, TeX's eighteenths of an em.
//
//nolint:gocritic // A backslash and a space are a command.
var spaces = map[string]int{`\!`: -3, `\,`: 3, `\:`: 4, `\>`: 4, `\;`: 5, `\ `: 6, `~`: 6, `\quad`: quad, `\qquad`: 2 * quad}

// accents gives the mark that each command puts above a letter, and wideAccents those that stretch.
var (
	accents     = pairs(`\hat ˆ  \bar ¯  \tilde ˜  \check ˇ  \breve ˘  \dot ˙  \ddot ¨  \vec →`)
	wideAccents = pairs(`\widehat ^  \widetilde ~  \overrightarrow →`)
	// combining gives the command for an accent that Unicode writes after its letter.
	combining = pairs("\u0302 \\hat  \u0304 \\bar  \u0303 \\tilde  \u0307 \\dot  \u20d7 \\vec")
)

// bigSizes gives the height of a delimiter after each of \big and its kin, which may end in l or r.
var bigSizes = pairs(`\big 1.2em  \Big 1.8em  \bigg 2.4em  \Bigg 3em`)

// alphabet is a style of letters. Browsers know no bold or script style in
// MathML, so each has its own run of characters in Unicode.
type alphabet struct {
	upright bool
	// latin, greek and digits are the characters for A, Α and 0, or zero if the style has none.
	latin, greek, digits rune
	// elsewhere has the letters that Unicode keeps outside the run.
	elsewhere map[string]string
}

var alphabets = map[string]alphabet{
	`\mathit`:     {},
	`\mathrm`:     {upright: true},
	`\mathbf`:     {latin: '𝐀', greek: '𝚨', digits: '𝟎'},
	`\boldsymbol`: {latin: '𝑨', greek: '𝜜', digits: '𝟎'},
	`\mathsf`:     {latin: '𝖠', digits: '𝟢'},
	`\mathtt`:     {latin: '𝙰', digits: '𝟶'},
	`\mathbb`:     {latin: '𝔸', digits: '𝟘', elsewhere: pairs("C ℂ  H ℍ  N ℕ  P ℙ  Q ℚ  R ℝ  Z ℤ")},
	`\mathcal`:    {latin: '𝒜', elsewhere: pairs("B ℬ  E ℰ  F ℱ  H ℋ  I ℐ  L ℒ  M ℳ  R ℛ  e ℯ  g ℊ  o ℴ")},
}

// apply returns s in this style.
func (a alphabet) apply(s string) string {
	if other, ok := a.elsewhere[s]; ok {
		return other
	}
	const letters = 26 // The small letters follow the capitals, in Greek too.
	return strings.Map(func(r rune) rune {
		switch {
		case a.latin != 0 && r >= 'A' && r <= 'Z':
			return a.latin + r - 'A'
		case a.latin != 0 && r >= 'a' && r <= 'z':
			return a.latin + letters + r - 'a'
		case a.greek != 0 && r >= 'Α' && r <= 'Ω':
			return a.greek + r - 'Α'
		case a.greek != 0 && r >= 'α' && r <= 'ω':
			return a.greek + letters + r - 'α'
		case a.digits != 0 && r >= '0' && r <= '9':
			return a.digits + r - '0'
		}
		return r
	}, s)
}

// slants reports whether TeX sets the character r in italics.
func slants(r rune) bool {
	return unicode.IsLower(r) || unicode.In(r, unicode.Latin) || r == '∂'
}

// environment describes a table between \begin and \end.
type environment struct {
	open, close string
	// align is that of the odd and of the even columns.
	align [2]string
	// equations are set as large as a display.
	equations bool
}

var (
	centred = [2]string{"center", "center"}

	environments = map[string]environment{
		"equation": {align: centred, equations: true},
		"gather":   {align: centred, equations: true},
		"gathered": {align: centred, equations: true},
		"align":    {align: [2]string{"right", "left"}, equations: true},
		"aligned":  {align: [2]string{"right", "left"}, equations: true},
		"split":    {align: [2]string{"right", "left"}, equations: true},
		"cases":    {open: "{", align: [2]string{"left", "left"}},
		"matrix":   {align: centred},
		"pmatrix":  {open: "(", close: ")", align: centred},
		"bmatrix":  {open: "[", close: "]", align: centred},
		"vmatrix":  {open: "|", close: "|", align: centred},
	}
)
