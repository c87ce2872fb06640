package main

import (
	"fmt"

	"example.com/prlab/prlib/internal/gen/simd"
)

var (
	plainRadices    = []int{2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 17}
	twiddledRadices = []int{3, 4, 5, 7, 8, 9, 11, 13, 16}
)

// butterfly is the place where one step of a pass works.
type butterfly struct {
	x, w   simd.Floats
	stride simd.Int
}

func (b butterfly) load(j int) simd.Complex     { return b.x.LoadSplit(b.stride.Times(j)) }
func (b butterfly) store(k int, z simd.Complex) { b.x.StoreSplit(b.stride.Times(k), z) }

func (b butterfly) factor(j int) simd.Complex {
	return simd.Complex{Re: b.w.Splat(simd.At(2 * j)), Im: b.w.Splat(simd.At(2*j + 1))}
}

// pass describes a kernel that repeats step for each pair in a table: an offset
// into the strip and one into the factors.
func pass(name, doc string, step func(b butterfly)) simd.Kernel {
	return simd.Kernel{Name: name, Doc: doc, Body: func(f *simd.Func) {
		x, table, w, stride := f.Floats("strip"), f.Table("table"), f.Floats("factors"), f.Int("stride")
		f.Loop(table.Len(), 2, func(i simd.Int) {
			step(butterfly{x.From(table.Get(i)), w.From(table.Get(i.Plus(1))), stride})
		})
	}}
}

func passes() []simd.Kernel {
	kernels := []simd.Kernel{
		pass("weigh", "multiplies elements by factors.", func(b butterfly) { b.store(0, b.load(0).Mul(b.factor(0))) }),
		pass("weighConj", "is the adjoint of weigh.", func(b butterfly) { b.store(0, b.load(0).Mul(b.factor(0).Conj())) }),
		pass("mix", "maps (a, b) to (factor·a + b, a + b), for a real factor.", func(b butterfly) {
			x, y := b.load(0), b.load(1)
			b.store(0, x.TimesAdd(b.factor(0).Re, y))
			b.store(1, x.Add(y))
		}),
	}
	for _, r := range plainRadices {
		kernels = append(kernels, radix("forward", "inverse", r, false)...)
	}
	for _, r := range twiddledRadices {
		kernels = append(kernels, radix("split", "merge", r, true)...)
	}
	return kernels
}

// radix describes a butterfly that decimates in frequency, and its adjoint.
func radix(forward, adjoint string, r int, twiddled bool) []simd.Kernel {
	return []simd.Kernel{
		pass(fmt.Sprint(forward, r), "", func(b butterfly) {
			dft(r, b.load, func(k int, z simd.Complex) {
				if twiddled && k > 0 {
					z = z.Mul(b.factor(k - 1))
				}
				b.store(k, z)
			})
		}),
		pass(fmt.Sprint(adjoint, r), "", func(b butterfly) {
			dft(r, func(k int) simd.Complex {
				if twiddled && k > 0 {
					return b.load(k).Mul(b.factor(k - 1).Conj())
				}
				return b.load(k)
			}, func(j int, z simd.Complex) { b.store((r-j)%r, z) })
		}),
	}
}
