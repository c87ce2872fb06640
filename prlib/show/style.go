package show

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/prlab/prlib/show/internal/paint"
)

// Sizes of text, in points, and the height of a line as a multiple of them.
const (
	headingSize = 11.5
	titleSize   = 10
	labelSize   = 9
	tickSize    = 8
	lineSpacing = 1.5
)

var (
	paper     = rgb(0xffffff)
	ink       = rgb(0x22272e)
	ruleInk   = rgb(0x6e7781)
	frameLine = draw.LineStyle{Color: ruleInk, Width: 0.6}
	gridLine  = draw.LineStyle{Color: rgb(0xe6e9ed), Width: 0.6}
)

// Colours that stay apart under colour blindness: seven from Okabe and Ito,
// and three from Paul Tol's muted scheme.
var (
	blue      = rgb(0x0072b2)
	vermilion = rgb(0xd55e00)
	green     = rgb(0x009e73)
	pink      = rgb(0xcc79a7)
	orange    = rgb(0xe69f00)
	sky       = rgb(0x56b4e9)
	black     = rgb(0x000000)
	indigo    = rgb(0x332288)
	wine      = rgb(0x882255)
	olive     = rgb(0x999933)

	palette = []color.RGBA{blue, vermilion, green, pink, orange, sky, indigo, wine, olive, black}
)

// solverColours keeps apart the solvers that are usually compared.
var solverColours = map[string]color.RGBA{
	"auto": black,
	"er":   orange, "hio": blue, "raar": green, "so2d": vermilion, "so4d": pink, "gs": sky, "dr": indigo, "ppxa": wine,
	"wf": orange, "twf": olive, "wf-fisher": blue, "lbfgs": green, "mm": pink, "admm": sky, "pdmm": vermilion,
	"taf": sky, "staf": pink, "raf": wine, "fsaf": blue, "fswf": indigo, "sobolev": green, "ep": vermilion,
}

var (
	dashes = [][]vg.Length{nil, {5, 2.5}, {1.4, 2}, {6, 2, 1.4, 2}}
	glyphs = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, polygon(3), polygon(4), polygon(-3)}
)

// polygon is a filled glyph with that many corners. One points up, or down if the number is negative.
type polygon int

// DrawGlyph implements draw.GlyphDrawer.
func (n polygon) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	corners := make([]vg.Point, max(n, -n))
	for k := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(n))
		corner := vg.Point{X: vg.Length(sin), Y: vg.Length(cos * math.Copysign(1, float64(n)))}
		corners[k] = at.Add(corner.Scale(1.35 * style.Radius))
	}
	c.FillPolygon(style.Color, corners)
}

func rgb(hex uint32) color.RGBA {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// parseColour reads a colour that is written as in "#0072b2".
func parseColour(s string) (color.RGBA, bool) {
	digits, ok := strings.CutPrefix(s, "#")
	hex, err := strconv.ParseUint(digits, 16, 24)
	return rgb(uint32(hex)), ok && len(digits) == 6 && err == nil
}

// pen is how a series is drawn. Series that must share a colour differ in repeat.
type pen struct {
	colour color.RGBA
	repeat int
}

func (p pen) line(style Style) draw.LineStyle {
	line := draw.LineStyle{Color: p.colour, Width: 1.4, Dashes: dashes[p.repeat%len(dashes)]}
	if style == Dashed {
		line.Dashes = dashes[1+p.repeat%(len(dashes)-1)]
	}
	if p.colour == ruleInk {
		line.Width = 0.9
	}
	return line
}

func (p pen) glyph() draw.GlyphStyle {
	shape := max(0, slices.Index(palette, p.colour)) + p.repeat
	return draw.GlyphStyle{Color: p.colour, Radius: 2.4, Shape: glyphs[shape%len(glyphs)]}
}

// penCase hands out pens, counting the uses of each colour.
type penCase map[color.RGBA]int

func (used penCase) take(colour color.RGBA) pen {
	used[colour]++
	return pen{colour, used[colour] - 1}
}

func (used penCase) takeRarest() pen {
	return used.take(slices.MinFunc(palette, func(a, b color.RGBA) int { return used[a] - used[b] }))
}

// choose adds a pen for each name that has none. A solver's name always gets that
// solver's colour; a variant such as "hio, β = 0.7" gets it if it is still free.
func (used penCase) choose(pens map[string]pen, names []string) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, ok := pens[name]
		return ok
	})
	for _, name := range names {
		if colour, ok := solverColours[strings.ToLower(name)]; ok {
			pens[name] = used.take(colour)
		}
	}
	for _, name := range names {
		first := strings.ToLower(name[:strings.IndexAny(name+" ", " ,:(")])
		if colour, ok := solverColours[first]; ok && used[colour] == 0 {
			pens[name] = used.take(colour)
		}
	}
	for _, name := range names {
		if _, ok := pens[name]; !ok {
			pens[name] = used.takeRarest()
		}
	}
}

func textStyle(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: ink, Font: font.Font{Size: size}, XAlign: x, YAlign: y, Handler: paint.Outlines{}}
}

// fitted shrinks the text, and then cuts it short, until it is at most width wide.
func fitted(style text.Style, s string, width vg.Length) (text.Style, string) {
	if w := style.Width(s); w > width {
		style.Font.Size *= max(0.75, 0.999*width/w)
	}
	runes := []rune(s)
	for n := min(len(runes), 200); n > 1 && style.Width(s) > width; n-- {
		s = string(runes[:n-1]) + "…"
	}
	return style, s
}

// caption writes s at the top centre of c.
func caption(c draw.Canvas, s string, size vg.Length) {
	style, s := fitted(textStyle(size, text.XCenter, text.YTop), s, c.Size().X+gutter)
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y}, s)
}

func frame(c draw.Canvas) {
	c.SetLineStyle(frameLine)
	c.Stroke(c.Path())
}
