package main

import (
	"example.com/prlab/prlib/internal/gen/simd"
)

func huberKernels() []simd.Kernel {
	return []simd.Kernel{
		{Name: "huberValue", Doc: "returns Σ h(t) and Σ|t|.", Body: huberValue},
		{Name: "clip", Doc: "sets dst = w·t, with w = min(α/|t|, 1).", Body: clip},
		{Name: "huberWeights", Doc: "sets dst = w.", Body: huberWeights},
		{Name: "huberAlong", Doc: "returns the slope at t + step·u, Σ w|u|², and the part of that\n// which the curvature lacks.", Body: huberAlong},
	}
}

// inverse returns 1/|t| where |t| > α and zero elsewhere, and min(α/|t|, 1).
func inverse(f *simd.Func, t simd.Complex, alpha simd.Vec) (inverse, weight simd.Vec) {
	norm := t.Norm()
	outside := alpha.Mul(alpha).Max(f.Tiny()).Less(norm)
	inverse = norm.InvSqrt()
	return outside.Only(inverse), outside.Select(alpha.Mul(inverse), f.Const(1))
}

func huberValue(f *simd.Func) {
	t, alpha, huber, moduli := f.Complexes("t"), f.Float("alpha"), f.Sum(), f.Sum()
	f.Interleaved(t.Len(), f.Lanes, 2, func(i simd.Int) {
		t.Ahead(i)
		r := t.Load(i).Norm().Sqrt()
		inner := r.Min(alpha)
		huber.AddProduct(inner, r.Sub(inner.Scale(0.5)))
		moduli.Add(r)
	})
}

func clip(f *simd.Func) {
	dst, t, alpha := f.Complexes("dst"), f.Complexes("t"), f.Float("alpha")
	f.Interleaved(t.Len(), f.Lanes, 2, func(i simd.Int) {
		t.Ahead(i)
		z := t.Load(i)
		_, w := inverse(f, z, alpha)
		dst.Store(i, z.Times(w))
	})
}

func huberWeights(f *simd.Func) {
	dst, t, alpha := f.Floats("dst"), f.Complexes("t"), f.Float("alpha")
	f.Interleaved(t.Len(), f.Lanes, 2, func(i simd.Int) {
		t.Ahead(i)
		_, w := inverse(f, t.Load(i), alpha)
		dst.Store(i, w)
	})
}

func huberAlong(f *simd.Func) {
	t, us, step, alpha := f.Complexes("t"), f.Complexes("u"), f.Float("step"), f.Float("alpha")
	slope, bound, relief := f.Sum(), f.Sum(), f.Sum()
	f.Interleaved(t.Len(), f.Lanes, 2, func(i simd.Int) {
		t.Ahead(i)
		us.Ahead(i)
		u := us.Load(i)
		z := u.TimesAdd(step, t.Load(i))
		reciprocal, w := inverse(f, z, alpha)
		radial := z.Dot(u)
		outward := radial.Mul(reciprocal)
		slope.AddProduct(w, radial)
		bound.AddProduct(w, u.Norm())
		relief.AddProduct(w.Mul(outward), outward)
	})
}
