package fatima

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// The example of Fig. 1 has one real unknown, with this truth and this present estimate.
const (
	Truth   = 8.0
	Present = 4.0
)

// Bounds returns the cost of two measurements of that unknown, and the bounds of PDMM and MM on it.
func Bounds(seed uint64) (cost, primalDual, quadratic func(x float64) float64) {
	const b = 0.1
	random := rand.New(rand.NewPCG(seed, 0))
	var a, counts [2]float64
	for i := range a {
		a[i] = random.Float64()
		counts[i] = distuv.Poisson{Lambda: a[i]*a[i]*Truth*Truth + b, Src: random}.Rand()
	}
	sum := func(term func(v, d, y float64) float64) func(float64) float64 {
		return func(x float64) float64 {
			return term(a[0]*x, a[0]*Present, counts[0]) + term(a[1]*x, a[1]*Present, counts[1])
		}
	}
	phi := func(v, _, y float64) float64 { return v*v + b - y*math.Log(v*v+b) }
	tangent := func(v, d, y float64) float64 { return v*v + b - y*math.Log(b+2*d*v-d*d) }
	parabola := func(v, d, y float64) float64 {
		return phi(d, d, y) + 2*d*(1-y/(d*d+b))*(v-d) + solver.ImprovedCurvature.At(d, y, b)*(v-d)*(v-d)/2
	}
	return sum(phi), sum(tangent), sum(parabola)
}

func excess(_ context.Context, seed uint64) (show.Rows, error) {
	cost, primalDual, quadratic := Bounds(seed)
	return show.Rows{{pdmm, primalDual(Truth) - cost(Truth)}, {mm, quadratic(Truth) - cost(Truth)}}, nil
}

// boundFigure is Fig. 1, for the first seed.
func boundFigure() show.Figure {
	const from, to = 2.2, 12 // PDMM's bound is infinite below half the present estimate
	cost, primalDual, quadratic := Bounds(1)
	plot := show.Plot{XLabel: "x", YLabel: "cost"}
	plot.Add(
		show.Curve("cost", from, to, cost),
		show.Curve(pdmm, from, to, primalDual),
		show.Curve(mm, from, to, quadratic),
		show.VLine("present estimate", Present),
	)
	return show.Figure{Panels: []show.Panel{plot}}
}
