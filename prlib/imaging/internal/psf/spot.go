package psf

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/grid"
)

// Spot is the brightest place in a stack of images.
type Spot struct{ Plane, Row, Col int }

// Find returns the place with the highest sum over 3×3 pixels. The highest of the
// nine counts as the second highest, so that a hot pixel does not win.
func Find(y prlib.Real) (s Spot) {
	rows, cols, best := y.Shape[1], y.Shape[2], math.Inf(-1)
	grid.Each(y.Shape, func(i int, at []int) {
		if at[1] == 0 || at[2] == 0 || at[1] == rows-1 || at[2] == cols-1 {
			return
		}
		sum, n, first, second := 0.0, 0.0, math.Inf(-1), math.Inf(-1)
		for k := range 9 {
			if v := y.Data[i+(k/3-1)*cols+k%3-1]; !math.IsNaN(v) {
				sum, n, first, second = sum+v, n+1, max(first, v), max(second, min(first, v))
			}
		}
		if mean := (sum - first + second) / n; n > 2 && mean > best {
			s, best = Spot{at[0], at[1], at[2]}, mean
		}
	})
	return s
}

// Cut returns n×n pixels of each image, inverted about the spot, which comes first.
// Pixels beyond the image, or beyond a square of side crop, are unmeasured.
func (s Spot) Cut(y prlib.Real, n, crop int) prlib.Real {
	out := prlib.New[float64](y.Shape[0], n, n)
	grid.Each(out.Shape, func(i int, at []int) {
		down, right := -grid.Frequency(at[1], n), -grid.Frequency(at[2], n)
		r, c := s.Row+down, s.Col+right
		if out.Data[i] = math.NaN(); r >= 0 && c >= 0 && r < y.Shape[1] && c < y.Shape[2] && 2*max(down, -down, right, -right) <= crop {
			out.Data[i] = y.Data[(at[0]*y.Shape[1]+r)*y.Shape[2]+c]
		}
	})
	return out
}

// Upright turns a stack from [Spot.Cut] back, with the spot in the centre.
func Upright(y prlib.Real) prlib.Real {
	out := y.Clone()
	for l := range y.Shape[0] {
		copy(out.Plane(l).Data, fourier.Invert(y.Plane(l)).Centered().Data)
	}
	return out
}

// Floor returns the mean and the deviation of the quarter of a cut image's
// measured pixels that lies farthest from the spot, without its outliers.
func Floor(image prlib.Real) (level, deviation float64) {
	const outliers = 200 // one pixel in so many, at either end
	var measured []int
	for i, v := range image.Data {
		if !math.IsNaN(v) {
			measured = append(measured, i)
		}
	}
	n := image.Shape[0]
	radius := func(i int) int { r, c := grid.Frequency(i/n, n), grid.Frequency(i%n, n); return r*r + c*c }
	slices.SortStableFunc(measured, func(i, j int) int { return cmp.Compare(radius(j), radius(i)) })
	var far []float64
	for _, i := range measured[:(len(measured)+3)/4] {
		far = append(far, image.Data[i])
	}
	slices.Sort(far)
	return stat.PopMeanStdDev(far[len(far)/outliers:len(far)-len(far)/outliers], nil)
}

// HideHot marks the pixels of a cut stack that stand too far above their four neighbours, and counts them.
// Heights are taken from the floor, which must lie a little below the dark level.
func HideHot(y prlib.Real, floor float64) (count int) {
	const steepest = 40 // the most coarsely sampled spot that is allowed stands 30 times as high
	n := y.Shape[1]
	for i, v := range y.Data {
		plane, r, c := y.Data[i-i%(n*n):], i/n%n, i%n
		around := max(plane[(r+1)%n*n+c], plane[(r+n-1)%n*n+c], plane[r*n+(c+1)%n], plane[r*n+(c+n-1)%n])
		if around > floor && v-floor > steepest*(around-floor) {
			y.Data[i] = math.NaN()
			count++
		}
	}
	return count
}
