package flow

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
)

// These gradients in the field are those of the papers, without their 1/m.
// Each is zero at unmeasured pixels, where the modulus b is NaN and fails every test.

// TruncatedAmplitude returns the gradient v − b·v/|v| of the pixels where |v| > b/(1 + γ).
func TruncatedAmplitude(modulus []float64, gamma float64) func(dst, v []complex128) {
	return func(dst, v []complex128) { pixel.Truncated(dst, v, modulus, gamma) }
}

// ReweightedAmplitude returns the gradient v − b·v/|v| with the weight |v|/(|v| + βb).
func ReweightedAmplitude(modulus []float64, beta float64) func(dst, v []complex128) {
	return func(dst, v []complex128) { pixel.Reweighted(dst, v, modulus, beta) }
}

// TruncatedPoisson sets dst to the gradient 2(m − y)·v/m, with m = |v|² + b, of
// the pixels that Chen and Candès (2015) keep: those where ρ = |v|/typical lies
// between 0.3 and 5, and |m − y| is at most 5ρ times its mean.
func TruncatedPoisson(dst, v []complex128, data *prlib.Data, typical float64) {
	args := poissonArgs{dst: dst, v: v, data: data, typical: typical}
	sums := meanMisfit.Run(len(v), parallel.Grain, args)
	args.misfit = sums[0] / sums[1]
	truncatedPoisson.Run(len(v), parallel.Grain, args)
}

type poissonArgs struct {
	dst, v          []complex128
	data            *prlib.Data
	typical, misfit float64
}

var meanMisfit = parallel.NewLoop(func(a *poissonArgs, lo, hi int) (sums parallel.Sums) {
	for i := lo; i < hi; i++ {
		if y := a.data.Intensity.Data[i]; !math.IsNaN(y) {
			sums[0] += math.Abs(vec.Abs2(a.v[i]) + a.data.BackgroundAt(i) - y)
			sums[1]++
		}
	}
	return sums
})

var truncatedPoisson = parallel.NewLoop(func(a *poissonArgs, lo, hi int) (none parallel.Sums) {
	const lowest, highest, outlier = 0.3, 5, 5
	for i := lo; i < hi; i++ {
		power, w := vec.Abs2(a.v[i]), 0.0
		m, rho := power+a.data.BackgroundAt(i), math.Sqrt(power)/a.typical
		if r := m - a.data.Intensity.Data[i]; rho >= lowest && rho <= highest && math.Abs(r) <= outlier*rho*a.misfit {
			w = 2 * r / m
		}
		a.dst[i] = vec.Times(w, a.v[i])
	}
	return none
})
