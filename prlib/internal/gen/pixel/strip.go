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

// element is where a walk has got to.
type element struct {
	model
	pixels
	i        simd.Int // in the other arrays
	measured simd.Cond
	load     func() simd.Complex // loading again frees registers
	store    func(simd.Complex)
}

// each visits the elements beside those of an array of state.
func (w stripWalk) each(rounds int, state simd.Complexes, body func(e element)) {
	w.Interleaved(w.places.Len(), 1, rounds, func(j simd.Int) {
		i := j.Times(w.Lanes)
		w.data.Ahead(i)
		state.Ahead(i)
		p := pixels{w.Func, w.data.Load(i), w.parameter.Load(i.Mul(w.stride))}
		body(element{
			w.at(p), p, i, p.data.Known(),
			func() simd.Complex { return w.strip.LoadSplit(w.places.Get(j)) },
			func(z simd.Complex) { w.strip.StoreSplit(w.places.Get(j), z) },
		})
	})
}

func proxScore(w stripWalk) {
	dst, operator, add := w.Complexes("dst"), proximity(w.Func), scorer(w.Func)
	w.each(deep, dst, func(e element) {
		z, rho := operator(e.model, e.load())
		add(e.model, e.measured, rho.Mul(rho), rho)
		e.store(z)
		dst.Store(e.i, z)
	})
}

func reflect(w stripWalk) {
	y, operator, lambda, add := w.Complexes("y"), proximity(w.Func), w.Float("lambda"), fieldScorer(w.Func)
	w.each(deep, y, func(e element) {
		z := e.load()
		add(e.model, e.measured, z)
		p, _ := operator(e.model, z.Scale(2).Sub(y.Load(e.i)))
		z = p.Sub(e.load()).TimesAdd(lambda, y.Load(e.i))
		e.store(z)
		y.Store(e.i, z)
	})
}

func moveTruncated(w stripWalk) {
	v, t, gamma, add := w.Complexes("v"), w.Float("t"), w.Float("gamma"), scorer(w.Func)
	w.each(2, v, func(e element) {
		z := e.load().TimesAdd(t, v.Load(e.i))
		v.Store(e.i, z)
		norm := z.Norm()
		r := norm.Sqrt()
		add(e.model, e.measured, norm, r)
		e.store(z.Times(e.measured.Only(truncated(w.Func, r, e.modulus(), gamma))))
	})
}

func stripQuartic(w stripWalk) {
	v, add := w.Complexes("v"), quarticSums(w.Func)
	w.each(1, v, func(e element) { add(e.pixels, v.Load(e.i), e.load()) })
}
