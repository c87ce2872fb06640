package simulate

import (
	"fmt"
	"math"
	"math/cmplx"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
)

// Sinusoids returns a smooth vector of length n: the sum of so many complex
// sinusoids, with normal amplitudes and frequencies uniform within ±cycles per
// field. They do not fit the field a whole number of times, so the vector is
// not band-limited.
func Sinusoids(n, count int, cycles float64, seed uint64) (prlib.Complex, error) {
	if count < 1 {
		return prlib.Complex{}, fmt.Errorf("there are %d sinusoids: ask for at least 1", count)
	}
	if err := checkLevel("the number of cycles", cycles); err != nil {
		return prlib.Complex{}, err
	}
	rng, amplitudes, steps := random.New(seed, "sinusoids"), make([]complex128, count), make([]float64, count)
	random.Normal(rng, amplitudes)
	for k := range steps {
		steps[k] = 2 * math.Pi * cycles * (2*rng.Float64() - 1) / float64(n)
	}
	return generate(prlib.Shape{n}, func(i int) (sum complex128) {
		for k, a := range amplitudes {
			sum += a * cmplx.Rect(1, steps[k]*float64(i))
		}
		return sum
	})
}
