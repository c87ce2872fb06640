package marchesini

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// illustrate runs a solver on the small camera, from the first start.
func illustrate(s prlib.Solver, iterations int) prlib.Result {
	p, _ := Problem("camera", smallSide)
	return prlib.Must(prlib.Solve(context.Background(), p, s, RandomPhases(p, 1), prlib.Iterations(iterations)))
}

// descentFigure sets the descent methods of §3 beside HIO and SO2D.
var descentFigure = sync.OnceValue(func() show.Figure {
	var runs []prlib.Result
	for _, s := range []prlib.Solver{solver.ER{}, solver.SteepestDescent{}, solver.CG{}, solver.HIO{}, solver.SO2D{Published: true}} {
		runs = append(runs, illustrate(s, shortLimit))
	}
	return show.Figure{Panels: []show.Panel{show.TracePlot("iteration", "residual", runs...)}}
})

// saddleFigure is Fig. 2, and the saddle point of each iteration.
var saddleFigure = sync.OnceValue(func() show.Figure {
	const (
		mapped     = 5 // the last iteration whose search begins at HIO's step
		iterations = 150
	)
	var saddle show.Plot
	alpha, beta := show.Series{Name: "α"}, show.Series{Name: "β"}
	watch := func(s solver.Saddle) {
		if s.Iteration == mapped {
			saddle = saddleMap(s)
		}
		found := s.Path[len(s.Path)-1]
		alpha.Add(float64(s.Iteration), found[0])
		beta.Add(float64(s.Iteration), found[1])
	}
	illustrate(solver.SO2D{Published: true, Watch: watch}, iterations)
	steps := show.Plot{XLabel: "iteration", YLabel: "step length", Series: []show.Series{alpha, beta}}
	return show.Figure{Panels: []show.Panel{saddle, steps}}
})

// saddleMap draws ψ(α, β) of eq. 23, and the search for its saddle.
func saddleMap(s solver.Saddle) show.Plot {
	const n = 41
	heat := show.Heat{
		X:      floats.Span(make([]float64, n), 0, 4),
		Y:      floats.Span(make([]float64, n), 0, 2),
		Values: prlib.New[float64](n, n),
		Label:  "ψ − ψ at the saddle",
		Map:    show.Diverging,
	}
	last := len(s.Path) - 1
	found := s.Path[last]
	level := s.Value(found[0], found[1])
	for i := range heat.Values.Data {
		heat.Values.Data[i] = s.Value(heat.X[i%n], heat.Y[i/n]) - level
	}
	search := show.Series{Name: "search", Style: show.LineDots}
	for _, at := range s.Path[:last] {
		search.Add(at[0], at[1])
	}
	taken := show.Series{Name: "step taken", Style: show.Dots}
	taken.Add(found[0], found[1])
	return show.Plot{XLabel: "α", YLabel: "β", Heat: &heat, Series: []show.Series{search, taken}}
}
