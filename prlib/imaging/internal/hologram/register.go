package hologram

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
)

// Register returns the map from the pixels of one field to the same places in
// another, both in the same plane. It is affine if enough tiles agree on that, or
// else a shift. It reports false if the fields have too little in common.
func Register(fixed, moving prlib.Complex) (Affine, bool) {
	const (
		tiles      = 4   // along each side
		fewest     = 96  // pixels along a tile's side
		needed     = 7   // tiles, to fit six numbers with some to spare
		consistent = 0.7 // pixels
	)
	down, right, ok := shift(fixed, moving)
	whole, side := Affine{{down, 1, 0}, {right, 0, 1}}, prlib.Shape{fixed.Shape[0] / tiles, fixed.Shape[1] / tiles}
	if slices.Min(side) < fewest {
		return whole, ok
	}
	var design [][]float64
	var places [2][]float64
	for k := range tiles * tiles {
		from := []int{k / tiles * side[0], k % tiles * side[1]}
		to := []int{from[0] + int(math.Round(down)), from[1] + int(math.Round(right))}
		if dy, dx, found := shift(grid.Window(fixed, from, side, 0), grid.Window(moving, to, side, 0)); found {
			design = append(design, []float64{1, float64(from[0] + side[0]/2), float64(from[1] + side[1]/2)})
			places[0], places[1] = append(places[0], float64(to[0]+side[0]/2)+dy), append(places[1], float64(to[1]+side[1]/2)+dx)
		}
	}
	// Drop the worst tile until the others agree.
	for len(design) >= needed {
		var a Affine
		for axis := range a {
			copy(a[axis][:], leastSquares(design, places[axis], func(int) bool { return true }))
		}
		errors := make([]float64, len(design))
		for i, tile := range design {
			row, col := a.At(tile[1], tile[2])
			errors[i] = math.Hypot(row-places[0][i], col-places[1][i])
		}
		worst := floats.MaxIdx(errors)
		if errors[worst] <= consistent {
			return a, true
		}
		design, places[0], places[1] = slices.Delete(design, worst, worst+1), slices.Delete(places[0], worst, worst+1), slices.Delete(places[1], worst, worst+1)
	}
	return whole, ok
}

// shift returns how far the content of fixed has moved, by their correlation
// with the low frequencies turned down, which sharpens its peak.
func shift(fixed, moving prlib.Complex) (down, right float64, ok bool) {
	const (
		margin    = 0.1
		farthest  = 0.25 // of a side
		prominent = 7    // times the rms of the correlation; noise alone reaches 4 or 5
		finest    = 0.3  // cycles per pixel, beyond which fringes may be aliased
	)
	cross, other, radius := fourier.Forward(taper(moving, margin)), fourier.Forward(taper(fixed, margin)), fourier.Radius(fixed.Shape)
	for i, f := range radius.Data {
		z := cross.Data[i] * cmplx.Conj(other.Data[i])
		cross.Data[i] = vec.Times(f*math.Exp(-math.Pow(f/finest, 4)), z)
	}
	c, rows, cols := fourier.Inverse(cross), fixed.Shape[0], fixed.Shape[1]
	peak, at := 0.0, []float64{0, 0}
	grid.Each(c.Shape, func(i int, k []int) {
		dy, dx := float64(grid.Frequency(k[0], rows)), float64(grid.Frequency(k[1], cols))
		if v := real(c.Data[i]); v > peak && math.Abs(dy) <= farthest*float64(rows) && math.Abs(dx) <= farthest*float64(cols) {
			peak, at[0], at[1] = v, dy, dx
		}
	})
	if !(peak*peak > prominent*prominent*vec.Dot(c.Data, c.Data)/float64(len(c.Data))) {
		return 0, 0, false
	}
	for _, step := range []float64{0.5, 0.1} {
		for axis := range at {
			value := func(by float64) float64 {
				place := slices.Clone(at)
				place[axis] += by
				v, _ := fourier.Interpolate(cross, place)
				return real(v)
			}
			at[axis] += step * min(max(vertex(value(-step), value(0), value(step)), -1), 1)
		}
	}
	return at[0], at[1], true
}

// vertex returns where the parabola through three values at −1, 0 and 1 turns.
func vertex(before, here, after float64) float64 {
	if bend := before - 2*here + after; bend != 0 {
		return (before - after) / (2 * bend)
	}
	return 0
}
