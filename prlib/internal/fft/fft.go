// Package fft computes unitary discrete Fourier transforms of any shape in
// O(n log n), on vector units and on all threads.
//
// Each lane of a vector holds a different line of the array, so a butterfly is
// the scalar formula and every radix vectorises alike. A strip of such lines is
// gathered, transformed in place while it stays in cache, and scattered. Tables
// of positions take the place of a reordering pass, and let lines of zeros be
// skipped. Pointwise work is done on the strip between a transform and its
// inverse, which spares trips through memory.
package fft

//go:generate go run -C ../gen ./fft

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"example.com/prlab/prlib/internal/cpu"
)

// Float is the precision in which a transform works. Callers' arrays are complex128 in both.
type Float interface{ float32 | float64 }

// Plan transforms row-major arrays of one shape. It is safe for concurrent use
// and, after the first call, allocates nothing.
type Plan struct {
	n      int
	grid   *grid[float64]
	narrow func() *grid[float32] // the same in single precision, unless it is folded
	line   transformer           // if there is no grid
}

// transformer handles one axis whose length does not fold into a grid.
type transformer interface {
	transform(dst, src []complex128, inverse bool)
}

// shortest is the length below which one line is not worth folding.
const shortest = 64

// New plans transforms over axes of the given positive lengths.
func New(shape ...int) *Plan {
	_, axes := squeeze(shape, shape)
	k, n := kernelsFor[float64](axes), size(axes)
	if len(axes) > 1 {
		narrow := sync.OnceValue(func() *grid[float32] { return newGrid(kernelsFor[float32](axes), axes, leading(axes)) })
		return &Plan{n: n, grid: newGrid(k, axes, leading(axes)), narrow: narrow}
	}
	if n < shortest {
		return &Plan{n: n, line: newBatch(&kernelSets[cpu.PureGo], n, n)}
	}
	if rows := fold(n, k.lanes); rows > 1 {
		return &Plan{n: n, grid: newFolded(k, rows, n/rows)}
	}
	return &Plan{n: n, line: newChirp(n)}
}

// kernelsFor returns the kernels in use, unless a grid is so oblong that a strip
// of several lines would outgrow its 32-bit offsets.
func kernelsFor[F Float](axes []int) *kernelsOf[F] {
	if len(axes) > 1 && slices.Max(axes) > 1<<24 {
		return &setsOf[F]()[cpu.PureGo]
	}
	return &setsOf[F]()[cpu.Path()]
}

// need panics, on the caller's goroutine, if an array is too short.
func need(n int, arrays ...[]complex128) {
	for _, x := range arrays {
		if len(x) < n {
			panic(fmt.Sprintf("fft: an array has %d values where the transform needs %d", len(x), n))
		}
	}
}

// Forward sets dst to the DFT of src, which it may be.
func (p *Plan) Forward(dst, src []complex128) {
	need(p.n, dst, src)
	if p.grid == nil {
		p.line.transform(dst, src, false)
		return
	}
	w := p.grid.beginIn(dst)
	defer w.end()
	w.Near(Stage[float64]{Src: src, Push: true})
	w.Far(Stage[float64]{Pull: true, Dst: dst})
}

// Inverse sets dst to the inverse DFT of src, which it may be.
func (p *Plan) Inverse(dst, src []complex128) {
	need(p.n, dst, src)
	if p.grid == nil {
		p.line.transform(dst, src, true)
		return
	}
	w := p.grid.beginIn(dst)
	defer w.end()
	w.Far(Stage[float64]{Src: src, Push: true})
	w.Near(Stage[float64]{Pull: true, Dst: dst})
}

// Filter sets dst to IDFT(h·DFT src). dst may be src.
func (p *Plan) Filter(dst, src, h []complex128) {
	need(p.n, dst, src, h)
	if p.grid == nil {
		p.Forward(dst, src)
		weigh(dst, dst, h[:p.n], false)
		p.Inverse(dst, dst)
		return
	}
	w := p.grid.beginIn(dst)
	defer w.end()
	w.Near(Stage[float64]{Src: src, Push: true})
	w.Far(Stage[float64]{Pull: true, gains: h, Push: true})
	w.Near(Stage[float64]{Pull: true, Dst: dst})
}

// squeeze drops the axes on which out has length one.
func squeeze(in, out []int) (keptIn, keptOut []int) {
	for a, n := range out {
		if n > 1 {
			keptIn, keptOut = append(keptIn, in[a]), append(keptOut, n)
		}
	}
	return keptIn, keptOut
}

// leading lists the indices below each length.
func leading(lengths []int) [][]int {
	lists := make([][]int, len(lengths))
	for a, n := range lengths {
		for i := range n {
			lists[a] = append(lists[a], i)
		}
	}
	return lists
}

func size(shape []int) int {
	n := 1
	for _, d := range shape {
		n *= d
	}
	return n
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// fold returns the number of rows of the best grid of n points, or 1 if every
// grid would leave lanes empty or strips out of cache.
func fold(n, lanes int) int {
	best, least := 1, math.Inf(1)
	for rows := 4; rows*rows <= n; rows++ {
		columns := n / rows
		if n%rows != 0 || rows < 16 && columns > longestBatch {
			continue
		}
		points := ceilDiv(rows, lanes) * ceilDiv(columns, lanes)
		// Squarer grids have shorter strips.
		if cost := float64(points) * (1 + 0.02*math.Log2(float64(columns/rows))); cost <= least {
			best, least = rows, cost
		}
	}
	return best
}

// root returns exp(−2πik/n).
func root(k, n int) complex128 {
	// Whole quarter turns are exact, and small angles the most accurate.
	k %= n
	quarters := (4*k + n/2) / n
	sin, cos := math.Sincos(math.Pi / 2 * float64(4*k-quarters*n) / float64(n))
	return complex(cos, -sin) * [...]complex128{1, -1i, -1, 1i, 1}[quarters]
}
