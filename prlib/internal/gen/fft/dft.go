package main

import (
	"math/big"

	"example.com/prlab/prlib/internal/gen/simd"
)

type (
	source func(j int) simd.Complex
	sink   func(k int, z simd.Complex)
)

// dft records the unnormalised forward transform of length n. It asks for each
// input once, as late as it can, and hands over each output as soon as it can,
// which keeps few registers in use.
func dft(n int, in source, out sink) {
	r := firstFactor(n)
	switch {
	case n == 2:
		a, b := in(0), in(1)
		out(0, a.Add(b))
		out(1, a.Sub(b))
	case r == n:
		oddPrime(n, in, out)
	default:
		composite(r, n/r, in, out)
	}
}

func firstFactor(n int) int {
	if n > 4 && n%4 == 0 {
		return 4
	}
	r := 2
	for n%r != 0 {
		r++
	}
	return r
}

// composite is a step of Cooley and Tukey's algorithm or, if r and m are
// coprime, of Good and Thomas's, which needs no twiddle factors.
func composite(r, m int, in source, out sink) {
	n, coprime := r*m, m%firstFactor(r) != 0
	mid := make([]simd.Complex, n)
	for j2 := range m {
		dft(r, func(j1 int) simd.Complex {
			if coprime {
				return in((j1*m + j2*r) % n)
			}
			return in(j1*m + j2)
		}, func(k1 int, z simd.Complex) { mid[k1*m+j2] = z })
	}
	for k1 := range r {
		dft(m, func(j2 int) simd.Complex {
			if coprime {
				return mid[k1*m+j2]
			}
			return rotate(mid[k1*m+j2], j2*k1, n)
		}, func(k2 int, z simd.Complex) {
			k := k1 + r*k2
			for coprime && k%m != k2 {
				k = (k + r) % n
			}
			out(k, z)
		})
	}
}

// oddPrime pairs inputs j and n−j, whose sum meets only cosines and whose
// difference only sines.
func oddPrime(n int, in source, out sink) {
	var sums, differences []simd.Complex
	first := in(0)
	total := first
	for j := 1; j <= n/2; j++ {
		a, b := in(j), in(n-j)
		sums, differences = append(sums, a.Add(b)), append(differences, a.Sub(b))
		total = total.Add(sums[j-1])
	}
	out(0, total)
	for k := 1; k <= n/2; k++ {
		even, odd := first, simd.Complex{}
		for j := range sums {
			cos, sin := root((j+1)*k, n)
			even = even.Add(sums[j].Scale(cos))
			if term := differences[j].Scale(sin); j == 0 {
				odd = term
			} else {
				odd = odd.Add(term)
			}
		}
		out(k, even.Sub(odd.TimesI()))
		out(n-k, even.Add(odd.TimesI()))
	}
}

// rotate returns z·exp(−2πik/n).
func rotate(z simd.Complex, k, n int) simd.Complex {
	if 4*k%n == 0 {
		for range 4 * k / n {
			z = z.TimesI().Scale(-1)
		}
		return z
	}
	cos, sin := root(k, n)
	return z.Add(z.TimesI().Scale(-sin / cos)).Scale(cos)
}

// root returns the cosine and sine of 2πk/n, correctly rounded, so that the
// generated code is the same on every machine.
func root(k, n int) (cos, sin float64) {
	const precision = 200
	number := func(v int) *big.Float { return big.NewFloat(float64(v)).SetPrec(precision) }
	x, _ := number(0).SetString("3.14159265358979323846264338327950288419716939937510")
	x.Mul(x, number(2*(k%n))).Quo(x, number(n))
	parts, term := [2]*big.Float{number(0), number(0)}, number(1)
	for i := range 100 {
		parts[i%2].Add(parts[i%2], term)
		term.Mul(term, x).Quo(term, number((i+1)*(1-2*(i%2))))
	}
	cos, _ = parts[0].Float64()
	sin, _ = parts[1].Float64()
	return cos, sin
}
