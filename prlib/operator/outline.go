package operator

import "example.com/prlab/prlib/internal/fft"

// These methods let projection solvers fuse their steps with the transform.

func (a *dft) Outline() fft.Outline {
	in, out := a.Dims()
	return fft.Outline{In: in, Out: out, Gain: 1}
}

func (a paddedDFT) Outline() fft.Outline {
	in, out := a.Dims()
	return fft.Outline{In: in, Out: out, Gain: 1}
}

func (s *scaled) Outline() fft.Outline {
	o := fft.OutlineOf(s.inner)
	o.Gain *= s.factor
	return o
}

// paddedDFT is a maskedDFT with one open mask.
type paddedDFT struct{ *maskedDFT }
