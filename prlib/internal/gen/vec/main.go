// Command vec generates the kernels of prlib/internal/vec.
package main

import (
	"log"
	"slices"

	"example.com/prlab/prlib/internal/gen/simd"
)

func main() {
	err := simd.Generate("../vec", slices.Concat([]simd.Kernel{
		{Name: "dot", Doc: "returns two sums whose total is Re Σ conj(x)·y.", Body: dot},
		{Name: "inner", Doc: "returns the sums of xʳyʳ, xⁱyⁱ, xʳyⁱ and xⁱyʳ.", Body: inner},
		{Name: "scale", Doc: "sets dst = a·x.", Body: scale},
		{Name: "combine", Doc: "sets dst = a·x + b·y.", Body: combine},
		{Name: "combine3", Doc: "sets dst = a·x + b·y + c·z.", Body: combine3},
		{Name: "weight", Doc: "sets dst = w·x.", Body: weight},
		{Name: "keepReal", Doc: "sets x = max(Re x, floor).", Body: keepReal},
		{Name: "addNorms", Doc: "adds |x|² to dst.", Body: addNorms},
		{Name: "misfit", Doc: "returns Σ(|v| − m)² where m is not NaN.", Body: misfit},
		{Name: "setModulus", Doc: "sets dst = m·v/|v|, or v where m is NaN.", Body: setModulus},
	}, huberKernels(), matrixKernels(), variationKernels()))
	if err != nil {
		log.Fatal(err)
	}
}

func dot(f *simd.Func) {
	x, y, first, second := f.Complexes("x"), f.Complexes("y"), f.Sum(), f.Sum()
	f.Loop(x.Len(), f.Lanes, func(i simd.Int) {
		y.Ahead(i)
		a, b := x.LoadParts(i), y.LoadParts(i)
		first.AddProduct(a.Re, b.Re)
		second.AddProduct(a.Im, b.Im)
	})
}

func inner(f *simd.Func) {
	x, y, rr, ii, ri, ir := f.Complexes("x"), f.Complexes("y"), f.Sum(), f.Sum(), f.Sum(), f.Sum()
	f.Loop(x.Len(), f.Lanes, func(i simd.Int) {
		a, b := x.Load(i), y.Load(i)
		rr.AddProduct(a.Re, b.Re)
		ii.AddProduct(a.Im, b.Im)
		ri.AddProduct(a.Re, b.Im)
		ir.AddProduct(a.Im, b.Re)
	})
}

func scale(f *simd.Func) {
	dst, a, x := f.Complexes("dst"), f.Float("a"), f.Complexes("x")
	f.Loop(dst.Len(), f.Lanes, func(i simd.Int) { dst.StoreParts(i, x.LoadParts(i).Times(a)) })
}

func combine(f *simd.Func) {
	dst, a, x, b, y := f.Complexes("dst"), f.Float("a"), f.Complexes("x"), f.Float("b"), f.Complexes("y")
	f.Loop(dst.Len(), f.Lanes, func(i simd.Int) {
		x.Ahead(i)
		y.Ahead(i)
		dst.StoreParts(i, y.LoadParts(i).TimesAdd(b, x.LoadParts(i).Times(a)))
	})
}

func combine3(f *simd.Func) {
	dst, a, x, b, y := f.Complexes("dst"), f.Float("a"), f.Complexes("x"), f.Float("b"), f.Complexes("y")
	c, z := f.Float("c"), f.Complexes("z")
	f.Loop(dst.Len(), f.Lanes, func(i simd.Int) {
		dst.StoreParts(i, z.LoadParts(i).TimesAdd(c, y.LoadParts(i).TimesAdd(b, x.LoadParts(i).Times(a))))
	})
}

func weight(f *simd.Func) {
	dst, w, x := f.Complexes("dst"), f.Floats("w"), f.Complexes("x")
	f.Loop(dst.Len(), f.Lanes, func(i simd.Int) { dst.Store(i, x.Load(i).Times(w.Load(i))) })
}

func keepReal(f *simd.Func) {
	x, floor := f.Complexes("x"), f.Float("floor")
	f.Loop(x.Len(), f.Lanes, func(i simd.Int) { x.Store(i, simd.Complex{Re: floor.Max(x.Load(i).Re), Im: f.Const(0)}) })
}

func addNorms(f *simd.Func) {
	dst, x := f.Floats("dst"), f.Complexes("x")
	f.Loop(dst.Len(), f.Lanes, func(i simd.Int) { dst.Store(i, dst.Load(i).Add(x.Load(i).Norm())) })
}

func misfit(f *simd.Func) {
	v, m, sum := f.Complexes("v"), f.Floats("m"), f.Sum()
	f.Interleaved(v.Len(), f.Lanes, 2, func(i simd.Int) {
		v.Ahead(i)
		m.Ahead(i)
		a := m.Load(i)
		d := a.Known().Only(v.Load(i).Norm().Sqrt().Sub(a))
		sum.AddProduct(d, d)
	})
}

func setModulus(f *simd.Func) {
	dst, v, m := f.Complexes("dst"), f.Complexes("v"), f.Floats("m")
	f.Interleaved(dst.Len(), f.Lanes, 2, func(i simd.Int) {
		v.Ahead(i)
		m.Ahead(i)
		z, a := v.Load(i), m.Load(i)
		_, sign := z.Polar()
		dst.Store(i, a.Known().Choose(sign.Times(a), z))
	})
}
