package vec_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"example.com/prlab/prlib/internal/kerneltest"
	"example.com/prlab/prlib/internal/vec"
)

func moduli(n int) []float64 {
	m := make([]float64, n)
	for i := range m {
		m[i] = float64(i % 3)
		if i%7 == 3 {
			m[i] = math.NaN()
		}
	}
	return m
}

func TestSumsMatchPlainLoops(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, n := range kerneltest.Lengths() {
			x, y, m := kerneltest.Normal(t, n, 1), kerneltest.Normal(t, n, 2), moduli(n)
			re := func(i int) float64 { return real(cmplx.Conj(x[i]) * y[i]) }
			kerneltest.Sum(t, "Dot", vec.Dot(x, y), n, re)
			kerneltest.Sum(t, "Re Inner", real(vec.Inner(x, y)), n, re)
			kerneltest.Sum(t, "Im Inner", imag(vec.Inner(x, y)), n, func(i int) float64 { return imag(cmplx.Conj(x[i]) * y[i]) })
			kerneltest.Sum(t, "ModulusMisfit", vec.ModulusMisfit(x, m), n, func(i int) float64 {
				if math.IsNaN(m[i]) {
					return 0
				}
				return math.Pow(cmplx.Abs(x[i])-m[i], 2)
			})
		}
	})
}

func TestMapsMatchPlainLoops(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, n := range kerneltest.Lengths() {
			x, y, dst, m, w := kerneltest.Normal(t, n, 1), kerneltest.Normal(t, n, 2), kerneltest.Normal(t, n, 3), moduli(n), make([]float64, n)
			for i := range w {
				w[i] = real(y[i])
			}
			x[n/2] = 0
			check := func(name string, apply func(x []complex128), want func(i int) complex128) {
				clear(dst)
				apply(x)
				kerneltest.Equal(t, name, 1e-15, dst, want)
				copy(dst, x)
				apply(dst)
				kerneltest.Equal(t, name+" in place", 1e-15, dst, want)
			}
			check("Copy", func(x []complex128) { vec.Copy(dst, x) }, func(i int) complex128 { return x[i] })
			check("SetScaled", func(x []complex128) { vec.SetScaled(dst, 0.3, x) }, func(i int) complex128 { return 0.3 * x[i] })
			check("Combine", func(x []complex128) { vec.Combine(dst, 0.3, x, -0.7, y) }, func(i int) complex128 { return 0.3*x[i] - 0.7*y[i] })
			check("Combine3", func(x []complex128) { vec.Combine3(dst, 0.3, y, -0.7, x, 0.1, y) }, func(i int) complex128 { return 0.4*y[i] - 0.7*x[i] })
			check("KeepReal", func(x []complex128) { copy(dst, x); vec.KeepReal(dst) }, func(i int) complex128 { return complex(real(x[i]), 0) })
			check("KeepRealAbove", func(x []complex128) { copy(dst, x); vec.KeepRealAbove(dst, 0) }, func(i int) complex128 { return complex(max(real(x[i]), 0), 0) })
			check("Weight", func(x []complex128) { vec.Weight(dst, w, x) }, func(i int) complex128 { return complex(w[i], 0) * x[i] })
			check("SetModulus", func(x []complex128) { vec.SetModulus(dst, x, m) }, func(i int) complex128 {
				if math.IsNaN(m[i]) {
					return x[i]
				}
				return cmplx.Rect(m[i], cmplx.Phase(x[i]))
			})
		}
	})
}

func TestBlocksMatchPlainLoops(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, size := range [][3]int{{1, 1, 1}, {2, 3, 2}, {3, 4, 2}, {2, 7, 3}, {5, 9, 4}, {90, 101, 2}} {
			rows, cols, bin := size[0], size[1], size[2]
			v, norms, wanted := kerneltest.Normal(t, rows*cols*bin*bin, 1), kerneltest.Normal(t, rows*cols, 2), make([]complex128, rows*cols)
			block := func(i int) int { return i/(cols*bin*bin)*cols + i%(cols*bin)/bin }
			energy, dark := make([]float64, len(norms)), len(norms)/2
			for i := range v {
				if block(i) == dark {
					v[i] = 0
				}
				energy[block(i)] += vec.Abs2(v[i])
				wanted[block(i)] = complex(float64(1+block(i)%5), 0)
			}
			vec.BlockNorms(norms, v, cols, bin)
			kerneltest.Equal(t, "BlockNorms", 1e-15, norms, func(i int) complex128 { return complex(math.Sqrt(energy[i]), 0) })
			before := slices.Clone(v)
			vec.SetBlockNorms(v, v, norms, wanted, cols, bin)
			kerneltest.Equal(t, "SetBlockNorms", 1e-15, v, func(i int) complex128 {
				if block(i) == dark {
					return wanted[dark] / complex(float64(bin), 0)
				}
				return before[i] * wanted[block(i)] / norms[block(i)]
			})
		}
	})
}

func TestSumsDoNotDependOnThreads(t *testing.T) {
	x, y := kerneltest.Normal(t, kerneltest.Long, 1), kerneltest.Normal(t, kerneltest.Long, 2)
	inner := func() complex128 { return vec.Inner(x, y) }
	if one, three := kerneltest.OnThreads(1, inner), kerneltest.OnThreads(3, inner); one != three {
		t.Errorf("one thread gives %v, three give %v", one, three)
	}
}

func BenchmarkVec(b *testing.B) {
	for _, n := range []int{4, 100, 1 << 12, 1 << 22} {
		x, y, m := kerneltest.Normal(b, n, 1), kerneltest.Normal(b, n, 2), moduli(n)
		for _, c := range []struct {
			name  string
			bytes int
			f     func()
		}{
			{"Dot", 32, func() { vec.Dot(x, y) }},
			{"AddScaled", 48, func() { vec.AddScaled(x, 1e-9, y) }},
			{"ModulusMisfit", 24, func() { vec.ModulusMisfit(x, m) }},
			{"SetModulus", 40, func() { vec.SetModulus(x, x, m) }},
		} {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				b.SetBytes(int64(c.bytes * n))
				for b.Loop() {
					c.f()
				}
			})
		}
	}
}
