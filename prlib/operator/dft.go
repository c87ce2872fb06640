package operator

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
)

type dft struct {
	dims
	uniformGram
	plan *fft.Plan
}

// DFT returns the discrete Fourier transform of signals of this shape,
// which models far-field diffraction.
func DFT(shape ...int) (prlib.Operator, error) {
	if err := checkSignal(shape); err != nil {
		return nil, err
	}
	return &dft{newDims(shape, shape), newUniformGram(prlib.Shape(shape).Len(), 1), fft.New(shape...)}, nil
}

func (a *dft) Forward(dst, x []complex128) { a.plan.Forward(dst, x) }
func (a *dft) Adjoint(dst, v []complex128) { a.plan.Inverse(dst, v) }

// Outline lets projection solvers fuse their steps with the transform.
func (a *dft) Outline() fft.Outline { return fft.Outline{In: a.in, Out: a.out, Gain: 1} }
