package fourier

import (
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
)

// LowPass returns the projection onto the frequencies of at most limit[axis]
// cycles per field, of either sign, along each axis.
func LowPass(shape prlib.Shape, limit []int) func(x []complex128) {
	h := make([]complex128, shape.Len())
	grid.Each(shape, func(i int, at []int) {
		for axis, j := range at {
			if k := grid.Frequency(j, shape[axis]); max(k, -k) > limit[axis] {
				return
			}
		}
		h[i] = 1
	})
	filter := fft.New(shape...).Prepare(h)
	return func(x []complex128) { filter.Forward(x, x) }
}

// Smoother is the filter 1/(1 + (k/cutoff)²), with k as in [Radii].
type Smoother struct {
	plan    *fft.Plan
	radii   []float64
	highest float64
}

// NewSmoother returns the filter for signals of a shape.
func NewSmoother(shape prlib.Shape) Smoother {
	radii := Radii(shape)
	return Smoother{fft.New(shape...), radii, slices.Max(radii)}
}

// Apply sets dst to the filtered x, or to x once the cutoff is too high to matter.
func (s Smoother) Apply(dst, x []complex128, cutoff float64) {
	if cutoff > 4*s.highest {
		vec.Copy(dst, x)
		return
	}
	s.plan.Forward(dst, x)
	for i, k := range s.radii {
		dst[i] = vec.Times(cutoff*cutoff/(cutoff*cutoff+k*k), dst[i])
	}
	s.plan.Inverse(dst, dst)
}
