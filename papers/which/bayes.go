package which

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// BayesLimit returns the least relative error that any method can reach on photon
// counts behind a complex Gaussian matrix, for a long white signal. The ratio is m/n,
// and photons is the mean of |Ax|², to which the background adds.
//
// It is the fixed point of state evolution. If the
// squared error is E, a sample z of the field is known to within the variance v = photons·E.
// Its count then gives the information J = mean |E(z|y) − E(z)|²/v², and the next
// squared error is 1/(1 + ratio·photons·J).
//
// It sums over counts one by one, and so suits up to about ten photons.
func BayesLimit(ratio, photons, background float64) float64 {
	const (
		steps     = 200
		tolerance = 1e-4
		informed  = 0.05 // a start with a low error leads to the lowest fixed point
	)
	squared := informed
	for range steps {
		last := squared
		squared = 1 / (1 + ratio*photons*information(photons*(1-squared), photons*squared, background))
		if math.Abs(squared-last) < tolerance*last {
			break
		}
	}
	return math.Sqrt(squared)
}

// reach is the number of standard deviations at which the integrals end.
const reach = 4

// information returns J, for a belief whose mean is complex normal with the given power.
func information(power, variance, background float64) float64 {
	const points = 24
	return quad.Fixed(func(s float64) float64 {
		return 2 * s * math.Exp(-s*s) * informationAt(s*math.Sqrt(power), variance, background)
	}, 0, reach, points, nil, 0)
}

// informationAt returns J for a belief of mean p, by summing over a grid of z = p + √v·(s + it).
func informationAt(p, variance, background float64) float64 {
	const step = 0.4
	deviation := math.Sqrt(variance)
	farthest := p + reach*deviation
	brightest := farthest*farthest + background
	chance := make([]float64, int(brightest+2*reach*math.Sqrt(brightest))+2*reach) // of each count
	shift := make([]float64, len(chance))                                          // the mean of s, times that chance
	for s := -reach + step/2; s < reach; s += step {
		for t := step / 2; t < reach; t += step { // the other half is its mirror image
			along := p + deviation*s
			mean := along*along + variance*t*t + background
			weight := 2 * step * step / math.Pi * math.Exp(-s*s-t*t-mean)
			for y := range chance {
				chance[y] += weight
				shift[y] += weight * s
				weight *= mean / float64(y+1)
			}
		}
	}
	sum := 0.0
	for y, c := range chance {
		if c > 0 {
			sum += shift[y] * shift[y] / c
		}
	}
	return sum / variance
}
