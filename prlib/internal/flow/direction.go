package flow

import (
	"slices"

	"example.com/prlab/prlib/internal/vec"
)

// A Preconditioner sets dst, which is not g, to a positive definite map of g.
// It is called once an iteration, and may change between calls.
type Preconditioner func(f *Flow, dst, g []complex128)

func (p Preconditioner) apply(f *Flow, dst, g []complex128) {
	if p == nil {
		vec.Copy(dst, g)
		return
	}
	p(f, dst, g)
	f.Confine(dst)
}

// Conjugate is the direction of Polak and Ribière. It starts afresh where their
// factor is negative, or would not lead downhill.
type Conjugate struct {
	Precondition Preconditioner // may be nil

	p, previous []complex128
	size        float64 // ⟨p, g⟩ of the previous iteration
}

// Next sets D to γD − p, where p is the preconditioned gradient.
func (c *Conjugate) Next(f *Flow) {
	if c.p == nil {
		c.p, c.previous = make([]complex128, len(f.G)), make([]complex128, len(f.G))
	}
	c.Precondition.apply(f, c.p, f.G)
	size, gamma := vec.Dot(c.p, f.G), 0.0
	if c.size > 0 {
		gamma = (size - vec.Dot(c.p, c.previous)) / c.size
	}
	if gamma < 0 || gamma*vec.Dot(f.D, f.G) >= size {
		gamma = 0
	}
	f.Turn(gamma, 1, c.p)
	vec.Copy(c.previous, f.G)
	c.size = size
}

// Restart makes the next direction the preconditioned gradient's.
func (c *Conjugate) Restart() { c.size = 0 }

// QuasiNewton is the direction of limited-memory BFGS.
type QuasiNewton struct {
	Memory int // the number of moves remembered
	// Precondition, unless nil, stands for the inverse curvature in the
	// directions that the moves have not explored.
	Precondition Preconditioner

	pairs, spare []*pair // the oldest first
	x, g, q      []complex128
	linked       bool // x and g are the previous point and its gradient
	scale        float64
}

// pair is a move s and the change y that it made to the gradient.
type pair struct {
	s, y      []complex128
	sy, alpha float64
}

// Next sets D by the two-loop recursion, scaled for a unit step.
func (l *QuasiNewton) Next(f *Flow) {
	if l.x == nil {
		l.allocate(len(f.G))
	}
	fresh := l.linked && l.learn(f)
	vec.Copy(l.x, f.X.Data)
	vec.Copy(l.g, f.G)
	l.linked = true

	vec.SetScaled(l.q, -1, f.G)
	for _, p := range slices.Backward(l.pairs) {
		p.alpha = vec.Dot(p.s, l.q) / p.sy
		vec.AddScaled(l.q, -p.alpha, p.y)
	}
	if f.pinned != nil {
		f.Confine(l.q)
	}
	if fresh {
		p := l.pairs[len(l.pairs)-1]
		l.Precondition.apply(f, f.D, p.y)
		if size := vec.Dot(f.D, p.y); size > 0 {
			l.scale = p.sy / size
		}
	}
	l.Precondition.apply(f, f.D, l.q)
	vec.Scale(f.D, l.scale)
	for _, p := range l.pairs {
		vec.AddScaled(f.D, p.alpha-vec.Dot(p.y, f.D)/p.sy, p.s)
	}
	f.confineDirection()
	f.bend()
}

func (l *QuasiNewton) allocate(n int) {
	signal := func() []complex128 { return make([]complex128, n) }
	l.x, l.g, l.q, l.scale = signal(), signal(), signal(), 1
	l.pairs = make([]*pair, 0, l.Memory+1)
	for range l.Memory + 1 {
		l.spare = append(l.spare, &pair{s: signal(), y: signal()})
	}
}

// learn remembers the last move, unless the cost did not curve upwards along it.
func (l *QuasiNewton) learn(f *Flow) bool {
	p := l.spare[len(l.spare)-1]
	vec.Combine(p.s, 1, f.X.Data, -1, l.x)
	vec.Combine(p.y, 1, f.G, -1, l.g)
	for i, pinned := range f.pinned {
		if pinned || l.g[i] == 0 {
			p.y[i] = 0
		}
	}
	if p.sy = vec.Dot(p.s, p.y); !(p.sy > 1e-10*vec.Norm(p.s)*vec.Norm(p.y)) {
		return false
	}
	l.spare, l.pairs = l.spare[:len(l.spare)-1], append(l.pairs, p)
	if len(l.pairs) > l.Memory {
		l.spare = append(l.spare, l.pairs[0])
		l.pairs = slices.Delete(l.pairs, 0, 1)
	}
	return true
}

// Skip leaves the last move unlearnt, because the cost has changed since.
func (l *QuasiNewton) Skip() { l.linked = false }

// Restart forgets every move.
func (l *QuasiNewton) Restart() {
	l.spare, l.pairs = append(l.spare, l.pairs...), l.pairs[:0]
	l.linked, l.scale = false, 1
}

// Scaled reports whether a unit step is a good guess.
func (l *QuasiNewton) Scaled() bool { return len(l.pairs) > 0 }
