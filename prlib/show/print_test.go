package show

import (
	"image"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/prlab/internal/testenv"
	"example.com/prlab/prlib/show/internal/paint"
)

// printed returns f as a PDF viewer shows it, at the resolution of a PNG figure.
func printed(t *testing.T, f Figure) image.Image {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.pdf")
	if err := f.Save(path); err != nil {
		t.Fatal(err)
	}
	data, err := exec.Command(testenv.Program(t, "pdftoppm"), "-png", "-r", "120", path).Output()
	if err != nil {
		t.Fatal(err)
	}
	return decode(t, data)
}

func TestABandKeepsItsColourInPDF(t *testing.T) {
	band := Series{Y: []float64{1, 1}, Low: []float64{0, 0}, High: []float64{2, 2}, Color: "#ff0000"}
	f := Figure{Panels: []Panel{Plot{Series: []Series{band}}}}
	pale := mix(paper, rgb(0xff0000), bandOpacity/255.0)
	for format, img := range map[string]image.Image{"PNG": render(t, f), "PDF": printed(t, f)} {
		_, _, n := where(img, pale)
		if all := img.Bounds().Dx() * img.Bounds().Dy(); n < all/2 {
			t.Errorf("%s: %d of %d pixels are pale red", format, n, all)
		}
	}
}

func TestAFigureHasTheSizeAskedFor(t *testing.T) {
	curve := Plot{Title: "a", Series: []Series{{Name: "b", Y: []float64{1, 2}}}}
	for _, panels := range [][]Panel{{curve}, {curve, curve, Image{Data: corners}}, {Image{Data: corners}}} {
		f := Figure{Panels: panels, Width: 86, Height: 130}
		for _, img := range []image.Image{render(t, f), printed(t, f)} {
			width, height := float64(img.Bounds().Dx())*25.4/paint.DPI, float64(img.Bounds().Dy())*25.4/paint.DPI
			if math.Abs(width-86) > 0.3 || math.Abs(height-130) > 0.3 {
				t.Errorf("%d panels: %.1f by %.1f mm", len(panels), width, height)
			}
		}
	}
	g := layOut(t, Figure{Panels: []Panel{curve, curve}, Width: 86, Height: 130})
	asked := g.height
	g.height = 0
	if _, filled := g.size(); math.Abs(float64(filled-asked)) > 1e-9 {
		t.Errorf("the plots fill %v of %v points", filled, asked)
	}
	for want, f := range map[string]Figure{
		"in millimetres":      {Width: math.NaN()},
		"at least 22 mm":      {Width: 3.4},
		"Height is too small": {Height: 20},
	} {
		f.Panels = []Panel{curve}
		if _, err := f.PNG(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestOneLegendNamesEverySeriesInItsColour(t *testing.T) {
	g := layOut(t, Figure{SharedLegend: true, Panels: []Panel{
		Plot{Series: []Series{{Name: "hio"}, {Name: "er"}}},
		Plot{Series: []Series{{Name: "hio", Color: "#123456"}, {Name: "raar"}}},
	}})
	want := legend{{"hio", Line, pen{colour: rgb(0x123456)}}, {"er", Line, pen{colour: orange}}, {"raar", Line, pen{colour: green}}}
	if !slices.Equal(g.legend, want) || g.tiles[0].(*chart).legend != nil {
		t.Errorf("got the legend %v, want %v alone", g.legend, want)
	}
}

func TestChosenTicksPlaceTheGrid(t *testing.T) {
	gridAt := func(tick float64) float64 {
		p := Plot{XRange: Range{0, 1}, XTicks: []float64{tick, 7, math.NaN()}, YTicks: []float64{7}}
		img := render(t, Figure{Panels: []Panel{p}})
		size := img.Bounds().Size()
		for x := size.X / 10; x < size.X; x++ {
			if r, _, _, _ := img.At(x, size.Y/2).RGBA(); r>>8 < 250 {
				return float64(x) / float64(size.X)
			}
		}
		return math.NaN()
	}
	for _, tick := range []float64{0.3, 0.7} {
		if got := gridAt(tick); !(math.Abs(got-tick) < 0.03) {
			t.Errorf("the tick at %v has its line at %.2f of the width", tick, got)
		}
	}
}

func TestEveryAxisHasTwoTicks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := scale{log: rapid.Bool().Draw(t, "log"), whole: rapid.Bool().Draw(t, "whole")}
		for tenths := range 100 {
			s.lo = math.Pow(10, rapid.Float64Range(-12, 6).Draw(t, "lower end"))
			s.hi = s.lo * math.Pow(10, 0.01+float64(tenths)/10)
			for n := 2; n < 9; n++ {
				if ticks := s.ticks(n); len(ticks) < 2 || len(ticks) > n+3 {
					t.Fatalf("%+v, asked for %d ticks, has %v", s, n, ticks)
				}
			}
		}
	})
}

func TestAMissingGlyphIsNamedOnce(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func(stderr *os.File) { os.Stderr = stderr }(os.Stderr)
	os.Stderr = w
	warned.Clear()
	render(t, Figure{Title: "σ²", Panels: []Panel{Plot{Series: []Series{{Name: "相 1"}, {Name: "相 2"}}}}})
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	said, _ := io.ReadAll(r)
	if strings.Count(string(said), "warning") != 1 || !strings.Contains(string(said), `'相' (U+76F8) in "相 1"`) {
		t.Errorf("standard error: %s", said)
	}
}
