package main

import (
	"math"

	"example.com/prlab/prlib/internal/gen/simd"
)

// A model holds the formulas of a loss at one vector of pixels. norm is |z|².
type model interface {
	// modulus returns √(y − b)₊.
	modulus() simd.Vec
	value(norm simd.Vec) simd.Vec
	// gradient returns two factors of the gradient.
	gradient(z simd.Complex) (gain simd.Vec, direction simd.Complex)
	// along returns the derivatives in the direction u.
	along(z, u simd.Complex) (slope, curvature simd.Vec)
	// information returns the Fisher information in a direction of length 1.
	information(norm simd.Vec) simd.Vec
	// prox returns the modulus to which the proximity operator moves the modulus t,
	// and where it does. keep is 1/(1 + 2α) and pull is 2α/(1 + 2α).
	prox(t, keep, pull simd.Vec) (rho simd.Vec, moved simd.Cond)
}

// poisson is m − y·log m, with m = |z|² + b.
type poisson struct {
	*simd.Func
	y, b simd.Vec
}

func (p poisson) modulus() simd.Vec { return p.y.Sub(p.b).Max(p.Const(0)).Sqrt() }

func (p poisson) value(norm simd.Vec) simd.Vec {
	m := norm.Add(p.b)
	log := m.Less(p.Tiny()).Select(p.Const(math.Inf(-1)), m.Log())
	return m.Sub(p.Const(0).Less(p.y).Only(p.y.Mul(log)))
}

// inverse returns 1/m, and zero where m is.
func (p poisson) inverse(z simd.Complex) simd.Vec {
	m := z.Norm().Add(p.b)
	return p.Tiny().LessEq(m).Only(p.Const(1).Div(m))
}

func (p poisson) gradient(z simd.Complex) (simd.Vec, simd.Complex) {
	m := z.Norm().Add(p.b)
	return p.Const(0).Less(m).Only(m.Sub(p.y).Div(m).Scale(2)), z
}

func (p poisson) along(z, u simd.Complex) (slope, curvature simd.Vec) {
	inverse, radial := p.inverse(z), z.Dot(u)
	excess, rate := p.y.Neg().MulAdd(inverse, p.Const(1)).Scale(2), radial.Mul(inverse)
	return excess.Mul(radial), excess.Mul(u.Norm()).Add(p.y.Mul(rate).Mul(rate).Scale(4))
}

func (p poisson) information(norm simd.Vec) simd.Vec {
	return p.Const(0).Less(p.b).Select(norm.Div(norm.Add(p.b)), p.Const(1)).Scale(4)
}

// prox solves (ρ − a)(ρ² + b) = kρ, which ρ = r + a/3 makes a cubic without a square.
func (p poisson) prox(t, keep, pull simd.Vec) (simd.Vec, simd.Cond) {
	third, k := keep.Mul(t).Mul(p.Const(1./3)), pull.Mul(p.y)
	square := third.Mul(third)
	r := cubicRoot(p.Func, p.b.Sub(k).Sub(square.Scale(3)), third.Mul(k.Add(square.Add(p.b).Scale(2))))
	return r.Add(third), p.y.Known()
}

// gaussian is w·(|z|² − d)², with d = y − b.
type gaussian struct {
	*simd.Func
	d, w simd.Vec
}

func (g gaussian) modulus() simd.Vec { return g.d.Max(g.Const(0)).Sqrt() }

func (g gaussian) value(norm simd.Vec) simd.Vec {
	excess := norm.Sub(g.d)
	return g.w.Mul(excess).Mul(excess)
}

func (g gaussian) gradient(z simd.Complex) (simd.Vec, simd.Complex) {
	return g.w.Mul(z.Norm().Sub(g.d)).Scale(4), z
}

func (g gaussian) along(z, u simd.Complex) (slope, curvature simd.Vec) {
	excess, radial, w := z.Norm().Sub(g.d), z.Dot(u), g.w.Scale(4)
	return w.Mul(excess).Mul(radial), w.Mul(excess.Mul(u.Norm()).Add(radial.Mul(radial).Scale(2)))
}

func (g gaussian) information(norm simd.Vec) simd.Vec { return g.w.Mul(norm).Scale(8) }

// prox solves ρ³ + (c − d)ρ = ct with c = 1/(4αw). A huge c, whose square
// would overflow, leaves the pixel where it is.
func (g gaussian) prox(t, keep, pull simd.Vec) (simd.Vec, simd.Cond) {
	c := keep.Div(pull.Mul(g.w).Scale(2))
	p := c.Sub(g.d)
	huge := 1e120
	if g.Single {
		huge = 1e12
	}
	return cubicRoot(g.Func, p, c.Mul(t)), p.Less(g.Const(huge))
}

// amplitude is (|z| − a)².
type amplitude struct {
	*simd.Func
	a simd.Vec
}

func (m amplitude) modulus() simd.Vec { return m.a }

func (m amplitude) value(norm simd.Vec) simd.Vec {
	d := norm.Sqrt().Sub(m.a)
	return d.Mul(d)
}

func (m amplitude) gradient(z simd.Complex) (simd.Vec, simd.Complex) {
	t, sign := z.Polar()
	return t.Sub(m.a).Scale(2), sign
}

// along takes the derivatives from the right at the kink z = 0.
func (m amplitude) along(z, u simd.Complex) (slope, curvature simd.Vec) {
	norm, speed := z.Norm(), u.Norm()
	lit := m.Tiny().LessEq(norm)
	inverse := lit.Only(norm.InvSqrt())
	radial := lit.Select(z.Dot(u).Mul(inverse), speed.Sqrt())
	across := radial.Neg().MulAdd(radial, speed)
	return norm.MulAdd(inverse, m.a.Neg()).Mul(radial).Scale(2), m.a.Mul(inverse).Neg().MulAdd(across, speed).Scale(2)
}

func (m amplitude) information(simd.Vec) simd.Vec { return m.Const(2) }

func (m amplitude) prox(t, keep, pull simd.Vec) (simd.Vec, simd.Cond) {
	return keep.MulAdd(t, pull.Mul(m.a)), m.a.Known()
}
