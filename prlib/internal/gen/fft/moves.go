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
		{Name: "getColumns", Doc: "sets lane l of element j of strip i to data[j·step + i·lanes + l].", Body: getColumns(complexes)},
		{Name: "putColumns", Doc: "is the reverse of getColumns, times scale.", Body: putColumns(complexes, false)},
		{Name: "addColumns", Doc: "adds what putColumns would store.", Body: putColumns(complexes, true)},
		{Name: "getParts", Doc: "is getColumns for parts that lie apart.", Body: getColumns(apart)},
		{Name: "putParts", Doc: "is putColumns for those.", Body: putColumns(apart, false)},
		{Name: "getRows", Doc: "sets lane l of element j to data[l·pitch + j], in whole tiles.", Body: getRows},
		{Name: "putRows", Doc: "is the reverse of getRows, times scale.", Body: putRows},
		{Name: "getTiles", Doc: "sets lane l of element j+k to lane k of element l of the packed strip\n// at j·step, for j a multiple of lanes.", Body: getTiles},
		{Name: "putTiles", Doc: "is the reverse of getTiles, times scale.", Body: putTiles},
	}
}

func multiply(conj bool) func(*simd.Func) {
	return func(f *simd.Func) {
		s, packed := newStrip(f), f.Floats("packed")
		s.each(func(j simd.Int) {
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

// points is an array of complex numbers, however it is stored.
type points[P any] interface {
	From(i simd.Int) P
	Load(i simd.Int) simd.Complex
	Store(i simd.Int, z simd.Complex)
	Prefetch(i simd.Int, n int)
}

func complexes(f *simd.Func) simd.Complexes { return f.Complexes("data") }
func apart(f *simd.Func) simd.Parts         { return f.Parts("re", "im") }

// columns declares the parameters of a move between columns and a rack of
// strips, which lie size apart. It returns the loop over their elements.
func columns[P points[P]](s strip, data P) func(body func(element simd.Floats, column P)) {
	f := s.f
	step, strips, size, ahead := f.Int("step"), f.Int("strips"), f.Int("size"), f.Int("ahead")
	return func(body func(simd.Floats, P)) {
		s.each(func(j simd.Int) {
			first, row := s.x.From(s.at.Get(j)), data.From(j.Mul(step))
			f.Loop(strips, 1, func(i simd.Int) {
				element, column := first.From(i.Mul(size)), row.From(i.Times(f.Lanes))
				column.Prefetch(ahead, f.Lanes)
				body(element, column)
			})
		})
	}
}

var start = simd.At(0)

func getColumns[P points[P]](declare func(*simd.Func) P) func(*simd.Func) {
	return func(f *simd.Func) {
		columns(newStrip(f), declare(f))(func(element simd.Floats, column P) { element.StoreSplit(start, column.Load(start)) })
	}
}

func putColumns[P points[P]](declare func(*simd.Func) P, add bool) func(*simd.Func) {
	return func(f *simd.Func) {
		each, scale := columns(newStrip(f), declare(f)), f.Float("scale")
		each(func(element simd.Floats, column P) {
			if z := element.LoadSplit(start); add {
				column.Store(start, z.TimesAdd(scale, column.Load(start)))
			} else {
				column.Store(start, z.Times(scale))
			}
		})
	}
}

func getRows(f *simd.Func) {
	s, data, pitch := newStrip(f), f.Complexes("data"), f.Int("pitch")
	f.Loop(s.at.Len(), f.Lanes, func(j simd.Int) {
		tile := data.From(j)
		for line := range f.Lanes {
			tile.Prefetch(pitch.Times(line).Plus(2*f.Lanes), f.Lanes)
		}
		tile.LoadTile(pitch, func(k int, z simd.Complex) { s.store(j.Plus(k), z) })
	})
}

func putRows(f *simd.Func) {
	s, data, pitch, scale := newStrip(f), f.Complexes("data"), f.Int("pitch"), f.Float("scale")
	f.Loop(s.at.Len(), f.Lanes, func(j simd.Int) {
		data.From(j).StoreTile(pitch, func(k int) simd.Complex { return s.load(j.Plus(k)).Times(scale) })
	})
}

func getTiles(f *simd.Func) {
	s, data, step, n := newStrip(f), f.Floats("data"), f.Int("step"), f.Lanes
	f.Loop(s.at.Len(), n, func(j simd.Int) {
		// The tile after next is a page or more away.
		tile, ahead := data.From(j.Mul(step)), data.From(j.Plus(2*n).Mul(step))
		for part := range 2 {
			ahead.Prefetch(simd.At(part*n*n), n*n)
			for k, column := range tile.From(simd.At(part * n)).LoadTile(simd.At(2 * n)) {
				s.x.Store(s.at.Get(j.Plus(k)).Plus(part*n), column)
			}
		}
	})
}

func putTiles(f *simd.Func) {
	s, data, step, scale, n := newStrip(f), f.Floats("data"), f.Int("step"), f.Float("scale"), f.Lanes
	f.Loop(s.at.Len(), n, func(j simd.Int) {
		for part := range 2 {
			columns := make([]simd.Vec, n)
			for k := range columns {
				columns[k] = s.x.Load(s.at.Get(j.Plus(k)).Plus(part * n)).Mul(scale)
			}
			data.From(j.Mul(step).Plus(part*n)).StoreTile(simd.At(2*n), columns)
		}
	})
}
