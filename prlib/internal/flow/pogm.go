package flow

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// POGM minimises a quadratic plus λ‖Tx‖₁ for an orthogonal T, by the proximal
// optimised gradient method, restarted whenever the value rises.
type POGM struct {
	flow   *Flow // holds the best x and its field; its other arrays are scratch
	bound  *Quadratic
	term   *Term
	domain model.Domain

	x                    prlib.Complex
	v, u, previous, z, t []complex128
	leading              []complex128 // eigenvector of AᴴWA
	margin               float64      // by which the Lipschitz constant exceeds its estimate
}

// NewPOGM returns the method for a flow whose penalty is [ProxFriendly].
func NewPOGM(f *Flow, bound *Quadratic) *POGM {
	signal := func() []complex128 { return f.Run.NewSignal().Data }
	p := &POGM{
		flow: f, bound: bound, term: f.Penalties.Terms[0], domain: model.DomainOf(f.Run.Problem), margin: 1.05,
		x: f.Run.NewSignal(), v: f.Run.NewField().Data, u: signal(), previous: signal(), z: signal(), t: signal(), leading: signal(),
	}
	random.Normal(f.Run.Rand(), p.leading)
	p.domain.Restrict(p.leading)
	return p
}

// ProxFriendly tests on a random x that the only penalty has an orthogonal T, and
// that thresholding its coefficients and then projecting is the joint proximity operator.
func ProxFriendly(p prlib.Problem) bool {
	const rounding = 1e-10
	d := model.DomainOf(p)
	weighty := slices.DeleteFunc(d.Penalties, func(each prlib.Penalty) bool {
		s, ok := AsSparsity(each)
		return ok && s.Beta == 0 && !s.AutoBeta
	})
	if len(weighty) != 1 || len(d.Other) > 0 {
		return false
	}
	s, _ := AsSparsity(weighty[0])
	if s.Transform == nil {
		return false
	}
	in, out := s.Transform.Dims()
	if in.Len() != out.Len() {
		return false
	}
	x, Tx, back := make([]complex128, in.Len()), make([]complex128, in.Len()), make([]complex128, in.Len())
	random.Normal(random.New(0, "probe"), x)
	d.Restrict(x)
	s.Transform.Forward(Tx, x)
	s.Transform.Adjoint(back, Tx)
	switch {
	case !vec.Agree(back, x, rounding):
		return false
	case d.NonNegative || d.Support != nil:
		return vec.Agree(Tx, x, rounding)
	}
	return !d.Real || vec.IsReal(Tx)
}

// Descend takes so many steps from the flow's x, and leaves the best of them there.
func (p *POGM) Descend(steps int) {
	f, x, g := p.flow, p.x.Data, p.flow.G
	step := 1 / (p.margin * p.lipschitz())
	copy(x, f.X.Data)
	vec.Copy(p.v, f.V)
	first := p.value()
	best, last, theta, zeta := first, first, 1.0, step
	for k := range steps {
		p.bound.Gradient(f.U, p.v)
		f.Run.Adjoint(g, f.U)
		p.domain.Restrict(g)
		p.u, p.previous = p.previous, p.u
		vec.Combine(p.u, 1, x, -step, g)

		next := (1 + math.Sqrt(1+4*theta*theta)) / 2
		momentum, relaxation := (theta-1)/next, theta/next
		pull := momentum * step / zeta
		vec.Combine3(p.z, pull, p.z, -pull-relaxation, x, 1+momentum+relaxation, p.u)
		vec.AddScaled(p.z, -momentum, p.previous)
		theta, zeta = next, step*(1+momentum+relaxation)
		p.prox(x, p.z, zeta)
		f.Run.Field(p.v, x)

		now := p.value()
		if now > last+Rounding(last, 0) {
			theta = 1
			if k == 0 {
				p.margin *= 1.5 // the first step descends unless it is too long
			}
		}
		if last = now; now <= best {
			best = now
			copy(f.X.Data, x)
			vec.Copy(f.V, p.v)
		}
	}
}

func (p *POGM) value() float64 { return p.bound.Value(p.v) + p.flow.Run.Penalty(p.x) }

func (p *POGM) prox(dst, z []complex128, step float64) {
	p.term.T.Forward(p.t, z)
	vec.Clip(p.t, p.t, step*p.term.L1)
	p.term.T.Adjoint(dst, p.t)
	vec.Combine(dst, 1, z, -1, dst)
	p.flow.Run.Project(dst)
}

// lipschitz estimates the largest eigenvalue of AᴴWA by power iteration. W
// changes slowly, so one step does after the first call.
func (p *POGM) lipschitz() (largest float64) {
	steps := 1
	if p.flow.Run.Iteration() == 0 {
		steps = 10
	}
	for range steps {
		vec.SetScaled(p.t, 1/vec.Norm(p.leading), p.leading)
		p.bound.Curve(p.flow, p.leading, p.t)
		p.domain.Restrict(p.leading)
	}
	return vec.Norm(p.leading)
}
