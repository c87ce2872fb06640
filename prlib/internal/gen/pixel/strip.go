package main

import "example.com/prlab/prlib/internal/gen/simd"

// stripWalk is a walk whose field is a strip of a transform: element j, at
// places[j], belongs to vector j of every other array.
type stripWalk struct {
	*simd.Func
	data, parameter simd.Floats
	stride          simd.Int
	strip           simd.Floats
	places          simd.Table
	at              func(pixels) model
}

func onStrip(name string, at func(pixels) model, body func(stripWalk)) simd.Kernel {
	return simd.Kernel{Name: name, Body: func(f *simd.Func) {
		body(stripWalk{f, f.Floats("data"), f.Floats("parameter"), f.Int("stride"), f.Floats("strip"), f.Table("places"), at})
	}}
}

// each replaces each element by what body returns, which is also stored in state.
// The body may load the element more than once, to free registers during the root.
func (w stripWalk) each(state simd.Complexes, body func(i simd.Int, m model, measured simd.Cond, load func() simd.Complex) simd.Complex) {
	w.Interleaved(w.places.Len(), 1, deep, func(j simd.Int) {
		i := j.Times(w.Lanes)
		w.data.Ahead(i)
		state.Ahead(i)
		data := w.data.Load(i)
		m := w.at(pixels{w.Func, data, w.parameter.Load(i.Mul(w.stride))})
		z := body(i, m, data.Known(), func() simd.Complex { return w.strip.LoadSplit(w.places.Get(j)) })
		w.strip.StoreSplit(w.places.Get(j), z)
		state.Store(i, z)
	})
}

func proxScore(w stripWalk) {
	dst, operator, add := w.Complexes("dst"), proximity(w.Func), scorer(w.Func)
	w.each(dst, func(_ simd.Int, m model, measured simd.Cond, v func() simd.Complex) simd.Complex {
		z, rho := operator(m, v())
		add(m, measured, rho.Mul(rho), rho)
		return z
	})
}

func reflect(w stripWalk) {
	y, operator, lambda, add := w.Complexes("y"), proximity(w.Func), w.Float("lambda"), fieldScorer(w.Func)
	w.each(y, func(i simd.Int, m model, measured simd.Cond, v func() simd.Complex) simd.Complex {
		z := v()
		add(m, measured, z)
		p, _ := operator(m, z.Scale(2).Sub(y.Load(i)))
		return p.Sub(v()).TimesAdd(lambda, y.Load(i))
	})
}
