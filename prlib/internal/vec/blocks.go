package vec

import (
	"math"

	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

// blocks is a field cut into bin×bin blocks, cols of them in a row.
type blocks struct {
	dst, v, norms, wanted []complex128
	cols, bin             int
}

// run applies a loop to the rows of blocks.
func (b blocks) run(loop *parallel.Loop[blocks]) {
	loop.Run(len(b.norms)/b.cols, 1+parallel.Grain/(b.cols*b.bin*b.bin), b)
}

// line returns line k of the blocks in a row.
func (b *blocks) line(v []complex128, row, k int) []complex128 {
	width := b.cols * b.bin
	return v[(row*b.bin+k)*width:][:width]
}

var lines parallel.Stock[[]float64]

// borrowLine returns scratch as long as a line, to be put back in lines.
func (b *blocks) borrowLine() *[]float64 {
	line := lines.Get()
	if cap(*line) < b.cols*b.bin {
		*line = make([]float64, b.cols*b.bin)
	}
	*line = (*line)[:b.cols*b.bin]
	return line
}

// BlockNorms sets dst, whose rows have cols elements, to the norms of the
// bin×bin blocks of v, which has bin times as many rows and columns.
func BlockNorms(dst, v []complex128, cols, bin int) {
	blocks{v: v[:len(dst)*bin*bin], norms: dst, cols: cols, bin: bin}.run(blockNorms)
}

var blockNorms = parallel.NewLoop(func(b *blocks, lo, hi int) (none parallel.Sums) {
	scratch := b.borrowLine()
	defer lines.Put(scratch)
	energy, whole := *scratch, parallel.Whole(len(*scratch))
	for row := lo; row < hi; row++ {
		clear(energy)
		for k := range b.bin {
			line := b.line(b.v, row, k)
			kernelSets[cpu.Path()].addNorms(energy[:whole], line)
			addNormsGo(energy[whole:], line[whole:])
		}
		for j := range b.cols {
			sum := 0.0
			for _, e := range energy[j*b.bin : (j+1)*b.bin] {
				sum += e
			}
			b.norms[row*b.cols+j] = complex(math.Sqrt(sum), 0)
		}
	}
	return none
})

// SetBlockNorms sets dst, which may be v, to v with each block brought from the
// norm that BlockNorms gave to the wanted one. A dark block has no direction,
// so its samples get equal shares.
func SetBlockNorms(dst, v, norms, wanted []complex128, cols, bin int) {
	n := len(norms) * bin * bin
	blocks{dst[:n], v[:n], norms, wanted[:len(norms)], cols, bin}.run(setBlockNorms)
}

var setBlockNorms = parallel.NewLoop(func(b *blocks, lo, hi int) (none parallel.Sums) {
	scratch := b.borrowLine()
	defer lines.Put(scratch)
	gain := *scratch
	for row := lo; row < hi; row++ {
		norms, wanted, dark := b.norms[row*b.cols:][:b.cols], b.wanted[row*b.cols:], false
		for j, norm := range norms {
			ratio := real(wanted[j]) / real(norm)
			for i := j * b.bin; i < (j+1)*b.bin; i++ {
				gain[i] = ratio
			}
			dark = dark || norm == 0
		}
		for k := range b.bin {
			out := b.line(b.dst, row, k)
			weight.Range(0, len(out), weighted{out, b.line(b.v, row, k), gain})
			for i := 0; dark && i < len(out); i++ {
				if norms[i/b.bin] == 0 {
					out[i] = Times(1/float64(b.bin), wanted[i/b.bin])
				}
			}
		}
	}
	return none
})
