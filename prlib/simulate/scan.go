package simulate

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
)

// Scan is a simulated ptychographic experiment with its object and probe.
type Scan struct {
	Truth, Probe prlib.Complex
	// Positions holds the row and column of each window in Truth. Stated are those
	// that the motors report, which are off by half a pixel rms along each axis.
	Positions, Stated prlib.Real
	// Frames holds counts. In the far field, zero frequency comes first.
	Frames prlib.Real
	// Optics and Distance are those of a plane wave in the near field, and otherwise zero.
	Optics   operator.Optics
	Distance float64
}

// RandomScan draws an experiment with so many photons a frame: a picture that absorbs and
// delays by 0.5 to 2.5 rad, under a defocused lens with astigmatism and coma, a pinhole, or
// speckles in the near field, on a spiral or a jittered raster of 150 to 250 frames of 64×64.
func RandomScan(photons float64, seed uint64) (Scan, error) {
	const side, margin, slip = 64, 4, 0.5
	rng := random.New(seed, "scan")
	var s Scan
	var propagation prlib.Operator
	kind, radius := rng.IntN(5), side*between(rng, 0.16, 0.26)
	if s.Probe = randomProbe(rng, side, radius, kind); kind == speckled {
		s.Optics = operator.Optics{Wavelength: 1e-10, Pixel: 1e-7}
		s.Distance = between(rng, 8, 20) * s.Optics.Pixel * s.Optics.Pixel / s.Optics.Wavelength
		propagation = prlib.Must(operator.Fresnel(s.Optics, s.Probe.Shape, s.Distance))
	}
	frames, step, spiral := 150+rng.IntN(100), radius*between(rng, 0.35, 0.55), rng.IntN(2) == 0
	across := int(math.Sqrt(float64(frames)))
	half := math.Ceil(step*float64(across+3)/math.Sqrt(math.Pi)) + margin
	s.Positions, s.Stated = prlib.New[float64](frames, 2), prlib.New[float64](frames, 2)
	for j := range frames {
		at := cmplx.Rect(step*math.Sqrt(float64(j)/math.Pi), 2*math.Pi*math.Phi*float64(j))
		if !spiral {
			at = vec.Times(step, complex(float64(j/across-across/2)+between(rng, -0.2, 0.2), float64(j%across-across/2)+between(rng, -0.2, 0.2)))
		}
		for axis, v := range []float64{real(at), imag(at)} {
			s.Positions.Data[2*j+axis], s.Stated.Data[2*j+axis] = half+v, half+v+slip*rng.NormFloat64()
		}
	}
	n, names, dimmest, delay := 2*int(half)+side, []string{"astronaut", "camera"}, between(rng, 0.4, 1), between(rng, 0.5, 2.5)
	picture := func() []float64 { // it spans the scan, and fades out beyond
		return grid.Fill(prlib.Must(Image(names[rng.IntN(2)], 2*int(half+radius), 2*int(half+radius))).Real().Framed(math.NaN(), n, n)).Data
	}
	modulus, phase := picture(), picture()
	s.Truth = prlib.New[complex128](n, n)
	for i := range s.Truth.Data {
		s.Truth.Data[i] = cmplx.Rect(dimmest+(1-dimmest)*modulus[i], delay*phase[i])
	}
	p, err := Poisson(prlib.Must(operator.Scan(s.Probe, s.Positions, s.Truth.Shape, propagation)), s.Truth, Exposure{MeanCount: photons / (side * side)}, seed)
	if err != nil {
		return Scan{}, err
	}
	s.Frames = p.Loss.Data().Intensity
	return s, nil
}

func between(rng *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }

// The kinds of probe that are no lens.
const pinhole, speckled = 0, 1

func randomProbe(rng *rand.Rand, side int, radius float64, kind int) prlib.Complex {
	aperture, stop := between(rng, 0.12, 0.28), max(between(rng, -0.3, 0.3), 0) // in cycles a pixel, and as a share of that
	defocus := math.Copysign(math.Pi*radius*aperture, rng.NormFloat64())        // sends the rim's rays to the radius
	astigmatism, coma := cmplx.Rect(between(rng, 0.5, 2), between(rng, 0, 7)), cmplx.Rect(between(rng, 0.3, 1), between(rng, 0, 7))
	// disc has a soft edge at r = 1, and aberrations.
	disc := func(r complex128, defocus float64) complex128 {
		r2 := vec.Abs2(r)
		return cmplx.Rect(1/(1+math.Pow(r2, 12)), defocus*r2+real(astigmatism*r*r)+r2*real(coma*r))
	}
	probe, speckles := prlib.New[complex128](side, side), prlib.New[complex128](side, side)
	random.Normal(rng, speckles.Data)
	grid.Each(probe.Shape, func(i int, at []int) {
		k := complex(float64(grid.Frequency(at[0], side)), float64(grid.Frequency(at[1], side))) / complex(float64(side)*aperture, 0)
		if speckles.Data[i] *= disc(k, 0); cmplx.Abs(k) >= stop {
			probe.Data[i] = disc(k, defocus)
		}
	})
	if probe, speckles = probe.IFFT().Centered(), speckles.IFFT(); kind > speckled {
		return probe
	}
	grid.Each(probe.Shape, func(i int, at []int) {
		if probe.Data[i] = disc(complex(float64(at[0]-side/2), float64(at[1]-side/2))/complex(radius, 0), real(coma)); kind == speckled {
			probe.Data[i] *= 1 + speckles.Data[i]
		}
	})
	return probe
}
