package main

import "example.com/prlab/prlib/internal/gen/simd"

// strip is the pair of parameters that most kernels begin with.
type strip struct {
	f  *simd.Func
	x  simd.Floats
	at simd.Table
}

func newStrip(f *simd.Func) strip { return strip{f, f.Floats("strip"), f.Table("at")} }

func (s strip) load(j simd.Int) simd.Complex     { return s.x.LoadSplit(s.at.Get(j)) }
func (s strip) store(j simd.Int, z simd.Complex) { s.x.StoreSplit(s.at.Get(j), z) }
func (s strip) each(body func(j simd.Int))       { s.f.Loop(s.at.Len(), 1, body) }

func moves() []simd.Kernel {
	return []simd.Kernel{
		{Name: "zero", Doc: "clears the listed elements.", Body: func(f *simd.Func) {
			s := newStrip(f)
			s.each(func(j simd.Int) { s.store(j, simd.Complex{Re: f.Const(0), Im: f.Const(0)}) })
		}},
		{Name: "multiply", Doc: "multiplies element j by element j of a packed strip.", Body: multiply(false)},
		{Name: "multiplyConj", Doc: "is the adjoint of multiply.", Body: multiply(true)},
		{Name: "correlate", Doc: "adds what multiplyConj would store to the packed strip total.", Body: correlate},
		{Name: "getColumns", Doc: "sets lane l of element j of strip i to data[j·step + i·lanes + l].", Body: getColumns},
		{Name: "putColumns", Doc: "is the reverse of getColumns, times scale.", Body: putColumns(false)},
		{Name: "addColumns", Doc: "adds what putColumns would store.", Body: putColumns(true)},
		{Name: "getRows", Doc: "sets lane l of element j+k to data[j·step + l·pitch + k], for j a multiple of lanes.", Body: getRows},
		{Name: "putRows", Doc: "is the reverse of getRows, times scale.", Body: putRows},
	}
}

func multiply(conj bool) func(*simd.Func) {
	return func(f *simd.Func) {
		s, packed := newStrip(f), f.Floats("packed")
		s.each(func(j simd.Int) {
			s.ahead(packed, s.complex(j), 2)
			s.ahead(packed, s.complex(j), 2)
			w := packed.LoadSplit(s.complex(j))
			if conj {
				w = w.Conj()
			}
			s.store(j, s.load(j).Mul(w))
		})
	}
}

func correlate(f *simd.Func) {
	s, packed, total := newStrip(f), f.Floats("packed"), f.Floats("total")
	s.each(func(j simd.Int) {
		i := s.complex(j)
		s.ahead(packed, i, 2)
		total.StoreSplit(i, total.LoadSplit(i).Add(s.load(j).Mul(packed.LoadSplit(i).Conj())))
	})
}

// columns declares the parameters of a move between columns and a rack of
// strips, which lie size apart. It returns the loop over their elements.
func columns(f *simd.Func) func(body func(element simd.Floats, points simd.Complexes)) {
	s, data := newStrip(f), f.Complexes("data")
	step, strips, size, ahead := f.Int("step"), f.Int("strips"), f.Int("size"), f.Int("ahead")
	return func(body func(simd.Floats, simd.Complexes)) {
		s.each(func(j simd.Int) {
			first, row := s.x.From(s.at.Get(j)), data.From(j.Mul(step))
			f.Loop(strips, 1, func(i simd.Int) {
				element, points := first.From(i.Mul(size)), row.From(i.Times(f.Lanes))
				for line := 0; line < f.Lanes; line += 4 {
					points.Prefetch(ahead.Plus(line))
				}
				body(element, points)
			})
		})
	}
}

var start = simd.At(0)

func getColumns(f *simd.Func) {
	columns(f)(func(element simd.Floats, points simd.Complexes) { element.StoreSplit(start, points.Load(start)) })
}

func putColumns(add bool) func(*simd.Func) {
	return func(f *simd.Func) {
		each, scale := columns(f), f.Float("scale")
		each(func(element simd.Floats, points simd.Complexes) {
			if z := element.LoadSplit(start); add {
				points.Store(start, z.TimesAdd(scale, points.Load(start)))
			} else {
				points.Store(start, z.Times(scale))
			}
		})
	}
}

func getRows(f *simd.Func) {
	s, data, step, pitch := newStrip(f), f.Complexes("data"), f.Int("step"), f.Int("pitch")
	f.Loop(s.at.Len(), f.Lanes, func(j simd.Int) {
		// The tile after next is a page or more away if the array is tiled.
		ahead := data.From(j.Plus(2 * f.Lanes).Mul(step))
		for line := 0; line < f.Lanes*f.Lanes; line += 4 {
			ahead.Prefetch(pitch.Times(line / f.Lanes).Plus(line % f.Lanes))
		}
		data.From(j.Mul(step)).LoadTile(pitch, func(k int, z simd.Complex) { s.store(j.Plus(k), z) })
	})
}

func putRows(f *simd.Func) {
	s, data, step, pitch, scale := newStrip(f), f.Complexes("data"), f.Int("step"), f.Int("pitch"), f.Float("scale")
	f.Loop(s.at.Len(), f.Lanes, func(j simd.Int) {
		data.From(j.Mul(step)).StoreTile(pitch, func(k int) simd.Complex { return s.load(j.Plus(k)).Times(scale) })
	})
}
