package pixel

import (
	"math"
	"slices"

	"example.com/prlab/prlib/internal/fft"
)

// Proximal holds the terms of a loss that belong to one strip of a transform, for
// fields that are stored times a unit. Its scores are those of the fields themselves.
type Proximal[F fft.Float] struct {
	data, parameter []F
	stride          int
	square          float64 // of the unit
	steepness       float64 // of the loss, over that of the stored terms on the stored field

	proxScore func(data, parameter []F, stride int, strip []F, places []int32, dst []complex128, keep, pull float64) (value, misfit float64)
	reflect   func(data, parameter []F, stride int, strip []F, places []int32, y []complex128, keep, pull, lambda float64) (value, misfit float64)
}

// Proximals cuts l, in the order of [Loss.Reorder], into strips of n pixels and so many lanes.
// The loss must be Gaussian or the amplitude's.
func Proximals[F fft.Float](l *Loss, order []int, n, lanes int, unit float64) (strips []Proximal[F]) {
	sets := setsOf[F]()
	k := &sets[slices.IndexFunc(sets[:], func(k kernelsOf[F]) bool { return k.lanes == lanes })]
	p := Proximal[F]{stride: l.parameter.stride, square: unit * unit, steepness: 1, proxScore: k.amplitudeProxScore, reflect: k.amplitudeReflect}
	ofData, ofWeights := unit, 1.0
	if l.model == &models().gaussian {
		p.proxScore, p.reflect, ofData = k.gaussianProxScore, k.gaussianReflect, p.square
		_, exponent := math.Frexp(slices.Max(l.parameter.values)) // weights have a scale of their own
		ofWeights, p.steepness = math.Ldexp(1, -exponent), math.Ldexp(1/p.square, exponent)
	}
	data, parameter := fft.Reorder[F](l.data, order, ofData), slices.Repeat([]F{F(l.parameter.At(0) * ofWeights)}, lanes)
	if p.stride != 0 {
		parameter = fft.Reorder[F](l.parameter.values, order, ofWeights)
	}
	for lo := 0; lo < len(order); lo += n {
		p.data, p.parameter = data[lo:lo+n], parameter[lo*p.stride:]
		strips = append(strips, p)
	}
	return strips
}

// ProxScore applies Prox to the strip v, copies the result to dst, and returns its Score.
func (p *Proximal[F]) ProxScore(dst []complex128, v []F, places []int32, alpha float64) (value, misfit float64) {
	keep, pull := blend(alpha * p.steepness)
	return p.restore(p.proxScore(p.data, p.parameter, p.stride, v, places, dst[:len(p.data)], keep, pull))
}

// Reflect adds λ(Prox(2v − y) − v) to y, as Douglas and Rachford do. It returns
// the Score of the strip v, which it then replaces by y.
func (p *Proximal[F]) Reflect(y []complex128, v []F, places []int32, alpha, lambda float64) (value, misfit float64) {
	keep, pull := blend(alpha * p.steepness)
	return p.restore(p.reflect(p.data, p.parameter, p.stride, v, places, y[:len(p.data)], keep, pull, lambda))
}

func (p *Proximal[F]) restore(value, misfit float64) (_, _ float64) {
	return value * p.steepness / p.square, misfit / p.square
}
