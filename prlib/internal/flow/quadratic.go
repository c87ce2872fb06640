package flow

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

var _ prlib.CurvedLoss = (*Quadratic)(nil)

// Quadratic is ½ Σ W·|v − centre|². But for a constant, it is the majoriser of
// Li, Lange and Fessler (2022), eq. 20.
type Quadratic struct {
	loss      prlib.Loss
	curvature func(s, y, b float64) float64
	weights   []float64
	centre    []complex128
	weighted  []complex128 // √W·A, made by Gram
}

// NewQuadratic returns the bound on a loss with a rule for W.
func NewQuadratic(l prlib.Loss, curvature func(s, y, b float64) float64) *Quadratic {
	n := len(l.Data().Intensity.Data)
	return &Quadratic{loss: l, curvature: curvature, weights: make([]float64, n), centre: make([]complex128, n)}
}

type quadraticArgs struct {
	*Quadratic
	v, u []complex128
}

var touch = parallel.NewLoop(func(a *quadraticArgs, lo, hi int) parallel.Sums {
	data := a.loss.Data()
	for i := lo; i < hi; i++ {
		if y := data.Intensity.Data[i]; !math.IsNaN(y) {
			a.weights[i] = a.curvature(math.Sqrt(vec.Abs2(a.v[i])), y, data.BackgroundAt(i))
			a.centre[i] = a.v[i] - vec.Times(1/a.weights[i], a.centre[i])
		}
	}
	return parallel.Sums{}
})

// Touch makes the bound touch the loss at v.
func (q *Quadratic) Touch(v []complex128) {
	q.loss.Gradient(q.centre, v)
	touch.Run(len(v), parallel.Grain, quadraticArgs{Quadratic: q, v: v})
}

// Data returns the data of the loss.
func (q *Quadratic) Data() *prlib.Data { return q.loss.Data() }

var quadraticValue = parallel.NewLoop(func(a *quadraticArgs, lo, hi int) parallel.Sums {
	v, centre, sum := a.v[lo:hi], a.centre[lo:hi], 0.0
	for i, w := range a.weights[lo:hi] {
		sum += w * vec.Abs2(v[i]-centre[i])
	}
	return parallel.Sums{sum}
})

// Value returns the bound at v.
func (q *Quadratic) Value(v []complex128) float64 {
	return quadraticValue.Run(len(v), parallel.Grain, quadraticArgs{Quadratic: q, v: v})[0] / 2
}

// Gradient sets dst to W·(v − centre).
func (q *Quadratic) Gradient(dst, v []complex128) {
	vec.Combine(dst, 1, v, -1, q.centre)
	vec.Weight(dst, q.weights, dst)
}

var quadraticAlong = parallel.NewLoop(func(a *quadraticArgs, lo, hi int) parallel.Sums {
	v, u, centre := a.v[lo:hi], a.u[lo:hi], a.centre[lo:hi]
	var slope, curvature float64
	for i, w := range a.weights[lo:hi] {
		r := v[i] - centre[i]
		slope += w * (real(r)*real(u[i]) + imag(r)*imag(u[i]))
		curvature += w * vec.Abs2(u[i])
	}
	return parallel.Sums{slope, curvature}
})

// Along returns the first two derivatives of Value(v + t·u).
func (q *Quadratic) Along(v, u []complex128, t float64) (slope, curvature float64) {
	sums := quadraticAlong.Run(len(v), parallel.Grain, quadraticArgs{Quadratic: q, v: v, u: u})
	return sums[0] + t*sums[1], sums[1]
}

// Fisher returns the curvature along u, which makes the Fisher step exact.
func (q *Quadratic) Fisher(v, u []complex128) float64 {
	_, curvature := q.Along(v, u, 0)
	return curvature
}

// Curve sets dst to AᴴWA·x, overwriting the flow's U.
func (q *Quadratic) Curve(f *Flow, dst, x []complex128) {
	f.Run.Forward(f.U, x)
	vec.Weight(f.U, q.weights, f.U)
	f.Run.Adjoint(dst, f.U)
}

// Gram sets dst to AᴴWA for a stored matrix A. One product of matrices is
// several times faster than a call of Curve for each column.
func (q *Quadratic) Gram(dst []complex128, A prlib.Complex) {
	rows, cols := A.Shape[0], A.Shape[1]
	if q.weighted == nil {
		q.weighted = make([]complex128, len(A.Data))
	}
	for i, w := range q.weights {
		vec.SetScaled(q.weighted[i*cols:][:cols], math.Sqrt(w), A.Data[i*cols:][:cols])
	}
	copy(dst, vec.Matrix{Rows: rows, Cols: cols, Data: q.weighted}.Gram())
}
