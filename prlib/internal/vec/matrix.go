package vec

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// Matrix is stored row by row.
type Matrix struct {
	Rows, Cols int
	Data       []complex128
}

// band returns how many rows a thread takes at a time: enough to repay the
// hand-over and, in Adjoint, a vector of partial sums.
func (a Matrix) band() int {
	const leastElements, leastRows, mostBands = 1 << 15, 64, 128
	return (max(leastElements/a.Cols, leastRows, a.Rows/mostBands) + 3) &^ 3
}

// product holds the arguments of a loop over bands.
type product struct {
	Matrix
	dst, x []complex128
}

// Forward sets dst to Ax. The slices must not overlap.
func (a Matrix) Forward(dst, x []complex128) {
	p := product{a, dst[:a.Rows], x[:a.Cols]}
	if band := a.band(); a.Rows > band {
		forward.Run(a.Rows, band, p)
	} else {
		p.forward(0, a.Rows)
	}
}

var forward = parallel.NewLoop((*product).forward)

// forward takes a row from each quarter of the band at once, so that memory
// is read in four long streams.
func (p *product) forward(lo, hi int) (none parallel.Sums) {
	k, n, whole, quarter := &kernelSets[cpu.Path()], p.Cols, parallel.Whole(p.Cols), (hi-lo)/4
	for i := lo; i < lo+quarter; i++ {
		rows, dst := p.Data[i*n:(i+3*quarter+1)*n], p.dst[i:]
		r0, i0, r1, i1, r2, i2, r3, i3 := k.times4(rows, quarter*n, p.x[:whole])
		z0, z1, z2, z3 := complex(r0, i0), complex(r1, i1), complex(r2, i2), complex(r3, i3)
		if whole < n {
			r0, i0, r1, i1, r2, i2, r3, i3 = times4Go(rows[whole:], quarter*n, p.x[whole:])
			z0, z1, z2, z3 = z0+complex(r0, i0), z1+complex(r1, i1), z2+complex(r2, i2), z3+complex(r3, i3)
		}
		dst[0], dst[quarter], dst[2*quarter], dst[3*quarter] = z0, z1, z2, z3
	}
	for i := lo + 4*quarter; i < hi; i++ {
		row := p.Data[i*n : (i+1)*n]
		p.dst[i] = complex(k.times1(row, 0, p.x[:whole])) + complex(times1Go(row[whole:], 0, p.x[whole:]))
	}
	return none
}

var partialSums parallel.Stock[[]complex128]

// Adjoint sets dst to Aᴴv. The slices must not overlap.
func (a Matrix) Adjoint(dst, v []complex128) {
	n, band := a.Cols, a.band()
	dst, v = dst[:n], v[:a.Rows]
	bands := (a.Rows + band - 1) / band
	if bands == 1 {
		a.gather(dst, v, 0, a.Rows)
		return
	}
	parts := partialSums.Get()
	defer partialSums.Put(parts)
	if len(*parts) < bands*n {
		*parts = make([]complex128, bands*n)
	}
	adjoint.Run(bands, 1, product{a, *parts, v})
	copy(dst, *parts)
	for b := 1; b < bands; b++ {
		AddScaled(dst, 1, (*parts)[b*n:(b+1)*n])
	}
}

// adjoint starts from the last band, which Forward has left in the cache.
var adjoint = parallel.NewLoop(func(p *product, i, _ int) (none parallel.Sums) {
	band := p.band()
	b := (p.Rows-1)/band - i
	p.gather(p.dst[b*p.Cols:(b+1)*p.Cols], p.x, b*band, min((b+1)*band, p.Rows))
	return none
})

// gather sets dst to the share of rows lo up to hi in Aᴴv.
func (a Matrix) gather(dst, v []complex128, lo, hi int) {
	k, n, whole, quarter := &kernelSets[cpu.Path()], a.Cols, parallel.Whole(a.Cols), (hi-lo)/4
	clear(dst)
	for i := lo; i < lo+quarter; i++ {
		rows := a.Data[i*n : (i+3*quarter+1)*n]
		v0, v1, v2, v3 := v[i], v[i+quarter], v[i+2*quarter], v[i+3*quarter]
		k.gather4(dst[:whole], rows, quarter*n, real(v0), imag(v0), real(v1), imag(v1), real(v2), imag(v2), real(v3), imag(v3))
		if whole < n {
			gather4Go(dst[whole:], rows[whole:], quarter*n, real(v0), imag(v0), real(v1), imag(v1), real(v2), imag(v2), real(v3), imag(v3))
		}
	}
	for i := lo + 4*quarter; i < hi; i++ {
		row := a.Data[i*n : (i+1)*n]
		k.gather1(dst[:whole], row, 0, real(v[i]), imag(v[i]))
		gather1Go(dst[whole:], row[whole:], 0, real(v[i]), imag(v[i]))
	}
}

// AddColumns adds to a matrix, stored row by row, the linear map that apply
// computes. It works in unit and column, which are as long as a row and a column.
func AddColumns(matrix []complex128, apply Product, unit, column []complex128) {
	n := len(unit)
	clear(unit)
	for j := range n {
		unit[j] = 1
		apply(column, unit)
		unit[j] = 0
		for i, z := range column {
			matrix[i*n+j] += z
		}
	}
}
