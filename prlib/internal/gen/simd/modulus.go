package simd

// Tiny returns the least positive number that Log and InvSqrt take.
func (f *Func) Tiny() Vec { return f.Const(inPrecision(f, 0x1p-1022, 0x1p-126)) }

// Known holds where a is not NaN.
func (a Vec) Known() Cond { return Cond{a, a, equal, "=="} }

// Only returns a where c holds and zero elsewhere.
func (c Cond) Only(a Vec) Vec { return c.Select(a, a.f.Const(0)) }

// Choose is Select for complex numbers.
func (c Cond) Choose(yes, no Complex) Complex {
	return Complex{c.Select(yes.Re, no.Re), c.Select(yes.Im, no.Im)}
}

// Dot returns Re(conj(z)·w).
func (z Complex) Dot(w Complex) Vec { return z.Re.MulAdd(w.Re, z.Im.Mul(w.Im)) }

// Polar returns |z| and z/|z|. A z whose square underflows has the phase zero.
func (z Complex) Polar() (modulus Vec, sign Complex) {
	f, norm := z.Re.f, z.Norm()
	tiny := f.Tiny()
	inverse := tiny.LessEq(norm).Only(norm.InvSqrt())
	sign = z.Times(inverse)
	sign.Re = norm.Less(tiny).Select(f.Const(1), sign.Re)
	return norm.Mul(inverse), sign
}
