package main

import "example.com/prlab/prlib/internal/gen/simd"

func variationKernels() []simd.Kernel {
	return []simd.Kernel{
		{Name: "variation", Doc: "returns Σ √(|below − u|² + |beside − u|²).", Body: variation},
		{Name: "ascend", Doc: "adds step·(below − u, beside − u) to (p, q), and cuts each pair to the radius.", Body: ascend},
		{Name: "diverge", Doc: "sets dst = x + p − above + q − left.", Body: diverge},
	}
}

func variation(f *simd.Func) {
	u, below, beside, sum := f.Complexes("u"), f.Complexes("below"), f.Complexes("beside"), f.Sum()
	f.Loop(u.Len(), f.Lanes, func(i simd.Int) {
		z := u.Load(i)
		sum.Add(below.Load(i).Sub(z).Norm().Add(beside.Load(i).Sub(z).Norm()).Sqrt())
	})
}

func ascend(f *simd.Func) {
	u, below, beside := f.Complexes("u"), f.Complexes("below"), f.Complexes("beside")
	ps, qs, step, radius := f.Complexes("p"), f.Complexes("q"), f.Float("step"), f.Float("radius")
	f.Loop(u.Len(), f.Lanes, func(i simd.Int) {
		z := u.Load(i)
		p, q := below.Load(i).Sub(z).TimesAdd(step, ps.Load(i)), beside.Load(i).Sub(z).TimesAdd(step, qs.Load(i))
		cut := radius.Mul(p.Norm().Add(q.Norm()).Max(radius.Mul(radius)).Max(f.Tiny()).InvSqrt())
		ps.Store(i, p.Times(cut))
		qs.Store(i, q.Times(cut))
	})
}

func diverge(f *simd.Func) {
	dst, x, p, above := f.Complexes("dst"), f.Complexes("x"), f.Complexes("p"), f.Complexes("above")
	q, left := f.Complexes("q"), f.Complexes("left")
	f.Loop(dst.Len(), f.Lanes, func(i simd.Int) {
		dst.StoreParts(i, x.LoadParts(i).Add(p.LoadParts(i)).Sub(above.LoadParts(i)).Add(q.LoadParts(i)).Sub(left.LoadParts(i)))
	})
}
