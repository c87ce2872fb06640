package li

import (
	"context"
	"fmt"
	"math"

	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
)

const (
	masked      = "masked"
	holographic = "holographic"
	gaussian    = "Gaussian"
	fibre       = "fibre"
)

// Systems names the paper's four kinds of operator.
var Systems = []string{masked, holographic, gaussian, fibre}

var dfts = []string{masked, holographic}

// meanCount is the mean of |Ax|², in photons a pixel.
const meanCount = 0.25

// Setup is the size of the systems, and their background.
type Setup struct {
	Side       int // of the pictures behind a DFT
	Rows       int // of the Gaussian matrix
	Background float64
}

// The paper's set-up, and a small one.
var (
	Full  = Setup{Side: 256, Rows: 80000, Background: 0.1}
	Quick = Setup{Side: 32, Rows: 5120, Background: 0.1}
)

// The fibre has so many input modes, and is seen in two polarisations on so many pixels.
const fibreModes, fibrePixels = 55, 41 * 41

// FibreFolder returns where the measured matrix is, and whether it is there.
func FibreFolder() (string, bool) { return show.Data("measured/fibre-matrix") }

// Fibre returns the measured matrix, or without it a Gaussian one of its size.
func Fibre(seed uint64) (prlib.Complex, error) {
	folder, ok := FibreFolder()
	if !ok {
		return simulate.GaussianMatrix(2*fibrePixels, fibreModes, seed)
	}
	T, err := arrayio.ReadComplex(folder + "/TM_modes_5.0.npz:TM_corr_modes")
	if err != nil {
		return T, err
	}
	modes, err := arrayio.ReadComplex(folder + "/modes_out_after_correction.npy")
	if err != nil {
		return modes, err
	}
	if len(T.Data) != 4*fibreModes*fibreModes || len(modes.Data) < fibreModes*fibrePixels {
		return T, fmt.Errorf("%s holds arrays of %v and %v: data/README.md names the right files", folder, T.Shape, modes.Shape)
	}
	A, modes := prlib.New[complex128](2*fibrePixels, fibreModes), modes.Conj()
	for i := range A.Data {
		polarisation, pixel, input := i/fibreModes/fibrePixels, i/fibreModes%fibrePixels, i%fibreModes
		for k := range fibreModes {
			A.Data[i] += modes.Data[k*fibrePixels+pixel] * T.Data[(fibreModes*polarisation+k)*2*fibreModes+input]
		}
	}
	return A, nil
}

func (s Setup) truth(system string) prlib.Complex {
	switch system {
	case gaussian:
		return prlib.Must(simulate.Image("camera", 16, 16))
	case fibre:
		modulus, phase := prlib.Must(simulate.Image("camera", 5, 11)), prlib.Must(simulate.Image("cell", 5, 11))
		return prlib.Must(simulate.WithPhase(modulus, phase, math.Pi/2))
	}
	return prlib.Must(simulate.Image("camera", s.Side, s.Side))
}

func (s Setup) reference(seed uint64) prlib.Complex {
	return prlib.Must(simulate.BinaryMasks(2, prlib.Shape{s.Side, s.Side}, seed)).Plane(1)
}

// Objects returns our counterparts of Fig. 3 and 4: the hologram's reference, and the true pictures.
func (s Setup) Objects() show.Figure {
	grey := func(title string, x prlib.Complex) show.Panel {
		return show.Image{Title: title, Data: x.Abs(), Map: show.Gray, Range: show.Range{0, 1}}
	}
	return show.Figure{Columns: 4, Panels: []show.Panel{
		grey("reference R", s.reference(1)), grey("masked, holographic", s.truth(masked)),
		grey("Gaussian", s.truth(gaussian)), grey("fibre, modulus", s.truth(fibre)),
	}}
}

// hologram is the DFT of x + R, on a grid of 4n − 1 pixels a side. That is
// what the authors' code transforms, although their eq. 50 has [x, 0, R].
type hologram struct {
	prlib.DiagonalGram
	reference []complex128 // the field of R
}

func (h hologram) Offset() []complex128 { return h.reference }

func newHologram(reference prlib.Complex) (prlib.Operator, error) {
	side := 4*reference.Shape[0] - 1
	dft, err := operator.PaddedDFT(reference.Shape, prlib.Shape{side, side})
	if err != nil {
		return nil, err
	}
	field, err := prlib.Field(dft, reference)
	return hologram{dft.(prlib.DiagonalGram), field.Data}, err
}

// System returns one of the [Systems] at 0.25 photons a pixel, with the paper's start.
// On the measured fibre that is hardly better than noise, so the fibre's start is flat.
func (s Setup) System(ctx context.Context, name string, seed uint64) (in race.Instance, err error) {
	x, priors := s.truth(name), []prlib.Prior{prior.Real{}}
	var first prlib.Initializer = initial.Poisson{Modulus: true, Published: true}
	var A prlib.Operator
	var matrix prlib.Complex
	switch name {
	case masked:
		A, err = operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(21, x.Shape, seed)), operator.Oversampled(x.Shape))
	case holographic:
		A, err = newHologram(s.reference(seed))
		first = ignoringReference{first}
	case gaussian:
		matrix, err = simulate.GaussianMatrix(s.Rows, len(x.Data), seed)
	case fibre:
		matrix, err = Fibre(seed)
		priors, first = nil, initial.Flat{}
	default:
		err = fmt.Errorf("there is no system %q: choose from %q", name, Systems)
	}
	if err != nil {
		return in, err
	}
	expose := func(A prlib.Operator) prlib.Problem {
		return prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: meanCount, Background: s.Background}, seed)).With(priors...)
	}
	in = race.Instance{Truth: x, Problem: func() prlib.Problem { return expose(prlib.Must(operator.Dense(matrix, x.Shape...))) }}
	if A != nil {
		p := expose(A)
		in.Problem = func() prlib.Problem { return p }
	}
	return in.From(ctx, first)
}

// ignoringReference makes a start as the authors do, as if the counts were those of x alone.
type ignoringReference struct{ prlib.Initializer }

func (s ignoringReference) Initial(run *prlib.Run) (prlib.Complex, error) {
	p := run.Problem
	p.Operator = struct{ prlib.Operator }{p.Operator} // which hides its Offset
	plain, err := run.Sub(p)
	if err != nil {
		return prlib.Complex{}, err
	}
	return s.Initializer.Initial(plain)
}
