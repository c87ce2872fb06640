package flow

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
)

// Penalties is the sum of a run's penalties.
type Penalties struct {
	Terms  []*Term
	Others []prlib.SmoothPenalty

	x, probe prlib.Complex
	d, work  []complex128
}

// AsSparsity returns the prior as a sparsity penalty, if it is one.
func AsSparsity(p prlib.Prior) (prior.Sparsity, bool) {
	if s, ok := p.(*prior.Sparsity); ok {
		return *s, true
	}
	s, ok := p.(prior.Sparsity)
	return s, ok
}

// NewPenalties returns the run's penalties, without those of weight zero. Each
// must be smooth, and leave no setting to the solver.
func NewPenalties(run *prlib.Run) *Penalties {
	signal, _ := run.Operator.Dims()
	s := &Penalties{}
	for _, p := range model.DomainOf(run.Problem).Penalties {
		if sparsity, ok := AsSparsity(p); !ok {
			s.Others = append(s.Others, p.(prlib.SmoothPenalty))
		} else if sparsity.Beta > 0 {
			s.Terms = append(s.Terms, newTerm(sparsity, signal))
		}
	}
	if !s.Empty() {
		s.work = run.NewSignal().Data
	}
	if len(s.Others) > 0 {
		s.probe = run.NewSignal()
	}
	return s
}

// Empty reports whether there is no penalty.
func (s *Penalties) Empty() bool { return len(s.Terms)+len(s.Others) == 0 }

// Exact reports whether a term is an exact ℓ1 norm.
func (s *Penalties) Exact() bool {
	return slices.ContainsFunc(s.Terms, func(t *Term) bool { return t.L1 > 0 })
}

// At moves to x, which it keeps without copying, and returns the value there.
// A rounded ℓ1 norm counts with its rounding.
func (s *Penalties) At(x prlib.Complex) float64 {
	s.x = x
	sum := 0.0
	for _, t := range s.Terms {
		sum += t.at(x.Data)
	}
	for _, p := range s.Others {
		sum += p.Value(x)
	}
	return sum
}

// AddGradient adds to g the gradient of every penalty that has one.
func (s *Penalties) AddGradient(g []complex128) {
	for _, t := range s.Terms {
		if t.Alpha > 0 {
			vec.Clip(t.work, t.Tx, t.Alpha)
			t.T.Adjoint(s.work, t.work)
			vec.AddScaled(g, t.Beta, s.work)
		}
	}
	for _, p := range s.Others {
		p.Gradient(s.work, s.x)
		vec.AddScaled(g, 1, s.work)
	}
}

// Aim sets the direction d of [Penalties.Along] and [Penalties.Bound], and keeps it without copying.
func (s *Penalties) Aim(d []complex128) {
	s.d = d
	for _, t := range s.Terms {
		t.T.Forward(t.td, d)
	}
}

// Along returns the first two derivatives of the value at x + step·d.
func (s *Penalties) Along(step float64) (slope, curvature float64) {
	slope, curvature, _ = s.along(step)
	return slope, curvature
}

// Bound returns the curvature along d of the parabola that majorises the
// terms, plus that of the other penalties where it is positive.
func (s *Penalties) Bound() float64 {
	_, _, bound := s.along(0)
	return bound
}

func (s *Penalties) along(step float64) (slope, curvature, bound float64) {
	if len(s.Others) > 0 {
		h := Increment(s.x.Data, s.d, step)
		slope = s.otherSlope(step)
		curvature = (s.otherSlope(step+h) - slope) / h
		bound = max(curvature, 0)
	}
	for _, t := range s.Terms {
		first, second, above := vec.HuberAlong(t.Tx, t.td, step, t.Alpha)
		slope, curvature, bound = slope+t.Beta*first, curvature+t.Beta*second, bound+t.Beta*above
	}
	return slope, curvature, bound
}

func (s *Penalties) otherSlope(step float64) (slope float64) {
	vec.Combine(s.probe.Data, 1, s.x.Data, step, s.d)
	for _, p := range s.Others {
		p.Gradient(s.work, s.probe)
		slope += vec.Dot(s.work, s.d)
	}
	return slope
}

// Increment returns a step for differencing a gradient at x + step·d.
func Increment(x, d []complex128, step float64) float64 {
	const relative = 1e-6
	if h := relative * (vec.Norm(x)/vec.Norm(d) + math.Abs(step)); h > 0 && !math.IsInf(h, 0) {
		return h
	}
	return relative
}
