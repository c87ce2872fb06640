package hologram

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
)

// Rings are those of a hologram's power spectrum. Propagation turns a wave by χ and
// its twin by −χ, so whatever the object, the power rises and falls with 2χ (Thon, 1966).
type Rings struct {
	frequency []float64 // in cycles per pixel of a row
	ripple    []float64 // the power relative to its trend, less 1; weighted so that noise sums to about 1
}

// NewRings looks at a hologram whose pixels are aspect times as high as wide.
func NewRings(plane prlib.Real, aspect float64) Rings {
	const (
		margin   = 0.04
		fineness = 4    // rings to a sample of the spectrum
		lowest   = 2    // samples; below that is the light's unevenness
		width    = 0.17 // of the trend, in log frequency
		// A mean of many samples that is higher than this beside its trend is a camera's periodic pattern.
		many, highest = 200, 3
	)
	intensity := prlib.Map(Contrast(plane), func(c complex128) complex128 { return (1 + c) * (1 + c) })
	// What rounding leaves of an even frame would show the rings of the taper.
	if vec.Agree(intensity.Data, slices.Repeat(intensity.Data[:1], len(intensity.Data)), 1e-12) {
		return Rings{}
	}
	mean := intensity.Mean()
	spectrum := fourier.Forward(taper(prlib.Map(intensity, func(y complex128) complex128 { return y - mean }), margin))
	rings := fineness * slices.Max(plane.Shape)
	power, count := make([]float64, rings), make([]float64, rings)
	grid.Each(plane.Shape, func(i int, at []int) {
		along := func(axis int) float64 {
			return float64(grid.Frequency(at[axis], plane.Shape[axis])) / float64(plane.Shape[axis])
		}
		if k := int(math.Hypot(along(0)/aspect, along(1)) * float64(rings)); k >= lowest*fineness && k < rings {
			power[k], count[k] = power[k]+vec.Abs2(spectrum.Data[i]), count[k]+1
		}
	})
	var r Rings
	var logs, counts []float64
	for k, n := range count {
		if power[k] > 0 {
			r.frequency, logs, counts = append(r.frequency, (float64(k)+0.5)/float64(rings)), append(logs, math.Log(power[k]/n)), append(counts, n)
		}
	}
	if len(logs) == 0 {
		return r
	}
	trend := r.trend(logs, counts, width)
	for k := range logs {
		ratio := math.Exp(logs[k] - trend[k])
		if counts[k] >= many {
			ratio = min(ratio, highest)
		}
		r.ripple = append(r.ripple, ratio)
	}
	noise, variance := slices.Min(trend), 0.0
	for k, level := range r.trend(r.ripple, counts, width) {
		weight := counts[k] * (1 - math.Exp(noise-trend[k]))
		r.ripple[k], variance = weight*(r.ripple[k]/level-1), variance+weight*weight/counts[k]
	}
	for k := range r.ripple {
		r.ripple[k] /= math.Sqrt(max(variance, 1))
	}
	return r
}

// trend returns values smoothed over so much of log frequency.
func (r Rings) trend(values, counts []float64, width float64) []float64 {
	smooth, logs := make([]float64, len(values)), make([]float64, len(values))
	for k, f := range r.frequency {
		logs[k] = math.Log(f)
	}
	for k := range smooth {
		total := 0.0
		for j, f := range r.frequency {
			if d := (logs[j] - logs[k]) / width; math.Abs(d) < 3 {
				w := math.Exp(-d*d/2) * counts[j] / (f * f)
				smooth[k], total = smooth[k]+w*values[j], total+w
			}
		}
		smooth[k] /= total
	}
	return smooth
}

// Match returns how clearly the rings are those of a distance, in standard
// deviations of chance. Both lengths are in pixels, the wavelength in the medium.
func (r Rings) Match(wavelength, distance float64) float64 {
	var sum complex128
	for k, f := range r.frequency {
		if sine := wavelength * f; sine < 1 {
			chi := 2 * math.Pi * distance * wavelength * f * f / (1 + math.Sqrt(1-sine*sine))
			sum += cmplx.Rect(r.ripple[k], 2*chi)
		}
	}
	return cmplx.Abs(sum)
}
