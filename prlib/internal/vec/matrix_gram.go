package vec

import (
	"math/cmplx"

	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// A panel is a block of A, small enough for the first cache. Each of its rows
// holds the real parts and then the imaginary parts.
const (
	panelCols = 8
	panelRows = 128
	panelLen  = 2 * panelCols * panelRows
)

// gramBand is the work of adding one band of rows to AᴴA.
type gramBand struct {
	Matrix // the band
	panels []float64
	sum    []complex128 // the lower triangle, padded to whole panels
	pitch  int
}

// Gram returns AᴴA, row by row. It is exactly Hermitian.
func (a Matrix) Gram() []complex128 {
	n, panels := a.Cols, (a.Cols+panelCols-1)/panelCols
	pitch := panels * panelCols
	b := gramBand{panels: make([]float64, panels*panelLen), sum: make([]complex128, pitch*pitch), pitch: pitch}
	for first := 0; first < a.Rows; first += panelRows {
		b.Matrix = Matrix{min(panelRows, a.Rows-first), n, a.Data[first*n:]}
		pack.Run(b.Rows, panelRows/4, b)
		multiply.Run(panels, 1, b)
	}
	g := b.sum[:n*n]
	for i := range n {
		copy(g[i*n:], b.sum[i*pitch:][:i+1])
	}
	for i := range n {
		g[i*n+i] = complex(real(g[i*n+i]), 0)
		for j := range i {
			g[j*n+i] = cmplx.Conj(g[i*n+j])
		}
	}
	return g
}

var pack = parallel.NewLoop(func(b *gramBand, lo, hi int) (none parallel.Sums) {
	for first := 0; first < b.Cols; first += panelCols {
		panel, width := b.panels[first/panelCols*panelLen:], min(panelCols, b.Cols-first)
		for k := lo; k < hi; k++ {
			row := (*[2 * panelCols]float64)(panel[2*panelCols*k:])
			for j, z := range b.Data[k*b.Cols+first:][:width] {
				row[j], row[panelCols+j] = real(z), imag(z)
			}
		}
	}
	return none
})

// multiply adds the products of panel p with those up to it.
var multiply = parallel.NewLoop(func(b *gramBand, p, _ int) (none parallel.Sums) {
	k := &kernelSets[cpu.Path()]
	for j := 0; j < (p+1)*panelCols; j += k.lanes {
		right := b.panels[j/panelCols*panelLen+j%panelCols:]
		for i := 0; i < panelCols; i += 4 {
			k.tile(b.sum[(p*panelCols+i)*b.pitch+j:], b.pitch, b.panels[p*panelLen+i:], right, b.Rows)
		}
	}
	return none
})
