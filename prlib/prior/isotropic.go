package prior

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

var _ prlib.ProximalPenalty = IsotropicTV(0)

// IsotropicTV is the total variation of a picture or a line: this weight times
// Σ √(|∂₁x|² + |∂₂x|²). Unlike [TV] it favours no direction of an edge. Of a
// complex field it evens out modulus and phase alike. solver.FISTA minimises it.
type IsotropicTV float64

// Check returns an error unless the weight is in range and the signal has at most two axes.
func (tv IsotropicTV) Check(signal prlib.Shape) error {
	if !(tv >= 0) || math.IsInf(float64(tv), 0) {
		return fmt.Errorf("the penalty's weight is %g: it must be finite and not negative", tv)
	}
	if len(signal) > 2 {
		return fmt.Errorf("isotropic total variation takes a line or a picture, not %v: use prior.TV", signal)
	}
	return nil
}

// Value returns the penalty at x.
func (tv IsotropicTV) Value(x prlib.Complex) float64 {
	return float64(tv) * tvDual{u: x.Data, cols: x.Shape[len(x.Shape)-1]}.run(variation)[0]
}

// Prox takes two steps on the dual problem of Chambolle (2004) at each call,
// from the dual variables of the last. So it is exact only once x has come to rest.
func (tv IsotropicTV) Prox(signal prlib.Shape) func(x []complex128, alpha float64) {
	const steps = 2
	n := signal.Len()
	d := tvDual{cols: signal[len(signal)-1], u: cpu.Make[complex128](n), down: cpu.Make[complex128](n), right: cpu.Make[complex128](n)}
	work := d.u
	return func(x []complex128, alpha float64) {
		if d.x, d.radius, d.u = x, alpha*float64(tv), work; d.radius == 0 {
			return
		}
		for range steps {
			d.run(primal)
			d.run(ascend)
		}
		d.u = x
		d.run(primal)
	}
}

// tvDual holds the dual variables p = (down, right), with |p| ≤ radius, and u = x − Tᴴp.
type tvDual struct {
	x, u, down, right []complex128
	cols              int
	radius            float64
}

func (d tvDual) run(rows *parallel.Loop[tvDual]) parallel.Sums {
	return rows.Run(len(d.u)/d.cols, 1+parallel.Grain/d.cols, d)
}

// rowsOfU returns a row of u and the next, or the last row twice.
func (d *tvDual) rowsOfU(row int) (here, below []complex128) {
	return d.u[row*d.cols:][:d.cols], d.u[min((row+1)*d.cols, len(d.u)-d.cols):][:d.cols]
}

var variation = parallel.NewLoop(func(d *tvDual, lo, hi int) parallel.Sums {
	sum := 0.0
	for row := lo; row < hi; row++ {
		here, below := d.rowsOfU(row)
		for j, z := range here {
			sum += math.Sqrt(vec.Abs2(below[j]-z) + vec.Abs2(here[min(j+1, len(here)-1)]-z))
		}
	}
	return parallel.Sums{sum}
})

var primal = parallel.NewLoop(func(d *tvDual, lo, hi int) (none parallel.Sums) {
	for row := lo; row < hi; row++ {
		at := row * d.cols
		u, x, down, right := d.u[at:][:d.cols], d.x[at:][:d.cols], d.down[at:][:d.cols], d.right[at:][:d.cols]
		// The last row of down stays zero, and stands in above the first.
		above, left := d.down[(at+len(d.u)-d.cols)%len(d.u):][:d.cols], 0i
		for j := range u {
			u[j], left = x[j]+down[j]-above[j]+right[j]-left, right[j]
		}
	}
	return none
})

var ascend = parallel.NewLoop(func(d *tvDual, lo, hi int) (none parallel.Sums) {
	const step = 0.2 // below 2/‖T‖² = ¼
	for row := lo; row < hi; row++ {
		here, below := d.rowsOfU(row)
		down, right := d.down[row*d.cols:][:len(here)], d.right[row*d.cols:][:len(here)]
		for j, z := range here {
			p, q := down[j]+vec.Times(step, below[j]-z), right[j]+vec.Times(step, here[min(j+1, len(here)-1)]-z)
			clip := d.radius / math.Sqrt(max(vec.Abs2(p)+vec.Abs2(q), d.radius*d.radius))
			down[j], right[j] = vec.Times(clip, p), vec.Times(clip, q)
		}
	}
	return none
})
