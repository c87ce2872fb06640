package main

import (
	"example.com/prlab/prlib/internal/gen/simd"
)

const (
	together = 4 // rows that share each load of the vector
	panel    = 8 // columns in a packed panel
)

func matrixKernels() []simd.Kernel {
	return []simd.Kernel{
		{Name: "times4", Doc: "returns the real and imaginary parts of four rows times x. The rows\n// start pitch apart in a.", Body: times(together)},
		{Name: "times1", Doc: "does the same for one row.", Body: times(1)},
		{Name: "gather4", Doc: "adds to dst the conjugates of four rows, each times its weight.", Body: gather(together)},
		{Name: "gather1", Doc: "does the same for one row.", Body: gather(1)},
		{Name: "tile", Doc: "adds to four rows of g, a vector wide, the inner products of columns\n// of two panels that are so many rows deep.", Body: tile},
	}
}

func declareRows(f *simd.Func, n int) []simd.Complexes {
	rows, pitch := []simd.Complexes{f.Complexes("a")}, f.Int("pitch")
	for r := 1; r < n; r++ {
		rows = append(rows, rows[0].From(pitch.Times(r)))
	}
	return rows
}

func times(n int) func(*simd.Func) {
	return func(f *simd.Func) {
		rows, x := declareRows(f, n), f.Complexes("x")
		sums := make([]complexSum, n)
		for r := range sums {
			sums[r] = complexSum{f.Sum(), f.Sum()}
		}
		f.Loop(x.Len(), f.Lanes, func(j simd.Int) {
			z := x.LoadParts(j)
			conjugate, swapped := z.ConjParts(), z.SwapParts()
			for r, row := range rows {
				row.Ahead(j)
				a := row.LoadParts(j)
				sums[r].re.AddProduct(a.Re, conjugate.Re)
				sums[r].im.AddProduct(a.Re, swapped.Re)
				sums[r].re.AddProduct(a.Im, conjugate.Im)
				sums[r].im.AddProduct(a.Im, swapped.Im)
			}
		})
	}
}

func gather(n int) func(*simd.Func) {
	return func(f *simd.Func) {
		dst, rows := f.Complexes("dst"), declareRows(f, n)
		weights := make([]simd.Complex, n)
		for r := range weights {
			digit := string(rune('0' + r))
			weights[r] = simd.Complex{Re: f.Float("re" + digit), Im: f.Float("im" + digit)}
		}
		f.Loop(dst.Len(), f.Lanes, func(j simd.Int) {
			// The sum is conj(p) + i·conj(q), where p and q have real weights.
			var p, q simd.Complex
			for r, row := range rows {
				row.Ahead(j)
				if a := row.LoadParts(j); r == 0 {
					p, q = a.Times(weights[r].Re), a.Times(weights[r].Im)
				} else {
					p, q = a.TimesAdd(weights[r].Re, p), a.TimesAdd(weights[r].Im, q)
				}
			}
			dst.StoreParts(j, dst.LoadParts(j).Add(p.ConjParts()).Add(q.SwapParts()))
		})
	}
}

// A panel's row is the real parts of its columns and then their imaginary parts.
func tile(f *simd.Func) {
	g, pitch, left, right, depth := f.Complexes("g"), f.Int("pitch"), f.Floats("left"), f.Floats("right"), f.Int("depth")
	var sums [together]complexSum
	for r := range sums {
		sums[r] = complexSum{f.Accumulator(), f.Accumulator()}
	}
	f.Loop(depth, 1, func(k simd.Int) {
		at := k.Times(2 * panel)
		// Summing conjugates puts the sign on the factor that the four rows share.
		z := simd.Complex{Re: right.Load(at), Im: right.Load(at.Plus(panel))}.Conj()
		for r, sum := range sums {
			sum.addProduct(simd.Complex{Re: left.Splat(at.Plus(r)), Im: left.Splat(at.Plus(panel + r))}, z)
		}
	})
	for r, sum := range sums {
		total := simd.Complex{Re: f.Running(sum.re), Im: f.Running(sum.im)}
		g.Store(pitch.Times(r), g.Load(pitch.Times(r)).Add(total.Conj()))
	}
}

type complexSum struct{ re, im simd.Sum }

func (s complexSum) addProduct(a, z simd.Complex) {
	s.re.AddProduct(a.Re, z.Re)
	s.im.AddProduct(a.Im, z.Re)
	s.re.AddProduct(a.Im, z.Im.Neg())
	s.im.AddProduct(a.Re, z.Im)
}
