package main

import "example.com/prlab/prlib/internal/gen/simd"

// weighted sets dst to v times a function of r = |v|, the measured modulus a and a setting.
func weighted(weight func(f *simd.Func, r, a, setting simd.Vec) simd.Vec) func(*simd.Func) {
	return func(f *simd.Func) {
		dst, v, modulus, setting := f.Complexes("dst"), f.Complexes("v"), f.Floats("modulus"), f.Float("setting")
		f.Interleaved(v.Len(), f.Lanes, 2, func(i simd.Int) {
			dst.Ahead(i)
			v.Ahead(i)
			modulus.Ahead(i)
			z := v.Load(i)
			dst.Store(i, z.Times(weight(f, z.Norm().Sqrt(), modulus.Load(i), setting)))
		})
	}
}

func truncated(_ *simd.Func, r, a, gamma simd.Vec) simd.Vec {
	return a.Less(r.MulAdd(gamma, r)).Only(r.Sub(a).Div(r))
}

func reweighted(f *simd.Func, r, a, beta simd.Vec) simd.Vec {
	return f.Const(0).Less(r.Add(a)).Only(r.Sub(a).Div(beta.MulAdd(a, r)))
}
