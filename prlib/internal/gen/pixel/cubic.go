package main

import (
	"fmt"

	"example.com/prlab/prlib/internal/gen/simd"
)

// cubicRoot returns the largest root of r³ + pr = q, for q ≥ 0.
//
// That root is well conditioned whatever the sizes of p and q, though Cardano's
// formula is not. So it is guessed to a tenth and polished, without branches:
// Halley's step brings the error to 1e-3, Newton's to 1e-6 and Halley's to rounding.
func cubicRoot(f *simd.Func, p, q simd.Vec) simd.Vec {
	// With s = q^⅔, this broken line is near r² for negative p, and near q/r otherwise.
	s, size := twoThirdsPower(f, q), p.Abs()
	negative := p.Less(f.Const(0))
	share := negative.Select(f.Const(0.7), f.Const(0.4))
	line := share.MulAdd(s, size).Max(share.MulAdd(size, s))
	inverse := line.RoughInvSqrt()
	r := negative.Select(line, q.Mul(inverse)).Mul(inverse)

	tiny := f.Tiny()
	newton := func(r simd.Vec) (excess, slope simd.Vec) {
		return r.MulAdd(r, p).MulAdd(r, q.Neg()), r.Scale(3).MulAdd(r, p)
	}
	halley := func(r simd.Vec) (above, below simd.Vec) {
		excess, slope := newton(r)
		return excess.Mul(slope), excess.Neg().MulAdd(r.Scale(3), slope.MulAdd(slope, tiny))
	}
	r = r.Sub(simd.Vec.RoughDiv(halley(r)))
	excess, slope := newton(r)
	r = r.Sub(excess.RoughDiv(slope.Max(tiny)))
	return r.Sub(simd.Vec.Div(halley(r)))
}

// twoThirdsPower returns a positive number within 4 % of q^⅔, since the bits of
// a number are nearly a linear function of its logarithm.
func twoThirdsPower(f *simd.Func, q simd.Vec) simd.Vec {
	if f.Single {
		const offset = 0x1529 // as below
		if f.Lanes == 1 {
			return q.Abs().Go(fmt.Sprintf("math.Float32frombits(math.Float32bits(%%s)/3*2 + %#x<<16)", offset))
		}
		upper := q.Abs().ShiftRight(16).Or(f.Const(1 << 23)).Sub(f.Const(1 << 23))
		return upper.MulAdd(f.Const(2./3), f.Const(1<<23+offset)).ShiftLeft(16)
	}
	const offset = 0x154ff000 // a third of the upper half of 1, less a bias that centres the error
	if f.Lanes == 1 {
		return q.Abs().Go(fmt.Sprintf("math.Float64frombits(math.Float64bits(%%s)/3*2 + %#x<<32)", offset))
	}
	// Beside 2⁵², the last bits of a number are an integer.
	upper := q.Abs().ShiftRight(32).Or(f.Const(1 << 52))
	return upper.MulAdd(f.Const(2./3), f.Const(1<<52/3.+offset)).ShiftLeft(32)
}
