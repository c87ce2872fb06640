package imaging

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/pattern"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
)

// view is the central part of a pattern, on which starts run. A smaller part
// gives the same field of view in fewer pixels.
type view struct {
	Pattern
	exact, plain prlib.Operator // with and without the tilt
	all, most    prlib.Loss     // with and without the held-out pixels
	friedel      prlib.Loss     // most, as a real object would give it without the tilt
	heldOut      []int
	baseline     float64 // the deviance there of a pattern without fringes
}

func newView(p Pattern, shape prlib.Shape, seed uint64) (v view, err error) {
	y := resizeSpectrum(lessBackground(p.Data), shape)
	v.Pattern = Pattern{Data: prlib.Data{Intensity: y}, Offset: p.Offset, Oversampling: p.Oversampling, Photon: p.Photon}
	if v.exact, err = v.Operator(); err != nil {
		return v, err
	}
	if v.plain, err = operator.DFT(shape...); err != nil {
		return v, err
	}
	envelope := pattern.Envelope(y).Data
	// Pixels that see hardly a photon cannot tell one object from another.
	v.heldOut = slices.DeleteFunc(islands(y, p.Oversampling, seed), func(i int) bool { return envelope[i] < p.Photon/2 })
	v.baseline = v.deviance(func(i int) float64 { return envelope[i] })

	all := darkenOutskirts(y, p.Oversampling)
	if v.all, err = loss.NewAmplitude(prlib.Data{Intensity: all}); err != nil {
		return v, err
	}
	v.most, v.friedel = v.without(all.Clone()), v.without(darkenOutskirts(pattern.Symmetrize(y, p.Offset), p.Oversampling))
	return v, nil
}

// without returns the loss of y less the held-out pixels, unless they hold all its light.
func (v view) without(y prlib.Real) prlib.Loss {
	for _, i := range v.heldOut {
		y.Data[i] = math.NaN()
	}
	if l, err := loss.NewAmplitude(prlib.Data{Intensity: y}); err == nil {
		return l
	}
	return v.all
}

func (v view) shape() prlib.Shape { return v.Intensity.Shape }

// resizeSpectrum crops or pads an array that has zero frequency first.
func resizeSpectrum[T prlib.Element](a prlib.Array[T], shape prlib.Shape) prlib.Array[T] {
	var zero T
	return a.Centered().Framed(zero, shape...).Uncentered()
}

// resample returns x on a finer or coarser grid over the same field.
func resample(x prlib.Complex, shape prlib.Shape) prlib.Complex {
	if x.Shape.Equal(shape) {
		return x
	}
	return fourier.Inverse(resizeSpectrum(fourier.Forward(x.Uncentered()), shape)).Centered()
}

// islands picks the pixels to hold out. Neighbours predict a lone pixel of an
// oversampled pattern whatever the object, so they come in blocks most of a
// speckle wide, each with its Friedel mate. The central speckles are spared,
// since nothing else tells of the object's mass.
func islands(y prlib.Real, oversampling []float64, seed uint64) (pixels []int) {
	const share, width, spared = 0.05, 0.6, 2.5 // the last two in speckles
	rng, chosen := random.New(seed, "held out"), map[[3]int]bool{}
	grid.Each(y.Shape, func(i int, at []int) {
		var block, mate [3]int
		r2 := 0.0
		for axis, n := range y.Shape {
			k := float64(grid.Frequency(at[axis], n))
			block[axis] = int(math.Round(k / max(math.Round(width*oversampling[axis]), 1)))
			mate[axis] = -block[axis]
			r2 += k * k / (oversampling[axis] * oversampling[axis])
		}
		if _, seen := chosen[block]; !seen {
			chosen[block] = rng.Float64() < share
			chosen[mate] = chosen[block]
		}
		if chosen[block] && r2 > spared*spared && !math.IsNaN(y.Data[i]) {
			pixels = append(pixels, i)
		}
	})
	return pixels
}

// darkenOutskirts returns y with zeros deep within unmeasured regions far from
// the centre, such as beyond the detector's edge. Left free, they fill with noise.
func darkenOutskirts(y prlib.Real, oversampling []float64) prlib.Real {
	const far, deep = 0.2, 0.1 // cycles per pixel; share of measured pixels nearby
	width := min(slices.Min(oversampling)/2, float64(slices.Min(y.Shape))/8)
	nearby := grid.Blur(prlib.Map(y, func(v float64) bool { return !math.IsNaN(v) }).Real(), width)
	out := y.Clone()
	for i, r := range fourier.Radius(y.Shape).Data {
		if math.IsNaN(y.Data[i]) && r > far && nearby.Data[i] < deep {
			out.Data[i] = 0
		}
	}
	return out
}

// surprise returns the deviance of x on the held-out pixels, relative to the baseline.
func (v view) surprise(x prlib.Complex) float64 {
	if len(v.heldOut) == 0 || !(v.baseline > 0) {
		return 0
	}
	field := make([]complex128, len(x.Data))
	v.exact.Forward(field, x.Data)
	return v.deviance(func(i int) float64 { return vec.Abs2(field[i]) }) / v.baseline
}

// deviance returns the Poisson deviance of a model on the held-out pixels. Half
// a photon of background keeps a count in a modelled minimum from deciding.
func (v view) deviance(model func(i int) float64) (sum float64) {
	for _, i := range v.heldOut {
		y, m := max(v.Intensity.Data[i], 0)+v.Photon/2, model(i)+v.Photon/2
		sum += 2 * (m - y + y*math.Log(y/m))
	}
	return sum
}

// outline marks where the blurred modulus of x is above a fraction of its peak.
func outline(x prlib.Complex, blur, threshold float64) prlib.Mask {
	blurred := grid.Blur(prlib.Map(x, func(z complex128) float64 { return math.Sqrt(vec.Abs2(z)) }), blur)
	level := threshold * slices.Max(blurred.Data)
	return prlib.Map(blurred, func(v float64) bool { return v >= level })
}

// recenter rolls x so that the middle of its extent is that of the grid.
func recenter(x prlib.Complex) prlib.Complex {
	shift := make([]int, len(x.Shape))
	for axis, profile := range profiles(prlib.Map(x, vec.Abs2)) {
		// The mean direction on the circle finds an object that wraps round the edge.
		var mean complex128
		n := len(profile)
		for k, energy := range profile {
			mean += cmplx.Rect(math.Sqrt(energy), 2*math.Pi*float64(k-n/2)/float64(n))
		}
		shift[axis] = -int(math.Round(cmplx.Phase(mean) / (2 * math.Pi) * float64(n)))
	}
	return x.Roll(shift...)
}
