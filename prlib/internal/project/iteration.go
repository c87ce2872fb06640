package project

import (
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// A Point is an iterate ρ of the papers, for any operator. It lives at the
// detector, since a field has room for what no allowed signal can explain. For
// a unitary operator that is the same iteration, seen from there.
type Point struct {
	field []complex128
	// signal is the one, within the real and support constraints, whose field is
	// nearest. It also holds the waves that a lossy operator drops.
	signal []complex128
	// inside is the field of signal. It is carried along while the constraints are
	// linear, so that Ps needs no application.
	inside []complex128
}

// Set sets p, which may be any of the others, to a·u + b·v + c·w. The weights must add up to 1.
func (p Point) Set(a float64, u Point, b float64, v Point, c float64, w Point) {
	vec.Combine3(p.field, a, u.field, b, v.field, c, w.field)
	vec.Combine3(p.signal, a, u.signal, b, v.signal, c, w.signal)
	vec.Combine3(p.inside, a, u.inside, b, v.inside, c, w.inside)
}

// Assign sets p to u.
func (p Point) Assign(u Point) {
	vec.Copy(p.field, u.field)
	vec.Copy(p.signal, u.signal)
	vec.Copy(p.inside, u.inside)
}

// Iteration is the state of a method that moves one point by Pm and Ps. It lacks
// only Step to be a stepper. A step costs two applications, and a third if it
// calls PsOf under constraints that are not linear.
//
// The point that a method returns is valid until that method is next called.
type Iteration struct {
	Sides
	// Rho is the iterate.
	Rho Point

	projected, confined, combined Point // the results of Pm, Ps and PsOf

	estimate prlib.Complex
	score    prlib.Score
}

// Iteration returns the state whose iterate is x, and whose estimate is its projection.
func (s Sides) Iteration(x prlib.Complex) *Iteration {
	field := func() []complex128 { return s.Run.NewField().Data }
	point := func() Point { return Point{field: field(), signal: s.Run.NewSignal().Data} }
	it := &Iteration{Sides: s, Rho: Point{field: field(), signal: x.Data}, projected: point(), confined: point(), combined: point()}
	if s.Object.Linear() {
		it.Rho.inside, it.projected.inside, it.combined.inside = field(), it.confined.field, it.combined.field
	}
	first := it.confined
	copy(first.signal, x.Data)
	s.Run.Project(first.signal)
	s.Run.Field(first.field, first.signal)
	it.estimate, it.score = prlib.Complex{Shape: x.Shape, Data: first.signal}, s.Detector.Score(first.field)
	if slices.Equal(first.signal, x.Data) {
		copy(it.Rho.field, first.field)
		copy(it.Rho.inside, first.field)
	} else {
		s.Run.Field(it.Rho.field, x.Data)
		it.split()
	}
	return it
}

// split finds the signal of Rho anew, for constraints that have changed.
func (it *Iteration) split() {
	rho, work := it.Rho, it.combined
	it.Object.Restrict(rho.signal)
	it.Run.Field(work.field, rho.signal)
	vec.Combine(work.field, 1, rho.field, -1, work.field)
	it.Object.Follow(work.signal, rho.signal, work.field)
	copy(rho.signal, work.signal)
	if rho.inside != nil {
		it.Run.Field(rho.inside, rho.signal)
	}
}

// Pm returns the projection of the iterate onto the data. It begins a step, so
// it first updates a shrinking support.
func (it *Iteration) Pm(rho Point) Point {
	if it.Object.Shrink(it.estimate, it.score.Residual) {
		it.split()
	}
	p, change := it.projected, it.combined.field
	it.Detector.Project(p.field, rho.field)
	vec.Combine(change, 1, p.field, -1, rho.field)
	it.Object.Follow(p.signal, rho.signal, change)
	if p.inside != nil {
		it.Run.Field(p.inside, p.signal)
	}
	return p
}

// Ps returns the projection of p onto the constraints.
func (it *Iteration) Ps(p Point) Point {
	if p.inside != nil {
		return Point{p.inside, p.signal, p.inside}
	}
	x := it.confined
	vec.Copy(x.signal, p.signal)
	it.Run.Project(x.signal)
	it.Run.Field(x.field, x.signal)
	return x
}

// PsOf returns Ps(a·p + b·q), where a + b = 1.
func (it *Iteration) PsOf(a float64, p Point, b float64, q Point) Point {
	r := it.combined
	vec.Combine(r.signal, a, p.signal, b, q.signal)
	if r.inside != nil {
		vec.Combine(r.inside, a, p.inside, b, q.inside)
		return r
	}
	it.Run.Project(r.signal)
	it.Run.Field(r.field, r.signal)
	return r
}

// WherePositive is PsOf for non-negativity alone, as Fienup imposes it: the
// sign of p, and not that of the sum, decides which pixels are set to zero.
func (it *Iteration) WherePositive(a float64, p Point, b float64, q Point) Point {
	r := it.combined
	vec.Combine(r.signal, a, p.signal, b, q.signal)
	for i, z := range p.signal {
		if real(z) < 0 {
			r.signal[i] = 0
		}
	}
	it.Run.Field(r.field, r.signal)
	return r
}

// Finish ends a step whose estimate is x, a result of Ps.
func (it *Iteration) Finish(x Point) prlib.Status {
	it.estimate.Data, it.score = x.signal, it.Detector.Score(x.field)
	return it.Detector.Verdict(it.score)
}

// Estimate returns the signal of the point last given to Finish.
func (it *Iteration) Estimate() prlib.Complex { return it.estimate }

// Score returns the score of the estimate.
func (it *Iteration) Score() prlib.Score { return it.score }
