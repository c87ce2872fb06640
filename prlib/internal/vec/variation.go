package vec

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// Variation returns Σ √(|∂₁u|² + |∂₂u|²) of a picture with so many columns,
// where a difference that would leave the picture is zero.
func Variation(u []complex128, cols int) float64 {
	return (&Dual{u: u, cols: cols}).run(variationRows)[0]
}

// Dual holds the variables p = (down, right) of the dual of total variation,
// one pair for each pixel of a picture.
type Dual struct {
	x, u, down, right []complex128
	cols              int
	step, radius      float64
}

// NewDual returns zeros for a picture of n pixels in rows of so many.
func NewDual(n, cols int) *Dual {
	return &Dual{down: cpu.Make[complex128](n), right: cpu.Make[complex128](n), cols: cols}
}

// Primal sets u, which may be x, to x − Tᴴp, where T takes the differences.
func (d *Dual) Primal(u, x []complex128) {
	d.u, d.x = u, x
	d.run(primalRows)
}

// Ascend adds step·Tu to p, and cuts each pair to the radius.
func (d *Dual) Ascend(u []complex128, step, radius float64) {
	d.u, d.step, d.radius = u, step, radius
	d.run(ascendRows)
}

func (d *Dual) run(rows *parallel.Loop[Dual]) parallel.Sums {
	return rows.Run(len(d.u)/d.cols, 1+parallel.Grain/d.cols, *d)
}

// pieces cuts each row into whole vectors, a tail, and its last pixel. It passes
// on each piece with the offsets of the pixels below and beside, or zero at an edge.
func (d *Dual) pieces(lo, hi int, do func(k *kernels, from, to, below, beside int)) {
	whole, plain := parallel.Whole(d.cols-1), &kernelSets[cpu.PureGo]
	for first := lo * d.cols; first < hi*d.cols; first += d.cols {
		below, last := min(d.cols, len(d.u)-d.cols-first), first+d.cols-1
		do(&kernelSets[cpu.Path()], first, first+whole, below, 1)
		do(plain, first+whole, last, below, 1)
		do(plain, last, last+1, below, 0)
	}
}

var variationRows = parallel.NewLoop(func(d *Dual, lo, hi int) (sums parallel.Sums) {
	d.pieces(lo, hi, func(k *kernels, from, to, below, beside int) {
		sums[0] += k.variation(d.u[from:to], d.u[from+below:], d.u[from+beside:])
	})
	return sums
})

var ascendRows = parallel.NewLoop(func(d *Dual, lo, hi int) (none parallel.Sums) {
	d.pieces(lo, hi, func(k *kernels, from, to, below, beside int) {
		k.ascend(d.u[from:to], d.u[from+below:], d.u[from+beside:], d.down[from:], d.right[from:], d.step, d.radius)
	})
	return none
})

// The last row of down stays zero, and so stands in above the first.
var primalRows = parallel.NewLoop(func(d *Dual, lo, hi int) (none parallel.Sums) {
	for first := lo * d.cols; first < hi*d.cols; first += d.cols {
		above, tail := d.down[(first+len(d.u)-d.cols)%len(d.u):], 1+parallel.Whole(d.cols-1)
		u, x, down, right := d.u[first:first+d.cols], d.x[first:], d.down[first:], d.right[first:]
		u[0] = x[0] + down[0] - above[0] + right[0]
		kernelSets[cpu.Path()].diverge(u[1:tail], x[1:], down[1:], above[1:], right[1:], right)
		divergeGo(u[tail:], x[tail:], down[tail:], above[tail:], right[tail:], right[tail-1:])
	}
	return none
})
