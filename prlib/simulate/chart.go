package simulate

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
)

// Bars locates one element of a resolution chart, in pixels. Its three upright
// bars fill a square of side 5·Width whose top left corner is at Row and Col.
// The square of its three level bars begins 6·Width further right.
type Bars struct {
	Row, Col float64
	// Width is that of a bar and of a gap: half the period.
	Width float64
}

// Chart returns a USAF-1951 resolution chart, as an amplitude that is 0 on the
// bars and 1 around them, and its elements from the coarsest to the finest.
// Each is 2^(1/6) finer than the one before, and each pair of groups of six
// encloses the next. The chart fills the shorter side, and ends at bars one pixel
// wide. Pixels that an edge crosses are grey.
func Chart(rows, cols int) (prlib.Complex, []Bars, error) {
	if err := (prlib.Shape{rows, cols}).Check(); err != nil {
		return prlib.Complex{}, nil, err
	}
	chart := prlib.Complex{Shape: prlib.Shape{rows, cols}, Data: slices.Repeat([]complex128{1}, rows*cols)}
	// Lengths are in bar widths of the pair's first element; the pair is 29 wide.
	unit := float64(min(rows, cols)) / 33
	top, left := float64(rows)/2-13.2*unit, float64(cols)/2-14.5*unit
	var elements []Bars
	for ; unit >= 1; top, left, unit = top+7*unit, left+12.5*unit, unit/4 {
		darken(chart, top, left+13*unit, 4.5*unit, 4.5*unit)
		for _, e := range groupPair(top, left, unit) {
			if e.Width < 1 {
				break
			}
			for bar := range 3 {
				offset := 2 * float64(bar) * e.Width
				darken(chart, e.Row, e.Col+offset, 5*e.Width, e.Width)
				darken(chart, e.Row+offset, e.Col+6*e.Width, e.Width, 5*e.Width)
			}
			elements = append(elements, e)
		}
	}
	return chart, elements, nil
}

// groupPair lays out an even group, whose first element is at the bottom right
// and the rest down the left, and the odd group down the right.
func groupPair(top, left, unit float64) []Bars {
	elements := []Bars{{top + 21.4*unit, left + 18*unit, unit}}
	row := top
	for i := 1; i < 12; i++ {
		width, col := unit*math.Exp2(-float64(i)/6), left
		if i == 6 {
			row = top
		}
		if i >= 6 {
			col = left + 29*unit - 11*width
		}
		elements = append(elements, Bars{row, col, width})
		row += 7.5 * width
	}
	return elements
}

// darken takes from each pixel the share of it that the rectangle covers.
func darken(a prlib.Complex, top, left, height, width float64) {
	for i := int(top); float64(i) < top+height; i++ {
		for j := int(left); float64(j) < left+width; j++ {
			a.Data[i*a.Shape[1]+j] -= complex(overlap(i, top, height)*overlap(j, left, width), 0)
		}
	}
}

func overlap(pixel int, from, length float64) float64 {
	return min(float64(pixel+1), from+length) - max(float64(pixel), from)
}

// Contrast says how clearly a picture of the chart shows the element: the
// smallest rise from a bar to a gap beside it, in both directions, which is 1 on
// a sharp chart and zero or less where the bars merge. The picture must be on
// the chart's grid; it is NaN if the element lies outside.
func (e Bars) Contrast(picture prlib.Real) float64 {
	w := e.Width
	if len(picture.Shape) != 2 || picture.Check() != nil ||
		!(min(e.Row, e.Col) >= 0 && w > 0 && e.Row+5*w <= float64(picture.Shape[0]) && e.Col+11*w <= float64(picture.Shape[1])) {
		return math.NaN()
	}
	least := math.Inf(1)
	var upright, level [5]float64
	for k := range 5 {
		middle := (float64(k) + 0.25) * w
		upright[k] = meanOver(picture, e.Row+w/2, e.Col+middle, 4*w, w/2)
		level[k] = meanOver(picture, e.Row+middle, e.Col+6.5*w, w/2, 4*w)
	}
	for _, stripe := range [][5]float64{upright, level} {
		least = min(least, stripe[1]-max(stripe[0], stripe[2]), stripe[3]-max(stripe[2], stripe[4]))
	}
	return least
}

func meanOver(a prlib.Real, top, left, height, width float64) float64 {
	sum := 0.0
	for i := int(top); float64(i) < top+height; i++ {
		for j := int(left); float64(j) < left+width; j++ {
			sum += a.Data[i*a.Shape[1]+j] * overlap(i, top, height) * overlap(j, left, width)
		}
	}
	return sum / (height * width)
}
