package main

import "example.com/prlab/prlib/internal/gen/simd"

// The loops of this file do a solver's update and score its field in one pass.

// moving declares u and t, and calls more with each z = v + t·u that it stores and scores.
func moving(w walk) func(more func(i simd.Int, m model, measured simd.Cond, z simd.Complex)) {
	u, t, add := w.Complexes("u"), w.Float("t"), fieldScorer(w.Func)
	return func(more func(simd.Int, model, simd.Cond, simd.Complex)) {
		w.each(2, func(i simd.Int, m model, measured simd.Cond, z simd.Complex) {
			u.Ahead(i)
			z = u.Load(i).TimesAdd(t, z)
			w.v.Store(i, z)
			more(i, m, measured, z)
			add(m, measured, z)
		})
	}
}

func move(w walk) { moving(w)(func(simd.Int, model, simd.Cond, simd.Complex) {}) }

func advance(w walk) {
	each, dst := moving(w), w.Complexes("dst")
	each(func(i simd.Int, m model, measured simd.Cond, z simd.Complex) {
		dst.Ahead(i)
		gain, direction := m.gradient(z)
		dst.Store(i, direction.Times(measured.Only(gain)))
	})
}

// quarticSums declares as results the coefficients of a quarter of the slope of
// Σ w(|z + tu|² − d)², and returns the function that adds to them.
func quarticSums(f *simd.Func) func(p pixels, z, u simd.Complex) {
	c0, c1, c2, c3 := f.Sum(), f.Sum(), f.Sum(), f.Sum()
	return func(p pixels, z, u simd.Complex) {
		w, excess := p.data.Known().Only(p.parameter), p.data.Known().Only(z.Norm().Sub(p.data))
		radial, speed := z.Dot(u), u.Norm()
		wRadial, wSpeed := w.Mul(radial), w.Mul(speed)
		c0.AddProduct(wRadial, excess)
		c1.Add(wSpeed.MulAdd(excess, wRadial.Mul(radial).Scale(2)))
		c2.AddProduct(wRadial.Scale(3), speed)
		c3.AddProduct(wSpeed, speed)
	}
}

func quartic(f *simd.Func) {
	data, weights, stride := f.Floats("data"), f.Floats("parameter"), f.Int("stride")
	v, u, add := f.Complexes("v"), f.Complexes("u"), quarticSums(f)
	f.Loop(v.Len(), f.Lanes, func(i simd.Int) {
		v.Ahead(i)
		u.Ahead(i)
		data.Ahead(i)
		add(pixels{f, data.Load(i), weights.Load(i.Mul(stride))}, v.Load(i), u.Load(i))
	})
}
