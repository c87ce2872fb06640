package simd

import "math"

// Vec is a vector of float64 values. It carries a constant factor that is
// applied as late as possible, so that signs cost nothing and most other
// factors ride on an addition as a fused multiply-add.
type Vec struct {
	f *Func
	v *value
	k float64
}

// Const returns c in every lane.
func (f *Func) Const(c float64) Vec { return f.Bits(math.Float64bits(c)) }

// Bits returns the bit pattern b in every lane.
func (f *Func) Bits(b uint64) Vec {
	if f.consts[b] == nil {
		f.consts[b] = &value{constant: true, bits: b}
	}
	return Vec{f, f.consts[b], 1}
}

// values applies the pending factors.
func values(vs ...Vec) []*value {
	out := make([]*value, len(vs))
	for i, a := range vs {
		out[i] = a.v
		if a.k != 1 {
			if a.f.scaled[a] == nil {
				a.f.scaled[a] = a.bare().Mul(a.f.Const(a.k)).v
			}
			out[i] = a.f.scaled[a]
		}
	}
	return out
}

func (a Vec) bare() Vec { return Vec{a.f, a.v, 1} }

// signed applies a pending factor other than ±1.
func (a Vec) signed() Vec {
	if math.Abs(a.k) == 1 {
		return a
	}
	return Vec{a.f, values(a)[0], 1}
}

// Op returns the result of an instruction that has no method here, given its
// mnemonic and the format of the equivalent Go expression.
func (a Vec) Op(asm, expr string, more ...Vec) Vec {
	return a.f.vector(op{asm: asm, expr: expr, args: append(values(a), values(more...)...)})
}

func (a Vec) commuting(asm, expr string, b Vec) Vec {
	return a.f.vector(op{asm: asm, expr: expr, args: values(a, b), commutes: true})
}

// Scale returns k·a, for k other than zero.
func (a Vec) Scale(k float64) Vec { return Vec{a.f, a.v, a.k * k} }

// Neg returns −a.
func (a Vec) Neg() Vec { return a.Scale(-1) }

// Add returns a + b.
func (a Vec) Add(b Vec) Vec {
	if a.k != 1 && (b.k == 1 || b.k == -1 && a.k != -1) {
		a, b = b, a
	}
	switch ratio := b.k / a.k; ratio {
	case 1:
		return a.bare().commuting("VADDPD", "%s + %s", b.bare()).Scale(a.k)
	case -1:
		return a.bare().Op("VSUBPD", "%s - %s", b.bare()).Scale(a.k)
	default:
		term := b.bare().Scale(math.Copysign(1, ratio))
		if a.k == -1 {
			return term.Neg().MulAdd(a.f.Const(math.Abs(ratio)), a)
		}
		return term.MulAdd(a.f.Const(math.Abs(ratio)), a.bare()).Scale(a.k)
	}
}

// Sub returns a − b.
func (a Vec) Sub(b Vec) Vec { return a.Add(b.Neg()) }

// Mul returns a·b.
func (a Vec) Mul(b Vec) Vec {
	return a.bare().commuting("VMULPD", "%s * %s", b.bare()).Scale(a.k * b.k)
}

// MulAdd returns a·b + c, fused where the processor can.
func (a Vec) MulAdd(b, c Vec) Vec {
	a, b, c = a.signed(), b.signed(), c.signed()
	o := op{kind: opFused, asm: "VFM", expr: "%s*%s", args: []*value{a.v, b.v, c.v}}
	if a.k != b.k {
		o.asm, o.expr = "VFNM", "-%s*%s"
	}
	if c.k > 0 {
		o.asm, o.expr = o.asm+"ADD", o.expr+" + %s"
	} else {
		o.asm, o.expr = o.asm+"SUB", o.expr+" - %s"
	}
	return a.f.vector(o)
}

// Div returns a/b.
func (a Vec) Div(b Vec) Vec { return a.Op("VDIVPD", "%s / %s", b) }

// RoughDiv returns a/b to at least 14 bits, sparing the divider.
func (a Vec) RoughDiv(b Vec) Vec {
	if a.f.Lanes < 8 {
		return a.Div(b)
	}
	return a.Mul(b.Op("VRCP14PD", ""))
}

// Sqrt returns √a.
func (a Vec) Sqrt() Vec { return a.Op("VSQRTPD", "math.Sqrt(%s)") }

// Abs returns |a|.
func (a Vec) Abs() Vec { return a.Op("VANDPD", "math.Abs(%[1]s)", a.f.Bits(1<<63-1)) }

// Max returns a where a > b and otherwise b, so also where either is NaN.
func (a Vec) Max(b Vec) Vec {
	if a.f.Lanes == 1 {
		return b.Less(a).Select(a, b)
	}
	return a.Op("VMAXPD", "", b)
}

// Min returns a where a < b and otherwise b, so also where either is NaN.
func (a Vec) Min(b Vec) Vec {
	if a.f.Lanes == 1 {
		return a.Less(b).Select(a, b)
	}
	return a.Op("VMINPD", "", b)
}

// RoughInvSqrt returns 1/√a to at least 14 bits, for positive finite a.
func (a Vec) RoughInvSqrt() Vec {
	if a.f.Lanes < 8 {
		return a.f.Const(1).Div(a.Sqrt())
	}
	return a.Op("VRSQRT14PD", "")
}

// InvSqrt returns 1/√a to rounding, for positive finite a.
func (a Vec) InvSqrt() Vec {
	f, y := a.f, a.RoughInvSqrt()
	if f.Lanes < 8 {
		return y
	}
	// From a 14-bit guess y, with e = 1 − a·y², 1/√a = y·(1 − e)^−½.
	e := a.Mul(y).Neg().MulAdd(y, f.Const(1))
	return y.Mul(e).MulAdd(e.Polynomial(1./2, 3./8, 5./16), y)
}

// Polynomial returns c[0] + c[1]·a + c[2]·a² + ….
func (a Vec) Polynomial(c ...float64) Vec {
	if len(c) == 1 {
		return a.f.Const(c[0])
	}
	return a.Polynomial(c[1:]...).MulAdd(a, a.f.Const(c[0]))
}

// Log returns the natural logarithm of a positive, finite, normal a.
func (a Vec) Log() Vec {
	f := a.f
	if f.Lanes == 1 {
		return a.Op("", "math.Log(%s)")
	}
	// Write a = 2ᵉ·m with m between √½ and √2, by integer arithmetic on its bits.
	root, one := math.Float64bits(math.Sqrt2/2), f.Const(1)
	shifted := a.Op("VPADDQ", "", f.Bits(math.Float64bits(1)-root))
	e := shifted.Op("VPSRLVQ", "", f.Bits(52)).Op("VORPD", "", f.Const(1<<52)).Sub(f.Const(1<<52 + 1023))
	m := shifted.Op("VANDPD", "", f.Bits(1<<52-1)).Op("VPADDQ", "", f.Bits(root))
	// log m = 2 artanh s.
	s := m.Sub(one).Div(m.Add(one))
	series := make([]float64, 10)
	for i := range series {
		series[i] = 2 / float64(2*i+1)
	}
	return s.MulAdd(s.Mul(s).Polynomial(series...), e.Scale(math.Ln2))
}

// Cond is a comparison of two vectors. It is false where either is NaN.
type Cond struct {
	a, b      Vec
	predicate int
	operator  string
}

// Less compares a < b.
func (a Vec) Less(b Vec) Cond { return Cond{a, b, 0x11, "<"} }

// LessEq compares a ≤ b.
func (a Vec) LessEq(b Vec) Cond { return Cond{a, b, 0x12, "<="} }

// Equal compares a = b.
func (a Vec) Equal(b Vec) Cond { return Cond{a, b, 0x00, "=="} }

// Select returns yes where c holds and no elsewhere.
func (c Cond) Select(yes, no Vec) Vec {
	return c.a.f.vector(op{kind: opSelect, expr: c.operator, imm: []int{c.predicate}, args: values(c.a, c.b, yes, no)})
}

// Complex is a vector of complex numbers, its parts in separate registers.
type Complex struct{ Re, Im Vec }

// Add returns z + w.
func (z Complex) Add(w Complex) Complex { return Complex{z.Re.Add(w.Re), z.Im.Add(w.Im)} }

// Sub returns z − w.
func (z Complex) Sub(w Complex) Complex { return z.Add(w.Scale(-1)) }

// Scale returns k·z, for k other than zero.
func (z Complex) Scale(k float64) Complex { return Complex{z.Re.Scale(k), z.Im.Scale(k)} }

// Conj returns the conjugate of z.
func (z Complex) Conj() Complex { return Complex{z.Re, z.Im.Neg()} }

// TimesI returns i·z.
func (z Complex) TimesI() Complex { return Complex{z.Im.Neg(), z.Re} }

// Times returns a·z.
func (z Complex) Times(a Vec) Complex { return Complex{z.Re.Mul(a), z.Im.Mul(a)} }

// TimesAdd returns a·z + w.
func (z Complex) TimesAdd(a Vec, w Complex) Complex {
	return Complex{z.Re.MulAdd(a, w.Re), z.Im.MulAdd(a, w.Im)}
}

// Mul returns z·w.
func (z Complex) Mul(w Complex) Complex { return z.TimesAdd(w.Re, z.TimesI().Times(w.Im)) }

// Norm returns |z|².
func (z Complex) Norm() Vec { return z.Re.MulAdd(z.Re, z.Im.Mul(z.Im)) }
