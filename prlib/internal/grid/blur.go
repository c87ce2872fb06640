package grid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
)

// Blur returns a convolved cyclically with a Gaussian of standard deviation
// sigma, in pixels, cut at four sigma. Lines of zeros cost next to nothing.
func Blur(a prlib.Real, sigma float64) prlib.Real {
	out := a.Clone()
	if sigma <= 0 {
		return out
	}
	kernel := gaussian(sigma)
	spare := make([]float64, len(a.Data))
	stride := 1
	for _, n := range slices.Backward(a.Shape) {
		clear(spare)
		for first := 0; first < len(spare); first += n * stride {
			blurAxis(spare[first:first+n*stride], out.Data[first:first+n*stride], stride, kernel)
		}
		out.Data, spare = spare, out.Data
		stride *= n
	}
	return out
}

// blurAxis adds to dst the blur of src along its slowest axis, whose entries are stride long.
func blurAxis(dst, src []float64, stride int, kernel []float64) {
	// Only the span between the first and the last non-zero value contributes.
	lo, hi := 0, len(src)
	for lo < hi && src[lo] == 0 {
		lo++
	}
	for lo < hi && src[hi-1] == 0 {
		hi--
	}
	if lo == hi {
		return
	}
	for k, w := range kernel {
		to := wrap(lo+(k-len(kernel)/2)*stride, len(dst))
		head := min(hi-lo, len(dst)-to)
		floats.AddScaled(dst[to:to+head], w, src[lo:lo+head])
		floats.AddScaled(dst[:hi-lo-head], w, src[lo+head:hi])
	}
}

func gaussian(sigma float64) []float64 {
	radius := int(math.Ceil(4 * sigma))
	kernel := make([]float64, 2*radius+1)
	for i := range kernel {
		d := float64(i-radius) / sigma
		kernel[i] = math.Exp(-d * d / 2)
	}
	floats.Scale(1/floats.Sum(kernel), kernel)
	return kernel
}
