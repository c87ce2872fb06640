package fft

import (
	"math"
	"slices"
	"sync"
)

// Outline describes the operator A that pads a signal of shape In to the shape
// Out, transforms it, and multiplies by Gain.
type Outline struct {
	In, Out []int
	Gain    float64
}

// OutlineOf returns the outline of an operator, which has no axes unless the
// operator is of that kind.
func OutlineOf(A any) Outline {
	if A, ok := A.(interface{ Outline() Outline }); ok {
		return A.Outline()
	}
	return Outline{}
}

// Rule is the iteration ρ ← A·ρ + C·Pm ρ + Ps(U·ρ + V·Pm ρ), where Pm imposes
// the measured modulus and Ps the support and the constraints below.
type Rule struct {
	A, C, U, V        float64
	Real, NonNegative bool
	// Fienup lets the sign of Pm ρ, and not that of the argument of Ps, decide
	// where non-negativity holds.
	Fienup bool
}

// scheme is a way to carry out a Rule.
type scheme int

const (
	// memoryless is ρ ← Ps Pm ρ, which needs no state beside the estimate.
	memoryless scheme = iota
	// spectral is ρ ← Ps Pm ρ + (I − Ps)(A·ρ + C·Pm ρ) for a linear Ps. With
	// capitals for spectra, P = Pm R and Q that of the estimate, the outside part
	// obeys Rc ← W − C·Q, where the state is W = A·Rc + C·P, and R = Q + Rc.
	spectral
	// relaxed is any other rule with a linear Ps. The inside part, which is no
	// longer Q, is a second state: Rs ← (A + U)·Rs + (C + V)·Q.
	relaxed
	// tracked is any rule. The state is W = A·R + C·P, and ρ is also kept on the
	// support's lines, to find the term with Ps. That takes a third transform.
	tracked
)

func (r Rule) scheme() scheme {
	switch {
	case r.A == 0 && r.C == 0 && r.U == 0 && r.V == 1:
		return memoryless
	case r.NonNegative:
		return tracked
	case math.Abs(r.A+r.U)+math.Abs(r.C+r.V-1) < 1e-15:
		return spectral
	}
	return relaxed
}

// Projector runs a Rule with two trips through memory an iteration. Its state
// stays in Fourier space, so that only lines that cross the support are
// transformed, and the misfit of each estimate comes free.
//
// It is either running or paused. Only when paused does it hold ρ itself.
type Projector struct {
	// Field is the array through which SetField and Step exchange fields.
	Field []complex128

	support
	out     []int
	natural []float64 // the moduli as given
	rule    Rule
	scheme  scheme
	work    *work
	paused  bool

	modulus, state []float64 // packed like the spectrum
	inner          []float64 // likewise, for the relaxed scheme
	rho, feedback  []float64 // packed like the signal, for the tracked scheme

	first, second, keep float64 // arguments of the kernels that advance
	visitors            struct{ load, track, confine, feed, unpackFeedback, misfit, impose, advance, pause visitor }
}

// NewProjector returns a paused projector for moduli in natural order, NaN where
// unmeasured, which must never change, or nil if o does not have several axes longer than one.
// Call SetSupport and SetField before Step.
func NewProjector(o Outline, modulus []float64, rule Rule) *Projector {
	in, out := squeeze(o.In, o.Out)
	if len(out) < 2 {
		return nil
	}
	k := kernelsFor(out)
	p, _ := retired.Get().(*Projector)
	if p == nil || p.grid.k != k || &p.natural[0] != &modulus[0] || !slices.Equal(p.shape, in) || !slices.Equal(p.out, out) {
		p = allocateProjector(k, in, out, modulus)
	}
	p.rule, p.scheme, p.gain, p.paused = rule, rule.scheme(), o.Gain, true
	if p.scheme == relaxed && p.inner == nil {
		p.inner = aligned[float64](len(p.state))
	}
	if p.scheme == tracked && p.rho == nil {
		p.rho, p.feedback = aligned[float64](len(p.estimate)), aligned[float64](len(p.estimate))
	}
	return p
}

func allocateProjector(k *kernels, in, out []int, modulus []float64) *Projector {
	g := newGrid(k, out, leading(in))
	p := &Projector{support: newSupport(g, in), out: out, natural: modulus, work: g.begin(), modulus: g.packReal(modulus)}
	p.state, p.Field = aligned[float64](2*len(p.modulus)), aligned[complex128](g.points)
	v := &p.visitors // bound once, since binding allocates
	v.load, v.track, v.confine, v.feed, v.unpackFeedback = p.load, p.track, p.confine, p.feed, p.unpackFeedback
	v.misfit, v.impose, v.advance, v.pause = p.misfit, p.impose, p.advance, p.pause
	return p
}

// retired holds projectors that may serve the same moduli again.
var retired sync.Pool

// Release lets a later projector for the same moduli take over p's arrays, which
// spares a chain of short stages from clearing new ones. p must be sound and not
// be used again; what Kept returned stays valid.
func (p *Projector) Release() {
	p.keeping, p.unpacked = nowhere, nil
	retired.Put(p)
}

// SetField pauses p at the ρ whose field is in p.Field.
func (p *Projector) SetField() {
	g := p.grid
	for i := range g.farStrips() {
		strip{k: g.k, x: p.stateOf(i)}.get(g.last.packed, g.spectrum(p.Field, i))
	}
	p.paused = true
}

// Paused reports whether p is paused.
func (p *Projector) Paused() bool { return p.paused }

// SetSupport changes the support; nil allows every point. p must be paused.
func (p *Projector) SetSupport(mask []bool) {
	p.set(mask)
	p.work.fit()
}

// Step moves ρ on and returns Σ(|Ax| − modulus)² for the estimate x = Ps Pm ρ
// of the ρ that it started from. On request it sets p.Field to Ax.
// Pausing, and the step after it, cost about one step more.
func (p *Projector) Step(wantField, pause bool) (misfit float64) {
	var field []complex128
	if wantField {
		field = p.Field
	}
	if p.paused {
		p.resume()
	}
	p.paused = pause
	p.spare()
	w, v := p.work, &p.visitors
	last := stage{pull: true, copy: field, visit: v.advance, push: !pause}
	switch p.scheme {
	case memoryless:
		last.visit = v.impose
		w.near(stage{pull: true, visit: v.confine, push: true})
	case spectral, relaxed:
		p.first, p.second, p.keep = -p.rule.C, p.rule.C+p.rule.V, p.rule.A+p.rule.U
		w.near(stage{pull: true, visit: v.confine, push: true})
	case tracked:
		p.first, p.second, last.copy = 1, 0, nil
		w.near(stage{pull: true, visit: v.feed, push: true})
		misfit = w.far(stage{pull: true, copy: field, visit: v.misfit})
		w.near(stage{visit: v.unpackFeedback, push: true})
	}
	if pause {
		last.visit = v.pause
	}
	if sum := w.far(last); p.scheme != tracked {
		return sum
	}
	return misfit
}

// resume turns R into the scheme's state, and leaves Pm R half transformed.
func (p *Projector) resume() {
	w, v := p.work, &p.visitors
	switch p.scheme {
	case memoryless:
		w.far(stage{fill: v.load, visit: v.impose, push: true})
	case spectral, relaxed:
		p.first, p.second, p.keep = -1, 1, 0
		p.spare()
		w.far(stage{fill: v.load, push: true})
		w.near(stage{pull: true, visit: v.confine, push: true})
		w.far(stage{pull: true, visit: v.advance, push: true})
	case tracked:
		p.first, p.second = 0, 0
		w.far(stage{fill: v.load, push: true})
		w.near(stage{pull: true, visit: v.track})
		w.far(stage{fill: v.load, visit: v.advance, push: true})
	}
}

func (p *Projector) stateOf(i int) []float64 {
	return p.grid.k.share(p.state, i, 2*len(p.grid.last.out))
}

func (p *Projector) modulusOf(i int) []float64 {
	return p.grid.k.share(p.modulus, i, len(p.grid.last.out))
}

func (p *Projector) load(s strip, i int) float64 {
	s.k.unpack(s.x, p.grid.last.out, p.stateOf(i))
	return 0
}

func (p *Projector) misfit(s strip, i int) float64 {
	return s.k.misfit(s.x, p.grid.last.out, p.modulusOf(i))
}

func (p *Projector) impose(s strip, i int) float64 {
	return s.k.impose(s.x, p.grid.last.out, p.modulusOf(i))
}

func (p *Projector) advance(s strip, i int) float64 {
	at, r := p.grid.last.out, &p.rule
	if p.scheme == relaxed {
		return s.k.advanceBoth(s.x, at, p.modulusOf(i), p.stateOf(i), p.first, p.second, r.A, r.C, s.k.share(p.inner, i, 2*len(at)), p.keep)
	}
	return s.k.advance(s.x, at, p.modulusOf(i), p.stateOf(i), p.first, p.second, r.A, r.C)
}

// pause stores the new R instead of projecting it.
func (p *Projector) pause(s strip, i int) float64 {
	at, misfit := p.grid.last.out, p.misfit(s, i)
	if p.scheme == memoryless {
		s.k.blend(s.x, at, p.stateOf(i), 0, 1)
		return misfit
	}
	s.k.blend(s.x, at, p.stateOf(i), 1, p.first+p.second)
	if p.scheme == relaxed {
		s.k.blend(s.k.share(p.inner, i, 2*len(at)), p.grid.last.packed, p.stateOf(i), 1, p.keep)
	}
	return misfit
}

// limits returns the constraints as the kernels take them.
func (r *Rule) limits() (floor, imaginary float64) {
	switch {
	case r.NonNegative:
		return 0, 0
	case r.Real:
		return math.Inf(-1), 0
	}
	return math.Inf(-1), 1
}

func (p *Projector) confine(s strip, i int) float64 {
	floor, imaginary := p.rule.limits()
	s.k.confine(s.x, p.grid.first.used, p.share(p.inside, i, 1), floor, imaginary, p.share(p.estimate, i, 2))
	return 0
}

func (p *Projector) track(s strip, i int) float64 {
	s.k.blend(s.x, p.grid.first.used, p.share(p.rho, i, 2), 0, 1)
	return 0
}

func (p *Projector) feed(s strip, i int) float64 {
	r := &p.rule
	floor, imaginary := r.limits()
	testRho, testProjected := r.U, r.V
	if r.Fienup {
		testRho, testProjected = 0, 1
	}
	s.k.feed(s.x, p.grid.first.used, p.share(p.inside, i, 1), floor, imaginary,
		p.share(p.rho, i, 2), p.share(p.feedback, i, 2), r.A, r.C, r.U, r.V, testRho, testProjected)
	return p.confine(s, i)
}

func (p *Projector) unpackFeedback(s strip, i int) float64 {
	s.k.unpack(s.x, p.grid.first.used, p.share(p.feedback, i, 2))
	return 0
}
