// Package kerneltest holds what the tests of vector kernels share.
package kerneltest

import (
	"math"
	"math/cmplx"
	"runtime"
	"testing"

	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/random"
)

// Long is a length that is spread over threads and leaves a tail.
const Long = 5*parallel.Grain + 13

// Lengths returns every length that ends a loop differently, and Long.
func Lengths() []int {
	var all []int
	for n := 1; n <= 72; n++ {
		all = append(all, n)
	}
	return append(all, Long)
}

// OnEveryPath runs a test with each instruction set that the processor has.
func OnEveryPath(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	for _, path := range cpu.Available() {
		t.Run(path.String(), func(t *testing.T) {
			defer cpu.Use(cpu.Use(path))
			test(t)
		})
	}
}

// OnThreads returns what f returns with so many threads.
func OnThreads[T any](threads int, f func() T) T {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	return f()
}

// Normal returns n normal numbers between guard cells. Reading a guard spoils
// any result, and writing one fails the test when it ends.
func Normal(t testing.TB, n int, seed uint64) []complex128 {
	const guards, pattern = 9, 0x7ff8_0000_dead_beef
	guard := math.Float64frombits(pattern)
	all := make([]complex128, n+2*guards)
	for i := range all {
		all[i] = complex(guard, guard)
	}
	t.Cleanup(func() {
		for i, z := range all {
			if (i < guards || i >= guards+n) && (math.Float64bits(real(z)) != pattern || math.Float64bits(imag(z)) != pattern) {
				t.Errorf("element %d of a vector of length %d was written", i-guards, n)
			}
		}
	})
	x := all[guards : guards+n : guards+n]
	random.Normal(random.New(seed, "kernel test"), x)
	return x
}

// Equal fails the test unless each got[i] is want(i), to a tolerance relative to 1 + |want(i)|.
func Equal(t testing.TB, name string, tolerance float64, got []complex128, want func(i int) complex128) {
	t.Helper()
	for i, z := range got {
		if w := want(i); !(cmplx.Abs(z-w) <= tolerance*(1+cmplx.Abs(w))) {
			t.Fatalf("%s: element %d of %d is %v, want %v", name, i, len(got), z, w)
		}
	}
}

// Sum fails the test unless got is the sum of n terms, to rounding.
func Sum(t testing.TB, name string, got float64, n int, term func(i int) float64) {
	t.Helper()
	want, size := 0.0, 1.0
	for i := range n {
		want, size = want+term(i), size+math.Abs(term(i))
	}
	if !(math.Abs(got-want) <= 1e-13*size) {
		t.Fatalf("%s of %d elements is %v, want %v", name, n, got, want)
	}
}
