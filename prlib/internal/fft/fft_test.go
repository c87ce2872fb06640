package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	dsp "github.com/mjibson/go-dsp/fft"
	"gonum.org/v1/gonum/cmplxs"
	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib/internal/cpu"
)

func Example() {
	x := []complex128{1, 1, 1, 1}
	New(2, 2).Forward(x, x)
	fmt.Println(real(x[0]), cmplx.Abs(x[1]))
	// Output: 2 0
}

// onEachPath runs f with each instruction set in use.
func onEachPath(f func()) {
	defer cpu.Use(cpu.Path())
	for _, level := range cpu.Available() {
		cpu.Use(level)
		f()
	}
}

func noise(n int, seed uint64) []complex128 {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	return x
}

// naive is the definition of the unnormalised DFT.
//
//go:norace
func naive(x []complex128) []complex128 {
	n := len(x)
	y, w := make([]complex128, n), make([]complex128, n)
	for k := range w {
		w[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n))
	}
	for k := range y {
		at := 0 // j·k mod n
		for _, v := range x {
			y[k] += v * w[at]
			if at += k; at >= n {
				at -= n
			}
		}
	}
	return y
}

// separably applies an unnormalised DFT along each axis, and normalises.
func separably(dft func([]complex128) []complex128, x []complex128, shape []int) []complex128 {
	y, stride := slices.Clone(x), len(x)
	for _, n := range shape {
		stride /= n
		line := make([]complex128, n)
		for l := range len(y) / n {
			at := y[l/stride*stride*n+l%stride:]
			for i := range line {
				line[i] = at[i*stride]
			}
			for i, v := range dft(line) {
				at[i*stride] = v / complex(math.Sqrt(float64(n)), 0)
			}
		}
	}
	return y
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func expect(t failer, what string, got, want []complex128, tolerance float64) {
	t.Helper()
	if d := cmplxs.Distance(got, want, 2); !(d <= tolerance*cmplxs.Norm(want, 2)) {
		t.Fatalf("%v: %s is off by %.2g of its norm", cpu.Path(), what, d/cmplxs.Norm(want, 2))
	}
}

// guarded calls f on an unaligned copy of src and a destination of n values,
// both between guard cells, and returns the destination.
func guarded(t failer, n int, src []complex128, f func(dst, src []complex128)) []complex128 {
	t.Helper()
	guard := slices.Repeat([]complex128{1e100}, 17)
	from, to := slices.Concat(guard, src, guard), slices.Concat(guard, slices.Repeat(guard[:1], n), guard)
	f(to[len(guard):][:n], from[len(guard):][:len(src)])
	if !slices.Equal(to[:len(guard)], guard) || !slices.Equal(to[len(guard)+n:], guard) {
		t.Fatalf("%v: wrote outside a destination of %d", cpu.Path(), n)
	}
	if !slices.Equal(from, slices.Concat(guard, src, guard)) {
		t.Fatalf("%v: changed a source of %d", cpu.Path(), len(src))
	}
	return to[len(guard):][:n]
}

func checkShape(t failer, dft func([]complex128) []complex128, tolerance float64, shape ...int) {
	t.Helper()
	x := noise(size(shape), 1)
	want := separably(dft, x, shape)
	onEachPath(func() {
		p := New(shape...)
		y := guarded(t, len(x), x, p.Forward)
		expect(t, fmt.Sprint("the DFT of ", shape), y, want, tolerance)
		expect(t, fmt.Sprint("the inverse of ", shape), guarded(t, len(x), want, p.Inverse), x, tolerance)
		p.Inverse(y, y)
		expect(t, fmt.Sprint("a round trip in place of ", shape), y, x, 1e-14)
	})
}

func TestEveryLength(t *testing.T) {
	for n := 1; n <= 300; n++ {
		checkShape(t, naive, 1e-14, n)
		checkShape(t, dsp.FFT, 1e-12, n)
		// As an axis of a grid, a length is transformed by other code.
		checkShape(t, naive, 1e-14, n, 9)
		checkShape(t, naive, 1e-14, 9, n)
	}
}

func TestAwkwardLengths(t *testing.T) {
	// Products and powers of large primes, and chains of primes p = 2q + 1.
	for _, n := range []int{19 * 19, 19 * 23, 2 * 17 * 17, 719, 1439, 968, 1023, 13 * 13 * 7} {
		checkShape(t, naive, 1e-14, n)
		checkShape(t, naive, 1e-14, 2, n)
	}
}

func TestLargeShapes(t *testing.T) {
	dsp.SetWorkerPoolSize(1)
	for _, shape := range [][]int{
		{255, 255}, {256, 256}, {511, 40}, {24, 511}, {1024, 24}, {24, 984}, {1023, 17}, {1080, 16}, {16, 1920},
		{32, 64, 32}, {1 << 17}, {65537}, {3 * 10007}, {30030},
	} {
		checkShape(t, dsp.FFT, 1e-10, shape...)
	}
}

// The transform of a few impulses is known in closed form at any size.
func TestPapersSizes(t *testing.T) {
	for _, shape := range [][]int{{300, 300}, {511, 511}, {1024, 984}, {1080, 1920}} {
		rows, columns := shape[0], shape[1]
		x, want := make([]complex128, rows*columns), make([]complex128, rows*columns)
		for _, at := range [][2]int{{1, 1}, {rows - 1, 77}, {130, columns - 2}} {
			x[at[0]*columns+at[1]] = 1
			down, across := make([]complex128, rows), make([]complex128, columns)
			down[at[0]], across[at[1]] = 1, 1
			across = separably(naive, across, shape[1:])
			for i, v := range separably(naive, down, shape[:1]) {
				cmplxs.AddScaled(want[i*columns:][:columns], v, across)
			}
		}
		got := make([]complex128, len(x))
		onEachPath(func() {
			New(shape...).Forward(got, x)
			expect(t, fmt.Sprint("the DFT of ", shape), got, want, 1e-14)
		})
	}
}

func drawShape(t *rapid.T) []int {
	axes := rapid.IntRange(1, 3).Draw(t, "axes")
	return rapid.SliceOfN(rapid.IntRange(1, []int{400, 45, 19}[axes-1]), axes, axes).Draw(t, "shape")
}

func TestAnyShape(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkShape(t, naive, 1e-14, drawShape(t)...) })
}

func TestFilter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := drawShape(t)
		n := size(shape)
		x, h := noise(n, 1), noise(n, 2)
		spectrum := separably(naive, x, shape)
		want, adjoint := cmplxs.MulTo(make([]complex128, n), spectrum, h), cmplxs.MulConjTo(make([]complex128, n), spectrum, h)
		onEachPath(func() {
			p := New(shape...)
			got := guarded(t, n, x, func(dst, src []complex128) { p.Filter(dst, src, h) })
			expect(t, "Filter", separably(naive, got, shape), want, 1e-14)
			f := p.Prepare(h)
			expect(t, "the prepared filter", guarded(t, n, x, f.Forward), got, 1e-14)
			expect(t, "its adjoint", separably(naive, guarded(t, n, x, f.Adjoint), shape), adjoint, 1e-14)
		})
	})
}

// place returns where point i of the grid in lies in the grid out.
func place(i int, in, out []int) (at int) {
	for a := len(in) - 1; a >= 0; a-- {
		at += i % in[a] * size(out[a+1:])
		i /= in[a]
	}
	return at
}

func checkMasked(t failer, in, out []int, count int) {
	n, m := size(in), size(out)
	x, masks := noise(n, 1), noise(n*count, 2)
	var want []complex128
	if count == 0 {
		masks = nil
	}
	for l := range max(count, 1) {
		padded := make([]complex128, m)
		for i, v := range x {
			if masks != nil {
				v *= masks[l*n+i]
			}
			padded[place(i, in, out)] = v
		}
		want = append(want, separably(naive, padded, out)...)
	}
	v := noise(len(want), 3)
	onEachPath(func() {
		A := NewMasked(in, out, masks)
		for range 2 { // scratch is dirty the second time
			expect(t, "Forward", guarded(t, len(want), x, A.Forward), want, 1e-14)
			gap := cmplxs.Dot(guarded(t, n, v, A.Adjoint), x) - cmplxs.Dot(v, want)
			if !(cmplx.Abs(gap) <= 1e-14*cmplxs.Norm(v, 2)*cmplxs.Norm(want, 2)) {
				t.Fatalf("%v: Adjoint is off by %v", cpu.Path(), gap)
			}
		}
	})
}

func TestMasked(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var in []int
		out := drawShape(t)
		for _, n := range out {
			in = append(in, rapid.IntRange(1, n).Draw(t, "in"))
		}
		checkMasked(t, in, out, rapid.IntRange(0, 21/len(out)).Draw(t, "masks"))
	})
	checkMasked(t, []int{20}, []int{39}, 1500)
	checkMasked(t, []int{20, 19}, []int{39, 37}, 40)
}

func TestThreadsChangeNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, c := range []struct {
		shape []int
		count int
	}{{[]int{190, 201}, 2}, {[]int{33, 35, 37}, 2}, {[]int{70, 71}, 21}, {[]int{64}, 900}, {[]int{40000}, 2}} {
		n := size(c.shape)
		A, x := NewMasked(c.shape, c.shape, noise(n*c.count, 1)), noise(n, 2)
		roundTrip := func() []complex128 {
			y, back := make([]complex128, n*c.count), make([]complex128, n)
			A.Forward(y, x)
			A.Adjoint(back, y)
			return back
		}
		runtime.GOMAXPROCS(1)
		want := roundTrip()
		runtime.GOMAXPROCS(3)
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				if !slices.Equal(roundTrip(), want) {
					t.Errorf("%v: threads change the result", c.shape)
				}
			})
		}
		wg.Wait()
	}
}

func TestCallsAllocateNothing(t *testing.T) {
	for _, shape := range [][]int{{30}, {101}, {4200}, {200, 180}, {9, 10, 11}} {
		n := size(shape)
		p, A := New(shape...), NewMasked(shape, shape, noise(5*n, 1))
		x, h, y := noise(n, 2), noise(n, 3), make([]complex128, 5*n)
		if allocations := testing.AllocsPerRun(3, func() {
			p.Forward(x, x)
			p.Inverse(x, x)
			p.Filter(x, x, h)
			A.Forward(y, x)
			A.Adjoint(x, y)
		}); allocations > 0 {
			t.Errorf("%v: %v allocations", shape, allocations)
		}
	}
}

func TestShortArrayPanicsBeforeAssemblyRuns(t *testing.T) {
	onEachPath(func() {
		defer func() {
			if recover() == nil {
				t.Errorf("%v: no panic", cpu.Path())
			}
		}()
		x := make([]complex128, 16*16)
		New(16, 16).Forward(x[:len(x)-1], x)
	})
}

func TestPrimesCostNLogN(t *testing.T) {
	c := recipeCache{}
	for _, n := range []int{47, 719, 2879, 10007, 65537, 1000003, 1009 * 1013} {
		if ratio := c.lookup(n).cost / c.lookup(1<<int(math.Log2(float64(n))+1)).cost; ratio > 7 {
			t.Errorf("length %d is planned at %.1f times the work a point of a power of two", n, ratio)
		}
	}
}

func BenchmarkPlan(b *testing.B) {
	for _, shape := range [][]int{
		{64, 64}, {255, 255}, {256, 256}, {300, 300}, {511, 511}, {1024, 1024}, {1024, 984}, {1080, 1920}, {128, 128, 128},
		{128}, {1000}, {1021}, {1 << 16},
	} {
		p, x := New(shape...), noise(size(shape), 1)
		for i, f := range []func(dst, src []complex128){p.Forward, p.Inverse} {
			b.Run(fmt.Sprint(shape, []string{"forward", "inverse"}[i]), func(b *testing.B) {
				for b.Loop() {
					f(x, x)
				}
			})
		}
	}
}

func BenchmarkMasked(b *testing.B) {
	for _, c := range []struct {
		in, out []int
		masks   int
	}{{[]int{256, 256}, []int{511, 511}, 21}, {[]int{1080, 1920}, []int{1080, 1920}, 3}, {[]int{32, 32}, []int{63, 63}, 21}, {[]int{64}, []int{127}, 21}} {
		A := NewMasked(c.in, c.out, noise(c.masks*size(c.in), 1))
		x, back, y := noise(size(c.in), 2), noise(size(c.in), 2), make([]complex128, c.masks*size(c.out))
		b.Run(fmt.Sprint(c), func(b *testing.B) {
			for b.Loop() {
				A.Forward(y, x)
				A.Adjoint(back, y)
			}
		})
	}
}

func BenchmarkFilter(b *testing.B) {
	const rows, columns = 1024, 984
	f := New(rows, columns).Prepare(slices.Repeat([]complex128{1i}, rows*columns))
	x, y, z := noise(rows*columns, 1), cpu.Aligned[complex128](rows*columns), cpu.Aligned[complex128](rows*columns)
	f.Forward(y, x)
	for b.Loop() {
		f.Forward(z, y)
		f.Adjoint(y, z)
	}
}
