package simd

import "math"

// And returns the bits that a shares with b. Like the rest of this file's methods
// but Log, it has no plain twin: use Go for that.
func (a Vec) And(b Vec) Vec { return a.apply(and, "", b) }

// Or returns the bits that a or b has.
func (a Vec) Or(b Vec) Vec { return a.apply(or, "", b) }

// ShiftLeft moves the bits of each lane up.
func (a Vec) ShiftLeft(n int) Vec { return a.apply(shiftLeft, "", a.f.Bits(uint64(n))) }

// ShiftRight moves the bits of each lane down.
func (a Vec) ShiftRight(n int) Vec {
	if a.f.target == neon {
		return a.ShiftLeft(-n)
	}
	return a.apply(shiftRight, "", a.f.Bits(uint64(n)))
}

// Log returns the natural logarithm of a positive, finite, normal a.
func (a Vec) Log() Vec {
	f := a.f
	if f.Lanes == 1 {
		return a.Go(f.call("Log"))
	}
	// Write a = 2ᵉ·m with m between √½ and √2, by integer arithmetic on its bits.
	digits, bias := inPrecision(f, 52, 23), inPrecision(f, 1023., 127.)
	root, one, integers := f.bitsOf(math.Sqrt2/2), f.Const(1), math.Ldexp(1, digits)
	shifted := a.apply(addBits, "", f.Bits(f.bitsOf(1)-root))
	e := shifted.ShiftRight(digits).Or(f.Const(integers)).Sub(f.Const(integers + bias))
	m := shifted.And(f.Bits(1<<digits-1)).apply(addBits, "", f.Bits(root))
	// log m = 2 artanh s.
	s := m.Sub(one).Div(m.Add(one))
	series := make([]float64, inPrecision(f, 10, 5))
	for i := range series {
		series[i] = 2 / float64(2*i+1)
	}
	return s.MulAdd(s.Mul(s).Polynomial(series...), e.Scale(math.Ln2))
}
