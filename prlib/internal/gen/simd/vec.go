package simd

import "math"

// Vec is a vector of numbers. It carries a constant factor that is
// applied as late as possible, so that signs cost nothing and most other
// factors ride on an addition as a fused multiply-add.
type Vec struct {
	f *Func
	v *value
	k float64
}

// Const returns c in every lane.
func (f *Func) Const(c float64) Vec { return f.Bits(f.bitsOf(c)) }

func (f *Func) bitsOf(c float64) uint64 {
	return inPrecision(f, math.Float64bits(c), uint64(math.Float32bits(float32(c))))
}

// Bits returns the bit pattern b in every lane.
func (f *Func) Bits(b uint64) Vec {
	if f.Single {
		b = b<<32 | b&math.MaxUint32
	}
	if f.consts[b] == nil {
		f.consts[b] = &value{name: f.literal(b), constant: true, bits: b}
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

// apply returns the result of an instruction, given the format of the equivalent Go expression.
func (a Vec) apply(code opcode, expr string, more ...Vec) Vec {
	return a.f.vector(op{code: code, expr: expr, args: append(values(a), values(more...)...)})
}

func (a Vec) commuting(code opcode, expr string, b Vec) Vec {
	return a.f.vector(op{code: code, expr: expr, args: values(a, b), commutes: true})
}

// Go returns a Go expression in a, for a description of one lane.
func (a Vec) Go(format string) Vec { return a.f.vector(op{expr: format, args: values(a)}) }

// call returns the format of a call of a function of package math.
func (f *Func) call(name string) string {
	return inPrecision(f, "math."+name+"(%[1]s)", "float32(math."+name+"(float64(%[1]s)))")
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
		return a.bare().commuting(add, "%s + %s", b.bare()).Scale(a.k)
	case -1:
		return a.bare().apply(subtract, "%s - %s", b.bare()).Scale(a.k)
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
	return a.bare().commuting(multiply, "%s * %s", b.bare()).Scale(a.k * b.k)
}

// MulAdd returns a·b + c, fused where the processor can.
func (a Vec) MulAdd(b, c Vec) Vec {
	a, b, c = a.signed(), b.signed(), c.signed()
	if c.k < 0 && a.f.target == neon { // which can only add to c or take from it
		return a.Neg().MulAdd(b, c.Neg()).Neg()
	}
	o := op{kind: opFused, code: plusPlus, expr: "%s*%s", args: []*value{a.v, b.v, c.v}}
	if a.k != b.k {
		o.code, o.expr = minusPlus, "-%s*%s"
	}
	if c.k > 0 {
		o.expr += " + %s"
	} else {
		o.code, o.expr = o.code+plusMinus-plusPlus, o.expr+" - %s"
	}
	return a.f.vector(o)
}

// Div returns a/b.
func (a Vec) Div(b Vec) Vec { return a.apply(divide, "%s / %s", b) }

// RoughDiv returns a/b to at least 14 bits, sparing the divider.
func (a Vec) RoughDiv(b Vec) Vec {
	if a.f.target != avx512 {
		return a.Div(b)
	}
	return a.Mul(b.apply(roughReciprocal, ""))
}

// Sqrt returns √a.
func (a Vec) Sqrt() Vec { return a.apply(squareRoot, a.f.call("Sqrt")) }

// Abs returns |a|.
func (a Vec) Abs() Vec { return a.apply(and, a.f.call("Abs"), a.f.Bits(1<<(8*a.f.size()-1)-1)) }

// Max returns a where a > b and otherwise b, so also where either is NaN.
func (a Vec) Max(b Vec) Vec {
	if a.f.target.bytes < avx2.bytes {
		return b.Less(a).Select(a, b)
	}
	return a.apply(maximum, "", b)
}

// Min returns a where a < b and otherwise b, so also where either is NaN.
func (a Vec) Min(b Vec) Vec {
	if a.f.target.bytes < avx2.bytes {
		return a.Less(b).Select(a, b)
	}
	return a.apply(minimum, "", b)
}

// guessesRoots reports whether there is an instruction for RoughInvSqrt.
func (f *Func) guessesRoots() bool { return f.target == avx512 || f.target == avx2 && f.Single }

// RoughInvSqrt returns 1/√a to at least 14 bits, or 11 in single precision, for positive finite a.
func (a Vec) RoughInvSqrt() Vec {
	if !a.f.guessesRoots() {
		return a.f.Const(1).Div(a.Sqrt())
	}
	return a.apply(roughInvSqrt, "")
}

// InvSqrt returns 1/√a to rounding, for positive finite a.
func (a Vec) InvSqrt() Vec {
	f, y := a.f, a.RoughInvSqrt()
	if !f.guessesRoots() {
		return y
	}
	// From a guess y, with e = 1 − a·y², 1/√a = y·(1 − e)^−½.
	e := a.Mul(y).Neg().MulAdd(y, f.Const(1))
	return y.Mul(e).MulAdd(e.Polynomial(inPrecision(f, []float64{1. / 2, 3. / 8, 5. / 16}, []float64{1. / 2})...), y)
}

// Polynomial returns c[0] + c[1]·a + c[2]·a² + ….
func (a Vec) Polynomial(c ...float64) Vec {
	if len(c) == 1 {
		return a.f.Const(c[0])
	}
	return a.Polynomial(c[1:]...).MulAdd(a, a.f.Const(c[0]))
}

// Cond is a comparison of two vectors. It is false where either is NaN.
type Cond struct {
	a, b      Vec
	predicate opcode
	operator  string
}

// Less compares a < b.
func (a Vec) Less(b Vec) Cond { return Cond{a, b, less, "<"} }

// LessEq compares a ≤ b.
func (a Vec) LessEq(b Vec) Cond { return Cond{a, b, lessEq, "<="} }

// Equal compares a = b.
func (a Vec) Equal(b Vec) Cond { return Cond{a, b, equal, "=="} }

// Select returns yes where c holds and no elsewhere.
func (c Cond) Select(yes, no Vec) Vec {
	return c.a.f.vector(op{kind: opSelect, expr: c.operator, code: c.predicate, args: values(c.a, c.b, yes, no)})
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
