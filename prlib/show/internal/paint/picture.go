package paint

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// DPI is the resolution of PNG figures.
const DPI = 120

// maxSide bounds the pictures that go into SVG and PDF files.
const maxSide = 2048

// Picture fills the area of c with rows×cols pixels, row 0 on top. Pixels stay
// sharp when enlarged, and are averaged when there is no room for them all.
func Picture(c draw.Canvas, rows, cols int, at func(i, j int) color.RGBA) {
	if raster, ok := backend(c).(*vgimg.Canvas); ok {
		target := raster.Image().(*image.RGBA)
		dots := func(l vg.Length) int { return int(math.Round(l.Dots(DPI))) }
		top := target.Rect.Max.Y
		resample(target, image.Rect(dots(c.Min.X), top-dots(c.Max.Y), dots(c.Max.X), top-dots(c.Min.Y)), rows, cols, at)
		return
	}
	// Viewers smooth what they enlarge, and SVG keeps a picture's proportions,
	// so give it its final shape beforehand.
	size := c.Size()
	density := max(2*DPI/vg.Inch, vg.Length(cols)/size.X, vg.Length(rows)/size.Y)
	density = min(density, maxSide/max(size.X, size.Y))
	// A whole number of pixels across the short side keeps the proportions of a thin bar.
	short := min(size.X, size.Y)
	density = vg.Length(math.Ceil(float64(short*density))) / short
	target := image.NewRGBA(image.Rect(0, 0, int(size.X*density+0.5), int(size.Y*density+0.5)))
	if _, ok := backend(c).(*vgpdf.Canvas); ok { // It draws pictures upside down.
		resample(target, target.Rect, rows, cols, func(i, j int) color.RGBA { return at(rows-1-i, j) })
	} else {
		resample(target, target.Rect, rows, cols, at)
	}
	c.DrawImage(c.Rectangle, target)
}

// Translucent returns an opaque colour with the opacity alpha, for use on c.
func Translucent(c draw.Canvas, colour color.RGBA, alpha uint8) color.Color {
	if _, ok := backend(c).(*vgpdf.Canvas); ok {
		// This canvas does not divide the channels by alpha, and would darken the colour.
		colour.A = alpha
		return colour
	}
	return color.NRGBA{R: colour.R, G: colour.G, B: colour.B, A: alpha}
}

// backend returns the canvas under any number of croppings.
func backend(c vg.Canvas) vg.Canvas {
	for {
		cropped, ok := c.(draw.Canvas)
		if !ok {
			return c
		}
		c = cropped.Canvas
	}
}

func resample(target *image.RGBA, area image.Rectangle, rows, cols int, at func(i, j int) color.RGBA) {
	// span returns the source pixels under pixel k of n.
	span := func(k, n, length int) (from, to int) {
		if length <= n {
			from = (2*k + 1) * length / (2 * n)
			return from, from + 1
		}
		return k * length / n, (k + 1) * length / n
	}
	for y := range area.Dy() {
		top, bottom := span(y, area.Dy(), rows)
		for x := range area.Dx() {
			left, right := span(x, area.Dx(), cols)
			var r, g, b, n int
			for i := top; i < bottom; i++ {
				for j := left; j < right; j++ {
					c := at(i, j)
					r, g, b, n = r+int(c.R), g+int(c.G), b+int(c.B), n+1
				}
			}
			target.SetRGBA(area.Min.X+x, area.Min.Y+y, color.RGBA{R: uint8(r / n), G: uint8(g / n), B: uint8(b / n), A: 255})
		}
	}
}
