package show

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/prlab/prlib/show/internal/paint"
)

// Colormap turns values into colours.
type Colormap int

// The colour maps. Viridis and Inferno, by Smith and van der Walt, rise evenly in lightness.
const (
	Viridis Colormap = iota
	Inferno
	Gray
	// Diverging is white at zero, blue below and red above.
	Diverging
	// Cyclic has the same colour at −π and π.
	Cyclic
)

// anchors are evenly spaced colours of each map.
var anchors = [...][]uint32{
	Viridis: {
		0x440154, 0x48186a, 0x472d7b, 0x424086, 0x3b528b, 0x33638d, 0x2c728e, 0x26828e, 0x21918c,
		0x1fa088, 0x28ae80, 0x3fbc73, 0x5ec962, 0x84d44b, 0xaddc30, 0xd8e219, 0xfde725,
	},
	Inferno: {
		0x000004, 0x0b0724, 0x210c4a, 0x3d0965, 0x57106e, 0x71196e, 0x8a226a, 0xa32c61, 0xbc3754,
		0xd24644, 0xe45a31, 0xf1731d, 0xf98e09, 0xfcac11, 0xf9cb35, 0xf2ea69, 0xfcffa4,
	},
	Gray:      {0x000000, 0xffffff},
	Diverging: {0x0b3d78, 0x3479b8, 0x96c2de, 0xf7f7f7, 0xf0a888, 0xc4493f, 0x720a22},
	Cyclic:    {0x30143a, 0x57309a, 0x5f7cc0, 0x9dbfd2, 0xf1ecee, 0xd8a98a, 0xb85652, 0x781e52, 0x30143a},
}

// at returns the colour at a position from 0 to 1, in 256 steps.
func (m Colormap) at(position float64) color.RGBA {
	list := anchors[m]
	t := math.Round(255*min(max(position, 0), 1)) / 255 * float64(len(list)-1)
	i := min(int(t), len(list)-2)
	return mix(rgb(list[i]), rgb(list[i+1]), t-float64(i))
}

// blank returns a colour that is not in m, for pixels without a value.
func (m Colormap) blank() color.RGBA {
	if m == Gray {
		return orange
	}
	return rgb(0x9a9da1)
}

func mix(a, b color.RGBA, t float64) color.RGBA {
	channel := func(a, b uint8) uint8 { return uint8(float64(a) + t*(float64(b)-float64(a)) + 0.5) }
	return color.RGBA{R: channel(a.R, b.R), G: channel(a.G, b.G), B: channel(a.B, b.B), A: 255}
}

// logDepth is the most that a log colour bar spans unless asked: one pixel of
// rounding noise would otherwise wash out the picture.
const logDepth = 1e10

// colourBar is a colour map with its scale. A nil one takes no room.
type colourBar struct {
	scale
	label   string
	colours Colormap
	missing string // what blank pixels mean, if there are any
}

func newColourBar(label string, colours Colormap, log bool, r Range, values []float64) (*colourBar, error) {
	if colours < 0 || int(colours) >= len(anchors) {
		return nil, fmt.Errorf("unknown colour map %d", colours)
	}
	s := newScale(log, values)
	switch {
	case log:
		s.lo = max(s.lo, s.hi/logDepth)
	case colours == Cyclic:
		s = scale{lo: -math.Pi, hi: math.Pi}
	case colours == Diverging:
		s.hi = max(-s.lo, s.hi)
		s.lo = -s.hi
	case s.lo > 0 && s.lo < s.hi/20: // Nearly zero reads better as zero.
		s.lo = 0
	}
	s, err := s.within(r)
	b := &colourBar{scale: s, label: label, colours: colours}
	if slices.ContainsFunc(values, math.IsNaN) {
		b.missing = "unmeasured"
	}
	return b, err
}

func (b *colourBar) colour(v float64) color.RGBA {
	position := b.position(v)
	if math.IsNaN(position) {
		return b.colours.blank()
	}
	return b.colours.at(position)
}

// Sizes of a colour bar, in points.
const (
	barGap   = 4
	barWidth = 6
	barTicks = 14
)

func (b *colourBar) height() vg.Length {
	switch {
	case b == nil:
		return 0
	case b.label == "" && b.missing == "":
		return barGap + barWidth + barTicks
	}
	return barGap + barWidth + barTicks + labelSize*lineSpacing
}

// draw puts the bar across the top of c, with its ticks and label below.
func (b *colourBar) draw(c draw.Canvas) {
	c.Max.Y -= barGap
	strip := takeTop(&c, barWidth)
	paint.Picture(strip, 1, 256, func(_, j int) color.RGBA { return b.colours.at(float64(j) / 255) })
	frame(strip)

	ticks := b.ticksAcross(c.Size().X)
	if b.lo == -math.Pi && b.hi == math.Pi {
		ticks = []plot.Tick{{Value: b.lo, Label: "−π"}, {Value: 0, Label: "0"}, {Value: b.hi, Label: "π"}}
	}
	style := textStyle(tickSize, text.XCenter, text.YTop)
	for _, t := range ticks {
		x, half := c.X(b.position(t.Value)), style.Width(t.Label)/2
		c.StrokeLine2(frameLine, x, c.Max.Y, x, c.Max.Y-2.5)
		c.FillText(style, vg.Point{X: min(max(x, c.Min.X+half-4), c.Max.X-half+4), Y: c.Max.Y - 3}, t.Label)
	}
	c.Max.Y -= barTicks
	if b.missing != "" {
		style.XAlign = text.XRight
		c.FillText(style, vg.Point{X: c.Max.X, Y: c.Max.Y - 1}, b.missing)
		c.Max.X -= style.Width(b.missing) + 6
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: b.colours.blank(), Radius: 3.5, Shape: draw.BoxGlyph{}}, vg.Point{X: c.Max.X, Y: c.Max.Y - 5.5})
		c.Max.X -= gutter + 2
	}
	caption(c, b.label, labelSize)
}
