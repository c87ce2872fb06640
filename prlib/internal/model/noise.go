package model

import (
	"cmp"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/runstate"
	"example.com/prlab/prlib/loss"
)

// Kind is a formula of package loss.
type Kind int

// The formulas. A loss has one if its gradient is that formula's.
const (
	Unknown Kind = iota
	Amplitude
	Poisson
	Gaussian
)

func (k Kind) String() string { return [...]string{"given", "amplitude", "Poisson", "Gaussian"}[k] }

// Noise is what is known of a loss.
type Noise struct {
	// Kind is the formula for one pixel of the detector, binned or not.
	Kind Kind
	// Pixel is our loss of that kind for the same data, or nil if the kind is unknown.
	Pixel prlib.ProximalLoss
	// Calibrated says that the loss is Gaussian and its value is χ².
	Calibrated bool

	loss prlib.Loss
	bin  int
}

// NoiseOf returns what is known of the run's loss, which is probed once in a run.
func NoiseOf(run *prlib.Run) Noise {
	if n := Stated(run.Problem); n.Kind != Unknown {
		return n
	}
	known := runstate.Recall[[]Noise](run.Context())
	for _, n := range *known {
		if identical(n.loss, run.Loss) {
			return n
		}
	}
	*known = append(*known, Recognize(run.Problem))
	return (*known)[len(*known)-1]
}

// Stated is like [NoiseOf], but knows only our own losses.
func Stated(p prlib.Problem) Noise {
	n, pixel := Noise{loss: p.Loss, bin: p.Bin()}, p.Loss
	if binned, ok := pixel.(*loss.Binned); ok {
		pixel = binned.Pixel()
	} else if blurred, ok := pixel.(*loss.Blurred); ok {
		pixel = blurred.Pixel()
	}
	switch l := pixel.(type) {
	case *loss.Amplitude:
		n.Kind, n.Pixel = Amplitude, l
	case *loss.Poisson:
		n.Kind, n.Pixel = Poisson, l
	case *loss.Gaussian:
		n.Kind, n.Pixel, n.Calibrated = Gaussian, l, l.Calibrated()
	}
	return n
}

func newLoss(kind Kind, data prlib.Data, weights prlib.Real) (l prlib.ProximalLoss, err error) {
	switch {
	case kind == Amplitude:
		l, err = loss.NewAmplitude(data)
	case kind == Poisson:
		l, err = loss.NewPoisson(data)
	case slices.Min(weights.Data) > 0 && slices.Min(weights.Data) == slices.Max(weights.Data):
		l, err = loss.NewGaussian(data, 1/math.Sqrt(weights.Data[0]))
	default:
		l, err = loss.NewWeightedGaussian(data, weights)
	}
	if err != nil {
		return nil, err
	}
	return l, nil
}

// Is reports whether the loss has that formula, and one sample for each pixel.
func (n Noise) Is(kind Kind) bool { return n.Kind == kind && prlib.Problem{Loss: n.loss}.Pixelwise() }

// Counts reports whether the loss is Poisson's, of whole numbers that are not binned.
func (n Noise) Counts() bool { return n.Is(Poisson) && Whole(n.loss.Data()) }

// Whole reports whether the intensities are whole numbers, not all of them zero.
func Whole(data *prlib.Data) bool {
	const slack = 1e-6 // for counts that were stored in single precision
	y := data.Intensity.Data
	return slices.ContainsFunc(y, func(y float64) bool { return y > 1-slack }) &&
		!slices.ContainsFunc(y, func(y float64) bool { return math.Abs(y-math.Round(y)) > slack })
}

// PhotonUnit returns the value of one photon if the loss is Poisson's, of counts or of counts
// times a gain, and otherwise zero. The gain shows if every value is a multiple of the least.
func (n Noise) PhotonUnit() float64 {
	const slack = 1e-4 // of a photon, for values that were stored in single precision
	if !n.Is(Poisson) {
		return 0
	}
	y := n.loss.Data().Intensity.Data
	least, most := math.Inf(1), 0.0
	for _, v := range y {
		if v > 0 {
			least = min(least, v)
			most = max(most, v)
		}
	}
	between := func(v float64) bool { return math.Abs(v/least-math.Round(v/least)) > slack }
	switch {
	// One level alone has no step to show, and beyond 1/slack photons rounding would hide it.
	case most > least && most*slack < least && !slices.ContainsFunc(y, between):
		return least
	case Whole(n.loss.Data()):
		return 1
	}
	return 0
}

// WeightAt returns the weight of pixel i in a Gaussian loss.
func (n Noise) WeightAt(i int) float64 { return n.Pixel.(*loss.Gaussian).WeightAt(i) }

// Weighted reports whether the loss is Gaussian with weights that differ between pixels.
func (n Noise) Weighted() bool {
	first := 0.0
	for i, y := range n.loss.Data().Intensity.Data {
		if n.Kind == Gaussian && !math.IsNaN(y) {
			if first = cmp.Or(first, n.WeightAt(i)); math.Abs(n.WeightAt(i)-first) > rounding*first {
				return true
			}
		}
	}
	return false
}

// Binned returns a pixel loss as the problem's detector applies it.
func (n Noise) Binned(pixel prlib.ProximalLoss) (prlib.ProximalLoss, error) {
	if blurred, ok := n.loss.(*loss.Blurred); ok {
		return blurred.WithPixel(pixel), nil
	}
	if n.bin == 1 {
		return pixel, nil
	}
	return loss.NewBinned(pixel, n.bin)
}

// Proximal returns the loss with its proximity operator, or nil if none is known.
func (n Noise) Proximal() prlib.ProximalLoss {
	if own, ok := n.loss.(prlib.ProximalLoss); ok {
		return own
	}
	if n.Kind == Unknown {
		return nil
	}
	return prlib.Must(n.Binned(n.Pixel)) // as it was to be recognised
}

// Amplitudes returns the amplitude loss of the data, for the problem's detector.
func (n Noise) Amplitudes() (prlib.ProximalLoss, error) {
	if n.Kind == Amplitude {
		return n.Proximal(), nil
	}
	pixel, err := newLoss(Amplitude, *n.loss.Data(), prlib.Real{})
	if err != nil {
		return nil, err
	}
	return n.Binned(pixel)
}

// Squares returns the Gaussian loss of the data: with the loss's weights if it
// has any, and otherwise with none.
func (n Noise) Squares() prlib.ProximalLoss {
	if n.Kind == Gaussian {
		return n.Pixel
	}
	return prlib.Must(loss.NewGaussian(*n.loss.Data(), 0)) // the run has checked the data
}

// Plane returns the terms of plane p of so many, or nil if the kind is unknown,
// the data are not stacked by plane, or that plane holds no signal.
func (n Noise) Plane(p, planes int) prlib.ProximalLoss {
	_, blurred := n.loss.(prlib.BlurredLoss)
	if shape := n.loss.Data().Intensity.Shape; n.Kind == Unknown || blurred || len(shape) < 2 || shape[0] != planes {
		return nil
	}
	data := *n.loss.Data()
	if data.Intensity = data.Intensity.Plane(p); len(data.BackgroundMap.Data) > 0 {
		data.BackgroundMap = data.BackgroundMap.Plane(p)
	}
	l, err := n.like(data, p*len(data.Intensity.Data))
	if err != nil {
		return nil
	}
	return l
}

// like returns a loss of the same kind, which must be known, for other data.
// Their first pixel is that pixel of the loss's own.
func (n Noise) like(data prlib.Data, first int) (prlib.ProximalLoss, error) {
	var weights prlib.Real
	if n.Kind == Gaussian {
		weights = prlib.New[float64](data.Intensity.Shape...)
		for i := range weights.Data {
			weights.Data[i] = n.WeightAt(first + i)
		}
	}
	pixel, err := newLoss(n.Kind, data, weights)
	if err != nil {
		return nil, err
	}
	return n.Binned(pixel)
}
