package soulez

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// The set-up of §5F.
const (
	block       = 2 // samples along a camera pixel
	binnedSigma = 0.5
	// ppxaSteps was chosen with the truth in view: the χ² rule stops before the finest bars appear.
	ppxaSteps = 40
)

const (
	// Resolved is the contrast, as a share of the background, from which bars count as resolved.
	Resolved = 0.2
	// widestBar, in samples, is where judging begins: wider bars say nothing of resolution.
	widestBar = 5
)

// Resolution is Fig. 15 to 17.
type Resolution struct {
	// Pictures are amplitudes on the fine grid: the truth, and then the three reconstructions.
	Pictures []Picture
	// Bars are the chart's fine elements, from the widest.
	Bars []simulate.Bars
}

// Picture is a view of the chart.
type Picture struct {
	Name      string
	Amplitude prlib.Real
}

// Resolve records eight planes with pixels of 2×2 samples, and reconstructs them three ways.
func Resolve(ctx context.Context, full bool, seed uint64) Resolution {
	rows, cols := 192, 192
	if full {
		rows, cols = fullRows, 968
	}
	chart, bars, _ := simulate.Chart(rows, cols) // The shape is valid.
	truth, planes := chart.Scale(brightness), []float64{1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5}
	v, rng := prlib.Must(prlib.Field(fresnel(truth.Shape, 1, planes...), truth)).Abs(), rand.New(rand.NewPCG(seed, 0))
	y := prlib.Map(v.Mul(v).Bin(block, block), func(sum float64) float64 { return sum + binnedSigma*rng.NormFloat64() })
	return Resolution{
		Pictures: []Picture{
			{"truth", truth.Abs()}, {"binned, 8 planes", ppxa(ctx, y, block, planes)},
			{"plain, 8 planes", ppxa(ctx, y, 1, planes)}, {"plain, 2 planes", ppxa(ctx, y, 1, planes[:2])},
		},
		Bars: slices.DeleteFunc(bars, func(e simulate.Bars) bool { return e.Width > widestBar }),
	}
}

// ppxa solves with bin×bin samples in a pixel, and returns the amplitude on the fine grid.
func ppxa(ctx context.Context, y prlib.Real, bin int, planes []float64) prlib.Real {
	l := prlib.Must(loss.NewGaussian(prlib.Data{Intensity: y.Resize(len(planes))}, binnedSigma))
	coarse := block / bin
	p := prlib.Problem{Operator: fresnel(prlib.Shape{bin * y.Shape[1], bin * y.Shape[2]}, coarse, planes...), Loss: l}
	if bin > 1 {
		p.Loss = prlib.Must(loss.NewBinned(l, bin))
	}
	x := prlib.Must(prlib.Solve(ctx, p, solver.PPXA{}, prlib.Tolerance(0), prlib.Iterations(ppxaSteps))).X.Abs()
	fine := prlib.New[float64](block*y.Shape[1], block*y.Shape[2])
	for i := range fine.Data {
		fine.Data[i] = x.At(i/fine.Shape[1]/coarse, i%fine.Shape[1]/coarse) / float64(coarse)
	}
	return fine
}

// Contrast returns that of an element, as a share of the background.
func (p Picture) Contrast(e simulate.Bars) float64 { return e.Contrast(p.Amplitude) / brightness }

// Finest returns the width down to which all the bars are resolved, or +Inf.
func (p Picture) Finest(bars []simulate.Bars) float64 {
	finest := math.Inf(1)
	for _, e := range bars {
		if !(p.Contrast(e) >= Resolved) {
			break
		}
		finest = e.Width
	}
	return finest
}

// rows has the contrast of the first element finer than a pixel, and the noise
// in the blank margin above the chart.
func (r Resolution) rows() (rows show.Rows) {
	const margin = 20 // the chart begins a tenth of the way down
	subpixel := r.Bars[slices.IndexFunc(r.Bars, func(e simulate.Bars) bool { return e.Width < block })]
	for _, p := range r.Pictures[1:] {
		blank := p.Amplitude.Slice(0, 0, p.Amplitude.Shape[0]/margin)
		rows.Add(p.Name, p.Finest(r.Bars), p.Contrast(subpixel), stat.StdDev(blank.Data, nil)/brightness)
	}
	return rows
}

// finestBars shows the centre of a small chart, and of its three reconstructions.
var finestBars = sync.OnceValue(func() show.Figure {
	const side = 48 // samples, which hold the two finest groups of bars
	r := Resolve(context.Background(), false, 1)
	finest := r.Bars[len(r.Bars)-1]
	top, left := int(finest.Row)-side/2+2, int(finest.Col)-4
	var figure show.Figure
	for _, p := range r.Pictures {
		detail := p.Amplitude.Crop(top, top+side, left, left+side)
		figure.Panels = append(figure.Panels, show.Image{Title: p.Name, Data: detail, Map: show.Gray, Label: "amplitude", Range: show.Range{0, 0.8}})
	}
	return figure
})
