package simd

const blockBytes = 16

// transpose exchanges single numbers between near rows, and then whole blocks
// between rows further apart.
func transpose(rows []Vec) []Vec {
	for gap := 1; gap < len(rows); gap *= 2 {
		exchange := blocks
		if gap*rows[0].f.size() < blockBytes {
			exchange = unzip
		}
		for i := range rows {
			if i&gap == 0 {
				rows[i], rows[i+gap] = exchange(rows[i], rows[i+gap])
			}
		}
	}
	return rows
}

// unzip returns, block by block, the even lanes of a and then of b, and the odd ones.
func unzip(a, b Vec) (even, odd Vec) { return a.apply(evenLanes, "", b), a.apply(oddLanes, "", b) }

// zip is the reverse of unzip.
func zip(even, odd Vec) (a, b Vec) { return even.apply(zipLow, "", odd), even.apply(zipHigh, "", odd) }

// blocks returns the even blocks of a and then of b, and the odd ones.
func blocks(a, b Vec) (even, odd Vec) { return a.apply(evenBlocks, "", b), a.apply(oddBlocks, "", b) }

// deinterleave returns the even lanes of a and then of b, and the odd ones.
func deinterleave(a, b Vec) (even, odd Vec) {
	switch a.f.target {
	case avx512:
		return permute(a, b, func(l int) int { return 2 * l }), permute(a, b, func(l int) int { return 2*l + 1 })
	case avx2:
		return unzip(blocks(a, b))
	}
	return unzip(a, b)
}

// interleave is the reverse of deinterleave.
func interleave(even, odd Vec) (a, b Vec) {
	switch n := even.f.Lanes; even.f.target {
	case avx512:
		return permute(even, odd, func(l int) int { return l%2*n + l/2 }), permute(even, odd, func(l int) int { return l%2*n + (n+l)/2 })
	case avx2:
		return blocks(zip(even, odd))
	}
	return zip(even, odd)
}

// permute picks each lane from those of a and b together.
func permute(a, b Vec, from func(lane int) int) Vec {
	lanes := make([]int, a.f.Lanes)
	for l := range lanes {
		lanes[l] = from(l)
	}
	return a.f.vector(op{kind: opPermute, imm: lanes, args: values(a, b)})
}

// SwapParts exchanges real and imaginary parts in what LoadParts returned, in double precision.
func (z Complex) SwapParts() Complex {
	if z.Re.f.Lanes == 1 {
		return Complex{z.Im, z.Re}
	}
	return Complex{z.Re.apply(swapLanes, "", z.Re), z.Im.apply(swapLanes, "", z.Im)}
}

// ConjParts conjugates what LoadParts returned.
func (z Complex) ConjParts() Complex {
	f := z.Re.f
	if f.Lanes == 1 {
		return z.Conj()
	}
	signs, _ := zip(f.Const(1), f.Const(-1))
	return z.Times(signs)
}
