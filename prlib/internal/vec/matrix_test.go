package vec_test

import (
	"fmt"
	"math/cmplx"
	"slices"
	"testing"

	"example.com/prlab/prlib/internal/kerneltest"
	"example.com/prlab/prlib/internal/vec"
)

func normal(t testing.TB, rows, cols int) vec.Matrix {
	return vec.Matrix{Rows: rows, Cols: cols, Data: kerneltest.Normal(t, rows*cols, 1)}
}

func sum(n int, term func(k int) complex128) (total complex128) {
	for k := range n {
		total += term(k)
	}
	return total
}

func TestProductsMatchPlainLoops(t *testing.T) {
	shapes := [][2]int{{2001, 37}, {259, 70}}
	for rows := 1; rows <= 9; rows++ {
		for cols := 1; cols <= 25; cols++ {
			shapes = append(shapes, [2]int{rows, cols})
		}
	}
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, shape := range shapes {
			m, n := shape[0], shape[1]
			a, x, v := normal(t, m, n), kerneltest.Normal(t, n, 2), kerneltest.Normal(t, m, 3)
			a.Forward(v, x)
			kerneltest.Equal(t, fmt.Sprint("Forward ", shape), 1e-13, v, func(i int) complex128 {
				return sum(n, func(j int) complex128 { return a.Data[i*n+j] * x[j] })
			})
			a.Adjoint(x, v)
			kerneltest.Equal(t, fmt.Sprint("Adjoint ", shape), 1e-13, x, func(j int) complex128 {
				return sum(m, func(i int) complex128 { return cmplx.Conj(a.Data[i*n+j]) * v[i] })
			})
			kerneltest.Equal(t, fmt.Sprint("Gram ", shape), 1e-13, a.Gram(), func(at int) complex128 {
				return sum(m, func(i int) complex128 { return cmplx.Conj(a.Data[i*n+at/n]) * a.Data[i*n+at%n] })
			})
		}
	})
}

func TestProductsDoNotDependOnThreads(t *testing.T) {
	a, x := normal(t, 3001, 45), kerneltest.Normal(t, 45, 2)
	all := func() []complex128 {
		v, back := make([]complex128, a.Rows), make([]complex128, a.Cols)
		a.Forward(v, x)
		a.Adjoint(back, v)
		return slices.Concat(v, back, a.Gram())
	}
	if !slices.Equal(kerneltest.OnThreads(1, all), kerneltest.OnThreads(3, all)) {
		t.Error("one thread and three give different results")
	}
}

func BenchmarkProducts(b *testing.B) {
	for _, shape := range [][2]int{{40, 10}, {400, 100}, {2200, 1000}, {80000, 256}} {
		m, n := shape[0], shape[1]
		a, x, v := normal(b, m, n), kerneltest.Normal(b, n, 2), kerneltest.Normal(b, m, 3)
		back := make([]complex128, n)
		for _, c := range []struct {
			name string
			f    func()
		}{
			{"Forward", func() { a.Forward(v, x) }},
			{"Adjoint", func() { a.Adjoint(back, v) }},
			{"Gram", func() { a.Gram() }},
		} {
			b.Run(fmt.Sprintf("%s/%d×%d", c.name, m, n), func(b *testing.B) {
				b.SetBytes(int64(16 * m * n))
				for b.Loop() {
					c.f()
				}
			})
		}
	}
}
