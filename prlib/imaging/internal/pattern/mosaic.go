package pattern

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
)

// Mosaic returns the gains of the four sites of a 2×2 mosaic, in row-major order and
// with a mean of 1. They are evident if every part of the frames shows a Bayer
// mosaic with those gains, which the fringes of an object do not.
func Mosaic(y prlib.Real) (gains []float64, evident bool) {
	const (
		tiles     = 3    // a side
		fewest    = 32   // pixels a side, for tiles whose sums mean something
		unequal   = 0.15 // the least range of gains that is told from fringes
		agreement = 0.25 // of that range: between tiles, and between the two greens
	)
	var parts [tiles * tiles]siteSums
	var whole siteSums
	frames(y, func(frame prlib.Real) {
		rows, cols := frame.Shape[0], frame.Shape[1]
		evident = min(rows, cols) >= fewest
		for r := 1; r < rows-1; r++ {
			for c := 1; c < cols-1; c++ {
				v, smooth := frame.Data[r*cols+c], smoothAt(frame.Data, r*cols+c, cols)
				if site := r%2*2 + c%2; measured(smooth) {
					whole.add(site, v, smooth)
					parts[r*tiles/rows*tiles+c*tiles/cols].add(site, v, smooth)
				}
			}
		}
	})
	gains = whole.gains()
	spread := slices.Max(gains) - slices.Min(gains)
	greens := min(math.Abs(gains[0]-gains[3]), math.Abs(gains[1]-gains[2]))
	return gains, evident && spread > unequal && greens < agreement*spread && !slices.ContainsFunc(parts[:], func(p siteSums) bool {
		return floats.Distance(p.gains(), gains, math.Inf(1)) > agreement*spread
	})
}

// smoothAt returns a mean about pixel i in which the four sites weigh alike.
func smoothAt(y []float64, i, cols int) float64 {
	row := func(j int) float64 { return y[j-1] + 2*y[j] + y[j+1] }
	return (row(i-cols) + 2*row(i) + row(i+cols)) / 16
}

// siteSums adds up each site's pixels, and the light that falls on them.
type siteSums struct{ value, light [4]float64 }

func (s *siteSums) add(site int, value, light float64) {
	s.value[site] += value
	s.light[site] += light
}

// gains are all 1 if some site has seen no light.
func (s *siteSums) gains() []float64 {
	gains := make([]float64, 4)
	floats.DivTo(gains, s.value[:], s.light[:])
	if slices.Min(s.light[:]) <= 0 || !(floats.Sum(gains) > 0) {
		return []float64{1, 1, 1, 1}
	}
	floats.Scale(4/floats.Sum(gains), gains)
	return gains
}
