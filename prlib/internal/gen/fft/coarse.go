package main

import (
	"fmt"

	"example.com/prlab/prlib/internal/gen/simd"
)

// coarse describes products with a mask whose parts fit the upper 16 bits of a
// number. One word holds the real and imaginary parts of two elements.
func coarse() []simd.Kernel {
	return []simd.Kernel{
		{Name: "getCoarse", Doc: "sets the listed elements to those of x, which lie end to end, times a coarse mask.", Body: func(f *simd.Func) {
			s, words, x := newStrip(f), f.Floats("words"), f.Complexes("x")
			s.eachCoarse(words, func(j simd.Int, w simd.Complex) { s.store(j, x.Load(s.real(j)).Mul(w)) })
		}},
		{Name: "correlateCoarse", Doc: "is correlate with a coarse mask.", Body: func(f *simd.Func) {
			s, words, total := newStrip(f), f.Floats("words"), f.Floats("total")
			s.eachCoarse(words, func(j simd.Int, w simd.Complex) {
				total.StoreSplit(s.complex(j), total.LoadSplit(s.complex(j)).Add(s.load(j).Mul(w.Conj())))
			})
		}},
	}
}

func (s strip) eachCoarse(words simd.Floats, body func(j simd.Int, w simd.Complex)) {
	f := s.f
	f.Loop(f.Int("pairs"), 1, func(pair simd.Int) {
		s.ahead(words, s.real(pair), 1)
		word := words.Load(s.real(pair))
		part := func(k int) simd.Vec {
			if f.Lanes == 1 {
				return word.Go(fmt.Sprintf("math.Float64frombits(math.Float64bits(%%s) << %d &^ (1<<48 - 1))", 16*k))
			}
			return word.ShiftLeft(16 * k).And(f.Bits(0xffff << 48))
		}
		body(pair.Times(2), simd.Complex{Re: part(0), Im: part(1)})
		body(pair.Times(2).Plus(1), simd.Complex{Re: part(2), Im: part(3)})
	})
}
