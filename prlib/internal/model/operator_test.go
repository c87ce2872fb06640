package model_test

import (
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

// sliding is a DFT as NumPy users write it, centred on both sides.
type sliding struct{ prlib.Operator }

func (s sliding) Forward(dst, x []complex128) {
	in, out := s.Dims()
	s.Operator.Forward(dst, prlib.Complex{Shape: in, Data: x}.Uncentered().Data)
	copy(dst, prlib.Complex{Shape: out, Data: dst}.Centered().Data)
}

func (s sliding) Adjoint(dst, v []complex128) {
	in, out := s.Dims()
	s.Operator.Adjoint(dst, prlib.Complex{Shape: out, Data: v}.Uncentered().Data)
	copy(dst, prlib.Complex{Shape: in, Data: dst}.Centered().Data)
}

// realPart is linear over the reals only.
type realPart struct{ prlib.Operator }

func (r realPart) Forward(dst, x []complex128) {
	r.Operator.Forward(dst, prlib.Complex{Data: x}.Real().Complex().Data)
}

func TestProbesTellOperatorsApart(t *testing.T) {
	shape, optics := prlib.Shape{6, 5}, operator.Optics{Wavelength: 5e-7, Pixel: 2e-7}
	matrix := prlib.Must(simulate.GaussianMatrix(40, 30, 1))
	lopsided := matrix.Clone()
	for i := range 40 {
		lopsided.Data[i*30] *= 1e14
	}
	scrambler := fourier.Convolution{Shape: shape, Filter: fft.New(shape...).Prepare(prlib.Must(simulate.PhaseMasks(1, shape, 1)).Data)}
	type traits struct {
		far                    bool
		planes                 int
		diagonal, real, matrix bool
	}
	for name, c := range map[string]struct {
		A    prlib.Operator
		want traits
	}{
		"centred dft":   {sliding{prlib.Must(operator.DFT(shape...))}, traits{far: true, diagonal: true}},
		"padded":        {prlib.Must(operator.PaddedDFT(shape, prlib.Shape{11, 9})), traits{far: true, diagonal: true}},
		"one mask":      {prlib.Must(operator.MaskedDFT(prlib.Must(simulate.PhaseMasks(1, shape, 1)), nil)), traits{diagonal: true}},
		"fresnel":       {prlib.Must(operator.Fresnel(optics, shape, 0, 1e-6)), traits{planes: 2, diagonal: true}},
		"evanescent":    {prlib.Must(operator.AngularSpectrum(optics, shape, 1e-6)), traits{planes: 1}},
		"random filter": {scrambler, traits{diagonal: true}},
		"differences":   {prlib.Must(operator.Differences(shape...)), traits{real: true}},
		"matrix":        {prlib.Must(operator.Dense(matrix)), traits{matrix: true}},
		"real matrix":   {prlib.Must(operator.Dense(matrix.Real().Complex())), traits{real: true, matrix: true}},
		"one column":    {prlib.Must(operator.Dense(lopsided)), traits{matrix: true}},
		"real part":     {realPart{prlib.Must(operator.Dense(matrix))}, traits{}},
	} {
		for _, A := range []prlib.Operator{c.A, opaque{c.A}} {
			o := model.Examine(A)
			if got := (traits{o.FarField(), len(o.Stack().Planes), o.Diagonal() != nil, o.Real(), !o.Rows().Empty()}); got != c.want {
				t.Errorf("%s as %T: got %+v, want %+v", name, A, got, c.want)
			}
		}
	}
}
