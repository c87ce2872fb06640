package operator

import (
	"fmt"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

type holographic struct {
	prlib.DiagonalGram
	withOffset
}

// Holographic returns the DFT of [x, 0, R]: the signal, a gap and a known
// reference, all of the reference's shape, side by side along the last axis.
// That scene is padded to the grid as in [PaddedDFT]; a nil grid is twice the
// scene along each axis. The result is a [prlib.OffsetOperator].
func Holographic(reference prlib.Complex, grid prlib.Shape) (prlib.Operator, error) {
	if err := reference.Check(); err != nil {
		return nil, fmt.Errorf("reference: %w", err)
	}
	if i := vec.FirstNonFinite(reference.Data); i >= 0 {
		return nil, fmt.Errorf("the reference holds %v at index %d: every value must be finite", reference.Data[i], i)
	}
	signal, last := reference.Shape, len(reference.Shape)-1
	scene, shift := slices.Clone(signal), make([]int, len(signal))
	scene[last], shift[last] = 3*signal[last], 2*signal[last]
	if grid == nil {
		for _, n := range scene {
			grid = append(grid, 2*n)
		}
	}
	whole, err := PaddedDFT(scene, grid)
	if err != nil {
		return nil, fmt.Errorf("the scene [x, 0, R]: %w", err)
	}
	offset := make([]complex128, grid.Len())
	whole.Forward(offset, reference.Resize(scene...).Roll(shift...).Data)
	A, err := PaddedDFT(signal, grid)
	if err != nil {
		return nil, err
	}
	return holographic{A.(prlib.DiagonalGram), withOffset{offset}}, nil
}
