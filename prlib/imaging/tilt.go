package imaging

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/operator"
)

// Operator returns the map from the object to the field at the pixels of p: the
// DFT, with a tilt if zero frequency lies between pixels.
func (p Pattern) Operator() (prlib.Operator, error) {
	shape := p.Intensity.Shape
	dft, err := operator.DFT(shape...)
	if err != nil || !p.tilted() {
		return dft, err
	}
	return tiltedDFT{dft.(prlib.DiagonalGram), ramp(shape, p.Offset)}, nil
}

func (p Pattern) tilted() bool {
	return len(p.Offset) == len(p.Intensity.Shape) && slices.ContainsFunc(p.Offset, func(v float64) bool { return v != 0 })
}

// ramp returns the wave that moves the spectrum of a centred object by the offset.
func ramp(shape prlib.Shape, offset []float64) []complex128 {
	wave := make([]complex128, shape.Len())
	grid.Each(shape, func(i int, at []int) {
		turns := 0.0
		for axis, n := range shape {
			turns += offset[axis] * float64(at[axis]-n/2) / float64(n)
		}
		wave[i] = cmplx.Rect(1, 2*math.Pi*turns)
	})
	return wave
}

// tiltedDFT is the DFT of the object times a ramp.
type tiltedDFT struct {
	prlib.DiagonalGram
	ramp []complex128
}

func (a tiltedDFT) Forward(dst, x []complex128) {
	for i, w := range a.ramp {
		dst[i] = w * x[i]
	}
	a.DiagonalGram.Forward(dst, dst)
}

func (a tiltedDFT) Adjoint(dst, v []complex128) {
	a.DiagonalGram.Adjoint(dst, v)
	for i, w := range a.ramp {
		dst[i] *= cmplx.Conj(w)
	}
}

// turn returns x times the pattern's tilt, or with sign −1 divided by it.
func (p Pattern) turn(x prlib.Complex, sign float64) prlib.Complex {
	if !p.tilted() || len(x.Data) == 0 {
		return x
	}
	out := x.Clone()
	for i, w := range ramp(x.Shape, p.Offset) {
		out.Data[i] *= complex(real(w), sign*imag(w))
	}
	return out
}
