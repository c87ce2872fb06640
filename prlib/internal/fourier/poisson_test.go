package fourier

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// outflow returns what leaves each pixel for its neighbours.
func outflow(phi []complex128, weights prlib.Real, factors []float64) []complex128 {
	r := make([]complex128, len(phi))
	grid.Each(weights.Shape, func(i int, at []int) {
		for axis, stride := len(at)-1, 1; axis >= 0; axis, stride = axis-1, stride*weights.Shape[axis] {
			if j := i + stride; at[axis]+1 < weights.Shape[axis] {
				flow := vec.Times(factors[axis]*min(weights.Data[i], weights.Data[j]), phi[i]-phi[j])
				r[i], r[j] = r[i]+flow, r[j]-flow
			}
		}
	})
	return r
}

func TestPoissonFindsThePotentialOfAFlow(t *testing.T) {
	rng := random.New(1, "test")
	for _, shape := range []prlib.Shape{{9}, {7, 10}, {1, 6}, {6, 1}, {3, 4, 5}} {
		phi, got := make([]complex128, shape.Len()), make([]complex128, shape.Len())
		random.Normal(rng, phi)
		cmplxs.AddConst(-vec.Times(1/float64(len(phi)), cmplxs.Sum(phi)), phi)
		weights, factors := prlib.Map(prlib.New[float64](shape...), func(float64) float64 { return 0.2 + rng.Float64() }), []float64{0.5, 1, 2}[:len(shape)]
		p, r := NewPoisson(weights, factors...), outflow(phi, weights, factors)
		if p.Apply(got, phi); !vec.Agree(got, r, 1e-14) {
			t.Errorf("%v: Apply gives %v, want %v", shape, got, r)
		}
		if got = p.Solve(r, 50); !vec.Agree(got, phi, 1e-3) {
			t.Errorf("%v: Solve gives %v, want %v", shape, got, phi)
		}
		even := prlib.Real{Shape: shape, Data: slices.Repeat([]float64{3}, len(phi))}
		if got = NewPoisson(even).Solve(outflow(phi, even, []float64{1, 1, 1}), 1); !vec.Agree(got, phi, 1e-12) {
			t.Errorf("%v: one step with even weights gives %v, want %v", shape, got, phi)
		}
	}
}
