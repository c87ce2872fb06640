package operator

import (
	"fmt"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/vec"
)

type maskedDFT struct {
	dims
	*fft.Masked
	gram []float64
}

func (a *maskedDFT) GramDiagonal() []float64 { return a.gram }

// paddedDFT is a maskedDFT with one open mask.
type paddedDFT struct{ *maskedDFT }

// Outline lets projection solvers fuse their steps with the transform.
func (a paddedDFT) Outline() fft.Outline { return fft.Outline{In: a.in, Out: a.out, Gain: 1} }

// Oversampled returns the smallest grid that holds a signal's whole
// autocorrelation: 2n − 1 along each axis.
func Oversampled(signal prlib.Shape) prlib.Shape {
	grid := make(prlib.Shape, len(signal))
	for i, n := range signal {
		grid[i] = 2*n - 1
	}
	return grid
}

// PaddedDFT returns the DFT of a signal that is padded with zeros at the far
// end of each axis to fill the grid.
func PaddedDFT(signal, grid prlib.Shape) (prlib.Operator, error) {
	if err := checkPadding(signal, grid); err != nil {
		return nil, err
	}
	return paddedDFT{&maskedDFT{newDims(signal, grid), fft.NewMasked(signal, grid, nil), slices.Repeat([]float64{1}, signal.Len())}}, nil
}

// MaskedDFT returns the coded-diffraction operator. The masks are stacked along
// their first axis, and the rest of their shape is the signal's. Plane l of the
// output is the DFT of masks[l]·x, padded as in [PaddedDFT]; a nil grid means no padding.
func MaskedDFT(masks prlib.Complex, grid prlib.Shape) (prlib.Operator, error) {
	if err := masks.Check(); err != nil {
		return nil, fmt.Errorf("masks: %w", err)
	}
	if len(masks.Shape) < 2 {
		return nil, fmt.Errorf("the masks are %v: stack them along a first axis, as 1×%[1]v for a single mask", masks.Shape)
	}
	if i := vec.FirstNonFinite(masks.Data); i >= 0 {
		return nil, fmt.Errorf("the masks hold %v at index %d: every value must be finite", masks.Data[i], i)
	}
	signal := masks.Shape[1:]
	if grid == nil {
		grid = signal
	}
	if err := checkPadding(signal, grid); err != nil {
		return nil, err
	}
	out := slices.Concat(masks.Shape[:1], grid)
	if err := out.Check(); err != nil {
		return nil, fmt.Errorf("the output's %w", err)
	}
	gram := make([]float64, signal.Len())
	for l := range masks.Shape[0] {
		for i, z := range masks.Plane(l).Data {
			gram[i] += vec.Abs2(z)
		}
	}
	if slices.Max(gram) == 0 {
		return nil, fmt.Errorf("the masks are all zero, so no light reaches the detector: open some pixels")
	}
	return &maskedDFT{newDims(signal, out), fft.NewMasked(signal, grid, masks.Data), gram}, nil
}

func checkPadding(signal, grid prlib.Shape) error {
	if err := checkSignal(signal); err != nil {
		return err
	}
	fits := len(grid) == len(signal)
	for i := 0; fits && i < len(grid); i++ {
		fits = grid[i] >= signal[i]
	}
	if !fits {
		return fmt.Errorf("a signal of %v does not fit a grid of %v: the grid needs the same axes, each at least as long", signal, grid)
	}
	return grid.Check()
}
