package show

import (
	"fmt"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show/internal/paint"
)

// picture is one plane of an image, ready to draw.
type picture struct {
	name       string
	rows, cols int
	// Pixel (i, j) has the index first + i·down + j·across.
	first, down, across int
	colour              func(index int) color.RGBA
	bar                 *colourBar // nil for a photograph
	pixel               float64
	// A picture is barless if another draws its bar, which then reaches further to the right.
	barless  bool
	barReach vg.Length
	// maxHeight is zero unless the figure has a size of its own.
	maxHeight vg.Length
}

// tallestPicture is the most height that a picture takes, as a multiple of its panel's width.
const tallestPicture = 1.3

// cuts returns the one plane of a matrix, or the three central ones of a volume.
func cuts(title string, shape prlib.Shape) []*picture {
	if len(shape) == 2 {
		return []*picture{{name: title, rows: shape[0], cols: shape[1], down: shape[1], across: 1}}
	}
	strides := []int{shape[1] * shape[2], shape[2], 1}
	var planes []*picture
	for fixed, free := range [][2]int{{1, 2}, {0, 2}, {0, 1}} {
		index := []string{":", ":", ":"}
		index[fixed] = fmt.Sprint(shape[fixed] / 2)
		planes = append(planes, &picture{
			name: strings.TrimSpace(title + " [" + strings.Join(index, ", ") + "]"),
			rows: shape[free[0]], cols: shape[free[1]],
			first: shape[fixed] / 2 * strides[fixed], down: strides[free[0]], across: strides[free[1]],
		})
	}
	return planes
}

// fading colours values by bar, and blanks them as the modulus, if any, falls below faint.
func fading(bar *colourBar, values, modulus []float64, faint float64) func(int) color.RGBA {
	return func(k int) color.RGBA {
		c := bar.colour(values[k])
		if modulus != nil && modulus[k] < faint {
			return mix(bar.colours.blank(), c, math.Floor(4*modulus[k]/faint)/4)
		}
		return c
	}
}

func (im Image) photograph(v prlib.Real) ([]tile, error) {
	if len(v.Shape) != 3 || v.Shape[0] != 3 {
		return nil, fmt.Errorf("an RGB image must be 3×rows×columns, not %v", v.Shape)
	}
	s, err := scale{lo: 0, hi: 1}.within(im.Range)
	p := cuts(im.Title, v.Shape[1:])[0]
	n := p.rows * p.cols
	channel := func(k int) uint8 { return uint8(255*min(max(s.position(v.Data[k]), 0), 1) + 0.5) }
	p.pixel, p.colour = im.Pixel, func(k int) color.RGBA {
		if math.IsNaN(v.Data[k] + v.Data[n+k] + v.Data[2*n+k]) {
			return Viridis.blank()
		}
		return color.RGBA{R: channel(k), G: channel(n + k), B: channel(2*n + k), A: 255}
	}
	return []tile{p}, err
}

func isPhotograph(t tile) bool {
	p, ok := t.(*picture)
	return ok && p.bar == nil
}

func (p *picture) title() string { return p.name }

func (p *picture) texts() []string {
	if p.bar == nil {
		return []string{p.name}
	}
	return []string{p.name, p.bar.label}
}

func (p *picture) setHeight(height vg.Length) { p.maxHeight = height }

// size keeps pixels square, unless that would leave only a sliver.
func (p *picture) size(width vg.Length) vg.Point {
	aspect := min(max(vg.Length(p.rows)/vg.Length(p.cols), 0.1), 10)
	limit := tallestPicture * width
	switch {
	case p.maxHeight > 0:
		limit = p.maxHeight
	case width > widestImage: // Beside a plot, be as tall as its axes.
		limit = 0.82 * widestImage
	}
	height := min(aspect*width, limit)
	return vg.Point{X: height / aspect, Y: height}
}

func (p *picture) height(width vg.Length) vg.Length {
	if p.barless {
		return p.size(width).Y
	}
	return p.size(width).Y + p.bar.height()
}

func (p *picture) draw(c draw.Canvas) {
	width := c.Size().X
	size := p.size(width)
	centred := func(c draw.Canvas, w vg.Length) draw.Canvas { return draw.Crop(c, (width-w)/2, (w-width)/2, 0, 0) }
	area := centred(takeTop(&c, size.Y), size.X)
	paint.Picture(area, p.rows, p.cols, func(i, j int) color.RGBA { return p.colour(p.first + i*p.down + j*p.across) })
	frame(area)
	if p.pixel > 0 {
		drawScaleBar(area, p.pixel*float64(p.cols))
	}
	if p.bar != nil && !p.barless {
		below := centred(c, max(size.X, min(width, narrowestTile)))
		below.Max.X += p.barReach
		p.bar.draw(below)
	}
}

// drawScaleBar marks a round length in the corner of a picture that is span metres wide.
func drawScaleBar(c draw.Canvas, span float64) {
	exponent := int(math.Floor(math.Log10(span / 3)))
	multiple := 1.0
	for _, m := range []float64{2, 5} {
		if m*math.Pow10(exponent) <= span/3 {
			multiple = m
		}
	}
	units := []string{"pm", "nm", "µm", "mm", "m"}
	unit := min(max((exponent+12)/3, 0), len(units)-1)
	label := number(multiple*math.Pow10(exponent+12-3*unit), false) + " " + units[unit]

	style := textStyle(tickSize, text.XCenter, text.YBottom)
	length := c.Size().X * vg.Length(multiple*math.Pow10(exponent)/span)
	corner := c.Min.Add(vg.Point{X: 3, Y: 3})
	plate := vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: max(length, style.Width(label)) + 6, Y: 16})}
	c.SetColor(paint.Translucent(c, paper, 215))
	c.Fill(plate.Path())
	middle := vg.Point{X: (plate.Min.X + plate.Max.X) / 2, Y: corner.Y + 3.5}
	c.StrokeLine2(draw.LineStyle{Color: ink, Width: 2}, middle.X-length/2, middle.Y, middle.X+length/2, middle.Y)
	c.FillText(style, middle.Add(vg.Point{Y: 2}), label)
}
