package show

import (
	"bytes"
	"encoding/xml"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/prlab/internal/testenv"
	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
)

func twoByTwo(values ...float64) prlib.Real {
	return prlib.Real{Shape: prlib.Shape{2, 2}, Data: values}
}

func render(t *testing.T, f Figure) image.Image {
	t.Helper()
	data, err := f.PNG()
	if err != nil {
		t.Fatal(err)
	}
	return decode(t, data)
}

func decode(t *testing.T, data []byte) image.Image {
	t.Helper()
	img, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

// where returns the mean position of the pixels of about one colour, and their number.
func where(img image.Image, want color.RGBA) (x, y float64, n int) {
	near := func(a uint32, b uint8) bool { return math.Abs(float64(a>>8)-float64(b)) <= 3 }
	for i := range img.Bounds().Dy() {
		for j := range img.Bounds().Dx() {
			if r, g, b, _ := img.At(j, i).RGBA(); near(r, want.R) && near(g, want.G) && near(b, want.B) {
				x, y, n = x+float64(j), y+float64(i), n+1
			}
		}
	}
	return x / float64(n), y / float64(n), n
}

// corners has its least value at the top left, its greatest at the top right, and a NaN below that.
var corners = twoByTwo(0, 1, 0.5, math.NaN())

func checkCorners(t *testing.T, img image.Image, rowsGoDown bool) {
	t.Helper()
	lowX, lowY, n := where(img, Viridis.at(0))
	highX, highY, _ := where(img, Viridis.at(1))
	nanX, nanY, _ := where(img, Viridis.blank())
	if n < 1000 || !(highX > lowX+50 && math.Abs(highY-lowY) < 10 && math.Abs(nanX-highX) < 20 && nanY > highY == rowsGoDown) {
		t.Errorf("least at (%.0f, %.0f), greatest at (%.0f, %.0f), NaN at (%.0f, %.0f)", lowX, lowY, highX, highY, nanX, nanY)
	}
}

func TestImagesHaveRowZeroOnTopAndHeatMapsBelow(t *testing.T) {
	checkCorners(t, render(t, Figure{Panels: []Panel{Image{Data: corners}}}), true)
	heat := Plot{LogX: true, Heat: &Heat{X: []float64{1, 100}, Y: []float64{-1, 1}, Values: corners}}
	checkCorners(t, render(t, Figure{Panels: []Panel{heat}}), false)
}

func TestNamedRowsOfAHeatMapGetRoom(t *testing.T) {
	cells := func(rows int, name string) (left float64, area int) {
		h := &Heat{X: []float64{1}, Y: indices(rows), YNames: slices.Repeat([]string{name}, rows), Values: prlib.New[float64](rows, 1), Range: Range{0, 1}}
		x, _, n := where(render(t, Figure{Panels: []Panel{Plot{Heat: h}}}), Viridis.at(0))
		return x, n
	}
	x, area := cells(30, "a")
	if _, twice := cells(60, "a"); float64(twice) < 1.8*float64(area) {
		t.Errorf("30 rows cover %d pixels, and 60 rows %d", area, twice)
	}
	if pushed, _ := cells(30, "a much longer name"); pushed < x+20 {
		t.Errorf("longer names move the cells from %.0f to %.0f", x, pushed)
	}
}

func TestVectorFiles(t *testing.T) {
	dir := t.TempDir()
	f := Figure{Title: "<a> & σ", Panels: []Panel{Image{Data: corners}}}
	for _, name := range []string{"f.svg", "f.PDF"} {
		if err := f.Save(filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	svg, _ := os.ReadFile(filepath.Join(dir, "f.svg"))
	if err := xml.Unmarshal(svg, new(struct{})); err != nil || !bytes.Contains(svg, []byte("<image")) {
		t.Errorf("the SVG file is malformed or has no picture: %v", err)
	}
	if err := f.Save(filepath.Join(dir, "f.gif")); err == nil || !strings.Contains(err.Error(), ".png, .svg or .pdf") {
		t.Errorf("saving a GIF: %v", err)
	}
	printed, err := exec.Command(testenv.Program(t, "pdftoppm"), "-png", filepath.Join(dir, "f.PDF")).Output()
	if err != nil {
		t.Fatal(err)
	}
	checkCorners(t, decode(t, printed), true)
}

func TestALogAxisSpacesDecadesEvenly(t *testing.T) {
	p := Plot{LogY: true, YRange: Range{1e-6, 10}}
	for _, y := range []float64{1, 1e-2, 1e-5} {
		p.Add(Series{Y: []float64{y, y}})
	}
	img := render(t, Figure{Panels: []Panel{p}})
	var heights [3]float64
	for i := range heights {
		_, heights[i], _ = where(img, palette[i])
	}
	if ratio := (heights[2] - heights[1]) / (heights[1] - heights[0]); !(math.Abs(ratio-1.5) < 0.03) || heights[0] > heights[1] {
		t.Errorf("lines at %v", heights)
	}
}

func layOut(t *testing.T, f Figure) *grid {
	t.Helper()
	g, err := f.layOut()
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestAVolumeShowsItsCentralCuts(t *testing.T) {
	v := prlib.New[float64](4, 5, 7)
	v.Data[(2*5+2)*7+6], v.Data[(0*5+2)*7+3] = 1, 1 // [2, 2, 6] and [0, 2, 3]
	var got [][]int
	for _, tile := range layOut(t, Figure{Panels: []Panel{Image{Data: v}}}).tiles {
		p := tile.(*picture)
		lit := []int{p.rows, p.cols}
		for k := range p.rows * p.cols {
			if i, j := k/p.cols, k%p.cols; p.colour(p.first+i*p.down+j*p.across) == Viridis.at(1) {
				lit = append(lit, i, j)
			}
		}
		got = append(got, lit)
	}
	if want := [][]int{{5, 7, 2, 6}, {4, 7, 0, 3, 2, 6}, {4, 5, 0, 2}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("sizes and lit pixels %v, want %v", got, want)
	}
}

func TestSharedRange(t *testing.T) {
	g := layOut(t, Figure{SharedRange: true, Panels: []Panel{
		Image{Data: twoByTwo(0, 1, 1, 1)}, Image{Data: twoByTwo(2, 5, 2, 2)}, Image{Data: twoByTwo(7, 9, 7, 7), Label: "other"},
	}})
	for i, want := range []Range{{0, 5}, {0, 5}, {7, 9}} {
		if bar := g.tiles[i].(*picture).bar; (Range{bar.lo, bar.hi}) != want {
			t.Errorf("panel %d spans %v to %v, want %v", i, bar.lo, bar.hi, want)
		}
	}
}

func TestSolversKeepTheirColours(t *testing.T) {
	names := []string{"mine", "hio, β = 0.7", "HIO", "er (damped)", "wf-fisher", "raar"}
	pens := map[string]pen{}
	penCase{}.choose(pens, names)
	if pens["HIO"].colour != blue || pens["wf-fisher"].colour != blue || pens["er (damped)"].colour != orange || pens["raar"].colour != green {
		t.Errorf("pens %v", pens)
	}
	distinct := map[pen]bool{}
	for _, p := range pens {
		distinct[p] = true
	}
	if len(distinct) != len(names) {
		t.Errorf("two series look alike: %v", pens)
	}
}

func TestTicks(t *testing.T) {
	for want, s := range map[string]scale{
		"0 0.2 0.4 0.6 0.8 1": {lo: 0, hi: 1},
		"2 3":                 {lo: 1.9, hi: 3.1, whole: true},
		"−2×10⁻⁴ −10⁻⁴ 0 10⁻⁴ 2×10⁻⁴":        {lo: -2.4e-4, hi: 2.4e-4},
		"10⁻¹² 10⁻⁹ 10⁻⁶ 10⁻³ 1":             {lo: 1e-13, hi: 2, log: true},
		"0.1 0.2 0.5 1":                      {lo: 0.09, hi: 1.1, log: true},
		"1000.1 1000.2 1000.3 1000.4 1000.5": {lo: 1000.05, hi: 1000.55},
	} {
		var labels []string
		for _, tick := range s.ticks(5) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestBadFiguresSayWhy(t *testing.T) {
	for want, p := range map[string]Panel{
		"is nil":            nil,
		"no Data":           Image{},
		"needs 4 values":    Image{Data: twoByTwo(1)},
		"its Valid is 3":    Image{Data: corners, Valid: prlib.New[bool](3)},
		"at most three":     Image{Data: prlib.New[float64](2, 2, 2, 2)},
		"3×rows×columns":    Image{Data: corners, RGB: true},
		"colour map 9":      Image{Data: corners, Map: 9},
		"must rise":         Image{Data: corners, Range: Range{2, 1}},
		"must be positive":  Plot{LogY: true, YRange: Range{0, 1}},
		"1 values of X":     Plot{Series: []Series{{X: []float64{1}}}},
		`as in "#0072b2"`:   Plot{Series: []Series{{Color: "red"}}},
		"Low and High":      Plot{Series: []Series{{Y: []float64{1}, Low: []float64{0}}}},
		"call for 0×0":      Plot{Heat: &Heat{Values: corners}},
		"1 YNames for 2":    Plot{Heat: &Heat{X: []float64{1, 2}, Y: []float64{1, 2}, YNames: []string{"a"}, Values: corners}},
		"entry 1 is 1":      Plot{Heat: &Heat{X: []float64{2, 1}, Y: []float64{1, 2}, Values: corners}},
		`no column "nrmse"`: TracePlot("seconds", "nrmse", prlib.Result{}),
		"only a, b":         TablePlot(Rows{{"a", "b"}}, "a", "c", ""),
		"not a number":      TablePlot(Rows{{"a", "b"}, {1, "x"}}, "a", "b", ""),
	} {
		if _, err := (Figure{Panels: []Panel{p}}).PNG(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAnyValuesCanBeDrawn(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, -1, 1e-320, 1e299, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN()}))
	rapid.Check(t, func(t *rapid.T) {
		values := func() []float64 { return rapid.SliceOfN(value, 4, 4).Draw(t, "values") }
		log := rapid.Bool().Draw(t, "log")
		s := Series{X: values(), Y: values(), Low: values(), High: values(), Style: Style(rapid.IntRange(0, int(Steps)).Draw(t, "style"))}
		f := Figure{Panels: []Panel{
			Plot{LogX: rapid.Bool().Draw(t, "logX"), LogY: log, Series: []Series{s, HLine("", s.Y[0])}},
			Image{Data: twoByTwo(values()...), Log: log, Map: Colormap(rapid.IntRange(0, int(Cyclic)).Draw(t, "map"))},
		}}
		if data, err := f.PNG(); err != nil || len(data) < 1000 {
			t.Fatalf("%d bytes, %v", len(data), err)
		}
	})
}
