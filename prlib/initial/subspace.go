package initial

import (
	"cmp"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fourier"
)

// Subspace is the frequency-subspace start of Wei, Chen and Chen (2018): the
// truncated spectral start, with y ≤ 6.25φ, among signals of low frequency.
// With so few unknowns it needs few data, but it cannot find a white signal.
type Subspace struct {
	// Size is the number of frequencies along each axis, centred on zero and so
	// made odd. Zero means a hundredth of a vector's length, but at least 10,
	// and a tenth of each side of an image or a volume, but at least 7.
	Size    int
	Steps   int  // of two applications each; zero means 20
	Lanczos bool // in place of the paper's power iteration
}

// Name returns "subspace".
func (Subspace) Name() string { return "subspace" }

// Initial returns the starting point.
func (s Subspace) Initial(run *prlib.Run) (prlib.Complex, error) {
	if err := checkCount("Size", s.Size); err != nil {
		return prlib.Complex{}, err
	}
	shape, _ := run.Operator.Dims()
	limit, block := make([]int, len(shape)), make(prlib.Shape, len(shape))
	for axis, n := range shape {
		size := max(n/10, 7)
		if n == shape.Len() {
			size = max(n/100, 10)
		}
		limit[axis] = cmp.Or(s.Size, size) / 2
		block[axis] = min(2*limit[axis]+1, n)
	}
	run.Note("subspace", "%v", block)
	return recipe{
		weights: truncatedAt(2.5), within: fourier.LowPass(shape, limit),
		steps: cmp.Or(s.Steps, 20), lanczos: s.Lanczos, size: byGain,
	}.start(run)
}
