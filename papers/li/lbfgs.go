package li

import (
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
)

// blackBoxLBFGS is L-BFGS as the authors ran it, with the defaults of Optim.jl (Mogensen and
// Riseth 2018). It is given the cost and the gradient as separate functions of x, so each
// trial point of its line search costs three applications.
type blackBoxLBFGS struct{}

// memory is the number of moves that it remembers.
const memory = 10

func (blackBoxLBFGS) Name() string { return lbfgs }

func (blackBoxLBFGS) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	l := &lbfgsStepper{cost: newObjective(run)}
	l.now = l.evaluate(x)
	return l, nil
}

type lbfgsStepper struct {
	cost  objective
	now   iterate
	moves []move // the oldest first
}

type iterate struct {
	x        prlib.Complex
	gradient []complex128
	score    prlib.Score
}

// A move is a change s in x, with the change y in the gradient.
type move struct{ s, y []complex128 }

func (l *lbfgsStepper) Estimate() prlib.Complex { return l.now.x }
func (l *lbfgsStepper) Score() prlib.Score      { return l.now.score }

func (l *lbfgsStepper) evaluate(x prlib.Complex) iterate {
	at := iterate{x: x, gradient: make([]complex128, len(x.Data)), score: l.cost.score(x)}
	l.cost.gradient(at.gradient, x)
	return at
}

func (l *lbfgsStepper) Step() (prlib.Status, error) {
	direction := l.direction()
	slope := dot(l.now.gradient, direction)
	if !(slope < 0) {
		return prlib.Converged, nil
	}
	var last iterate
	found := hagerZhang(trial{value: l.now.score.Cost, slope: slope}, func(step float64) trial {
		x := l.now.x.Clone()
		cmplxs.AddScaled(x.Data, complex(step, 0), direction)
		last = l.evaluate(x)
		return trial{step: step, value: last.score.Cost, slope: dot(last.gradient, direction)}
	})
	if !found {
		return prlib.Stalled, nil
	}
	// The Wolfe conditions make ⟨s, y⟩ positive.
	l.moves = append(l.moves, move{s: difference(last.x.Data, l.now.x.Data), y: difference(last.gradient, l.now.gradient)})
	l.moves = l.moves[max(len(l.moves)-memory, 0):]
	l.now = last
	return prlib.Running, nil
}

// direction is the two-loop recursion (Nocedal and Wright 2006, Algorithm 7.4 and eq. 7.20).
func (l *lbfgsStepper) direction() []complex128 {
	d := slices.Clone(l.now.gradient)
	cmplxs.ScaleReal(-1, d)
	if len(l.moves) == 0 {
		return d
	}
	var alpha, rho [memory]float64
	for i, m := range slices.Backward(l.moves) {
		rho[i] = 1 / dot(m.s, m.y)
		alpha[i] = rho[i] * dot(m.s, d)
		cmplxs.AddScaled(d, complex(-alpha[i], 0), m.y)
	}
	newest := l.moves[len(l.moves)-1]
	cmplxs.ScaleReal(dot(newest.s, newest.y)/dot(newest.y, newest.y), d)
	for i, m := range l.moves {
		beta := rho[i] * dot(m.y, d)
		cmplxs.AddScaled(d, complex(alpha[i]-beta, 0), m.s)
	}
	return d
}

func dot(a, b []complex128) float64 { return real(cmplxs.Dot(a, b)) }

func difference(a, b []complex128) []complex128 {
	return cmplxs.SubTo(make([]complex128, len(a)), a, b)
}
