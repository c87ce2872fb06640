package psf

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

var _ prlib.SmoothPenalty = Bending{}

// Bending is the penalty Weight·Σ|x₋ − 2x + x₊|² along rows and columns. Unlike
// total variation it leaves the rim of a pupil sharp, and hardly flattens a slope.
type Bending struct {
	Weight  float64
	triples [][3]int
}

// Bending returns the penalty for a pupil within a multiple of the NA. No term reaches across the NA.
func (a Aperture) Bending(within, weight float64) Bending {
	b, side, points := Bending{Weight: weight}, a.Side, a.Points(within)
	zone := map[int]int{}
	for _, p := range points {
		if zone[p.At] = 1; p.Rho > 1 {
			zone[p.At] = 2
		}
	}
	for _, p := range points {
		for _, step := range []int{1, side} {
			if i := p.At; zone[i-step] == zone[i] && zone[i+step] == zone[i] {
				b.triples = append(b.triples, [3]int{i - step, i, i + step})
			}
		}
	}
	return b
}

// Check accepts every shape.
func (Bending) Check(prlib.Shape) error { return nil }

// Value returns the penalty at x.
func (b Bending) Value(x prlib.Complex) (sum float64) {
	for _, t := range b.triples {
		sum += vec.Abs2(x.Data[t[0]] - 2*x.Data[t[1]] + x.Data[t[2]])
	}
	return b.Weight * sum
}

// Gradient sets dst to the gradient at x.
func (b Bending) Gradient(dst []complex128, x prlib.Complex) {
	clear(dst)
	for _, t := range b.triples {
		d := complex(2*b.Weight, 0) * (x.Data[t[0]] - 2*x.Data[t[1]] + x.Data[t[2]])
		dst[t[0]] += d
		dst[t[1]] -= 2 * d
		dst[t[2]] += d
	}
}
