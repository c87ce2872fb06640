package hologram

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
)

// Affine maps a pixel (row, column) of one frame to a place in another:
// each coordinate is c[0] + c[1]·row + c[2]·column.
type Affine [2][3]float64

// Zoom returns the map that magnifies by a factor about a point.
func Zoom(factor, row, col float64) Affine {
	return Affine{{row * (1 - factor), factor, 0}, {col * (1 - factor), 0, factor}}
}

// At returns where a pixel goes.
func (a Affine) At(row, col float64) (float64, float64) {
	return a[0][0] + a[0][1]*row + a[0][2]*col, a[1][0] + a[1][1]*row + a[1][2]*col
}

// Then returns the map that applies a and then b.
func (a Affine) Then(b Affine) (c Affine) {
	for k := range c {
		for j := range c[k] {
			c[k][j] = b[k][1]*a[0][j] + b[k][2]*a[1][j]
		}
		c[k][0] += b[k][0]
	}
	return c
}

// Reach returns the farthest that a pixel of a frame moves.
func (a Affine) Reach(frame prlib.Shape) (most float64) {
	for corner := range 4 {
		row, col := float64(corner/2*(frame[0]-1)), float64(corner%2*(frame[1]-1))
		r, c := a.At(row, col)
		most = max(most, math.Hypot(r-row, c-col))
	}
	return most
}

const lobes, phases = 3, 128

// lanczos holds the weights of Lanczos's kernel at fractions of a pixel.
var lanczos = sync.OnceValue(func() (table *[phases + 1][2 * lobes]float64) {
	table = new([phases + 1][2 * lobes]float64)
	for phase := range table {
		for k := range table[phase] {
			if x := math.Pi * (float64(k-lobes+1) - float64(phase)/phases); x == 0 {
				table[phase][k] = 1
			} else {
				table[phase][k] = lobes * math.Sin(x) * math.Sin(x/lobes) / (x * x)
			}
		}
		floats.Scale(1/floats.Sum(table[phase][:]), table[phase][:])
	}
	return table
})

// Warp returns the frame of a shape whose pixels hold what src has where the map
// takes them. They are NaN where that is outside src or at an unmeasured pixel.
func (a Affine) Warp(src prlib.Real, shape prlib.Shape) prlib.Real {
	out, filled, rows, cols := prlib.New[float64](shape...), grid.Fill(src).Data, src.Shape[0], src.Shape[1]
	for i := range out.Data {
		r, c := a.At(float64(i/shape[1]), float64(i%shape[1]))
		if row, col := int(math.Round(r)), int(math.Round(c)); row < 0 || row >= rows || col < 0 || col >= cols || math.IsNaN(src.Data[row*cols+col]) {
			out.Data[i] = math.NaN()
			continue
		}
		top, left := math.Floor(r), math.Floor(c)
		across := &lanczos()[int((c-left)*phases+0.5)]
		for j, down := range &lanczos()[int((r-top)*phases+0.5)] {
			line, sum := filled[min(max(int(top)+j-lobes+1, 0), rows-1)*cols:][:cols], 0.0
			for k, w := range across {
				sum += w * line[min(max(int(left)+k-lobes+1, 0), cols-1)]
			}
			out.Data[i] += down * sum
		}
	}
	return out
}
