package show

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/internal/display"
	"example.com/prlab/prlib/show/internal/paint"
)

// Panel is a part of a figure: a [Plot] or an [Image].
type Panel interface {
	tiles() ([]tile, error)
}

// Figure is a grid of panels.
type Figure struct {
	Title  string
	Panels []Panel
	// Columns is how many panels stand side by side. Zero picks from one to four.
	Columns int
	// SharedRange gives images one colour scale, and plots one vertical range.
	// Only panels with the same label, colour map and kind of scale share.
	SharedRange bool
	// SharedLegend puts one legend for all plots below the figure. Plots whose
	// legends are the same share one without it.
	SharedLegend bool
	// Narrow fits a phone or a journal's column: plots one above another, or images in pairs.
	Narrow bool
	// Width and Height are the size of the whole figure in millimetres, such as 86
	// for a journal's column. Text keeps its size of 8 to 11.5 points, so print the
	// figure without scaling it. Zero picks a size that suits a screen.
	Width, Height float64
}

// Panels shows plots and images side by side.
func Panels(panels ...Panel) { Figure{Panels: panels}.Show() }

// Show displays f in the notebook. Elsewhere it writes the first free file of
// figure-1.png, figure-2.png and so on, and prints the name.
func (f Figure) Show() { f.show("") }

// show replaces the output that has the ID, unless that is empty.
func (f Figure) show(id string) {
	data, err := f.PNG()
	switch {
	case err != nil:
		complain(err)
	case display.Active():
		content := display.Content{display.PNG: data, display.Text: f.String()}
		if os.Getenv(display.EnvNarrow) == "true" {
			f.Narrow = true
			f.Width, f.Height = 0, 0
			content[display.NarrowPNG], _ = f.PNG() // What can be drawn wide can be drawn narrow.
		}
		complain(display.Send(display.Message{Data: content, DisplayID: id}))
	default:
		complain(writeNumbered(data))
	}
}

// String describes f in words, for readers who cannot see it.
func (f Figure) String() string {
	titles := []string{f.Title}
	for _, p := range f.Panels {
		switch p := p.(type) {
		case Plot:
			titles = append(titles, cmp.Or(p.Title, p.YLabel))
		case Image:
			titles = append(titles, cmp.Or(p.Title, p.Label))
		}
	}
	titles = slices.DeleteFunc(titles, func(s string) bool { return s == "" })
	return strings.TrimSuffix("Figure: "+strings.Join(titles, "; "), ": ")
}

// PNG returns f as the contents of a PNG file.
func (f Figure) PNG() ([]byte, error) {
	var b bytes.Buffer
	err := f.write(&b, ".png")
	return b.Bytes(), err
}

// Save writes f to a file whose name ends in .png, .svg or .pdf. If the font
// lacks a character, Save draws a box and says so on standard error.
func (f Figure) Save(path string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return f.write(w, strings.ToLower(filepath.Ext(path))) })
}

func (f Figure) write(w io.Writer, format string) error {
	g, err := f.layOut()
	if err != nil {
		return err
	}
	g.warnOfMissingGlyphs()
	width, height := g.size()
	var vector vg.CanvasWriterTo
	switch format {
	case ".svg":
		vector = vgsvg.New(width, height)
	case ".pdf":
		vector = vgpdf.New(width, height)
	case ".png":
		raster := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(paint.DPI))
		g.draw(draw.New(raster))
		if slices.ContainsFunc(g.tiles, isPhotograph) {
			return png.Encode(w, raster.Image())
		}
		return png.Encode(w, paint.Reduce(raster.Image().(*image.RGBA)))
	default:
		return errors.New("a figure's name must end in .png, .svg or .pdf")
	}
	g.draw(draw.New(vector))
	_, err = vector.WriteTo(w)
	return err
}

// warnOfMissingGlyphs names, once in a program, each character that is drawn as a box.
func (g *grid) warnOfMissingGlyphs() {
	texts := []string{g.title}
	for _, t := range g.tiles {
		texts = append(texts, t.texts()...)
	}
	for _, s := range texts {
		for _, r := range paint.Missing(s) {
			if _, again := warned.LoadOrStore(r, true); !again {
				fmt.Fprintf(os.Stderr, "warning: the figure shows a box for %q (%U) in %q: its font has Latin, Greek and Cyrillic letters and the common signs\n", r, r, s)
			}
		}
	}
}
