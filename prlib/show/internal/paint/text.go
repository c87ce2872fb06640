// Package paint adapts gonum/plot's canvases to scientific figures: text in
// Unicode, pictures with sharp pixels, and small PNG files.
package paint

import (
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// Lengths in ems.
const (
	ascent     = 0.9
	descent    = 0.25
	scriptSize = 0.72
)

// em is the size at which glyphs are read from the font.
const em = fixed.Int26_6(2048)

var face = sync.OnceValue(func() *sfnt.Font {
	f, err := sfnt.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // The font is compiled in.
	}
	return f
})

// Outlines is a text handler that draws one line of text as filled shapes. It
// looks the same in PNG, SVG and PDF, whose own text holds only Western letters.
type Outlines struct{}

var _ text.Handler = Outlines{}

// Cache implements text.Handler.
func (Outlines) Cache() *font.Cache { return font.DefaultCache }

// Extents implements text.Handler.
func (Outlines) Extents(f font.Font) font.Extents {
	return font.Extents{Ascent: ascent * f.Size, Descent: descent * f.Size, Height: (ascent + descent) * f.Size}
}

// Lines implements text.Handler.
func (Outlines) Lines(s string) []string { return []string{s} }

// Box implements text.Handler.
func (Outlines) Box(s string, f font.Font) (width, height, depth vg.Length) {
	_, width = outline(s, f.Size)
	return width, ascent * f.Size, descent * f.Size
}

// Draw implements text.Handler.
func (Outlines) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	size := style.Font.Size
	path, width := outline(s, size)
	if len(path) == 0 {
		return
	}
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	c.Translate(at)
	c.Rotate(style.Rotation)
	c.Translate(vg.Point{
		X: width * vg.Length(style.XAlign),
		Y: size * ((ascent+descent)*vg.Length(style.YAlign) + descent),
	})
	c.Fill(path)
}

// stand describes how a rune is drawn: as another, scaled and raised.
type stand struct {
	r                    rune
	width, height, raise vg.Length
}

// standIns cover the mathematical signs that the font lacks.
var standIns = sync.OnceValue(func() map[rune]stand {
	m := map[rune]stand{'∇': {'Δ', 1, -1, 0.69}}
	add := func(from, to string, scale, raise vg.Length) {
		for i, r := range []rune(from) {
			m[r] = stand{[]rune(to)[i], scale, scale, raise}
		}
	}
	add("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789−+", scriptSize, 0.36)
	add("₀₁₂₃₄₅₆₇₈₉₋₊ₖₘₙₚₛₜ", "0123456789−+kmnpst", scriptSize, -0.16)
	add("⟨⟩∈∝⋅∗∼∣∥∘ℝℂ\n\t", "‹›ϵα·*~|‖◦RC  ", 1, 0)
	return m
})

// Missing returns the characters of s that would be drawn as an empty box.
func Missing(s string) []rune {
	var buffer sfnt.Buffer
	var missing []rune
	for _, r := range strings.ToValidUTF8(s, "?") {
		drawn := r
		if st, ok := standIns()[r]; ok {
			drawn = st.r
		}
		glyph, err := face().GlyphIndex(&buffer, drawn)
		if glyph == 0 || err != nil {
			missing = append(missing, r)
		}
	}
	return missing
}

// outline returns the shape and the width of s, which starts at the origin.
func outline(s string, size vg.Length) (path vg.Path, width vg.Length) {
	var buffer sfnt.Buffer
	var middle vg.Length // of the last letter
	unit := size / vg.Length(em)
	for _, r := range strings.ToValidUTF8(s, "?") {
		st, ok := standIns()[r]
		if !ok {
			st = stand{r, 1, 1, 0}
		}
		// On an error these give the font's empty box, or nothing.
		glyph, _ := face().GlyphIndex(&buffer, st.r)
		advance, _ := face().GlyphAdvance(&buffer, glyph, em, 0)
		segments, _ := face().LoadGlyph(&buffer, glyph, em, nil)
		left, step := width, vg.Length(advance)*unit*st.width
		if unicode.Is(unicode.Mn, r) { // An accent, as in x̂, stands over its letter.
			bounds := segments.Bounds()
			left = middle - vg.Length(bounds.Min.X+bounds.Max.X)*unit/2
		} else {
			middle = left + step/2
		}
		path = appendGlyph(path, segments, func(p fixed.Point26_6) vg.Point {
			return vg.Point{X: left + vg.Length(p.X)*unit*st.width, Y: st.raise*size - vg.Length(p.Y)*unit*st.height}
		})
		width += step
	}
	return path, width
}

func appendGlyph(path vg.Path, segments sfnt.Segments, place func(fixed.Point26_6) vg.Point) vg.Path {
	for _, s := range segments {
		a, b := place(s.Args[0]), place(s.Args[1])
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(a)
		case sfnt.SegmentOpLineTo:
			path.Line(a)
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves.
			from := path[len(path)-1].Pos
			path.CubeTo(from.Add(a.Scale(2)).Scale(1.0/3), b.Add(a.Scale(2)).Scale(1.0/3), b)
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(a, b, place(s.Args[2]))
		}
	}
	return path
}
