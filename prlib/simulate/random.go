package simulate

import (
	"math/rand/v2"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
)

// RandomSignal returns white complex normal values of variance 1.
func RandomSignal(seed uint64, shape ...int) (prlib.Complex, error) {
	return normal(shape, random.New(seed, "signal"))
}

// GaussianMatrix returns an m×n matrix of complex normal entries of variance 1.
func GaussianMatrix(m, n int, seed uint64) (prlib.Complex, error) {
	return normal(prlib.Shape{m, n}, random.New(seed, "matrix"))
}

// UniformMatrix returns an m×n matrix whose real and imaginary parts are
// uniform on (0, 1), as in Fatima et al. (2022). Its entries are not centred,
// so it is ill-conditioned.
func UniformMatrix(m, n int, seed uint64) (prlib.Complex, error) {
	rng := random.New(seed, "matrix")
	return generate(prlib.Shape{m, n}, func(int) complex128 { return complex(rng.Float64(), rng.Float64()) })
}

// BinaryMasks returns n masks, stacked along the first axis. The first is open,
// and each pixel of the others is 0 or 1 with equal chance.
func BinaryMasks(n int, signal prlib.Shape, seed uint64) (prlib.Complex, error) {
	rng, pixels := random.New(seed, "masks"), signal.Len()
	return generate(slices.Concat(prlib.Shape{n}, signal), func(i int) complex128 {
		if i < pixels {
			return 1
		}
		return complex(float64(rng.IntN(2)), 0)
	})
}

// PhaseMasks returns n masks, stacked along the first axis, whose pixels are
// 1, −1, i or −i with equal chance.
func PhaseMasks(n int, signal prlib.Shape, seed uint64) (prlib.Complex, error) {
	rng := random.New(seed, "masks")
	return generate(slices.Concat(prlib.Shape{n}, signal), func(int) complex128 {
		return [...]complex128{1, -1, 1i, -1i}[rng.IntN(4)]
	})
}

func normal(shape prlib.Shape, rng *rand.Rand) (prlib.Complex, error) {
	if err := shape.Check(); err != nil {
		return prlib.Complex{}, err
	}
	a := prlib.New[complex128](shape...)
	random.Normal(rng, a.Data)
	return a, nil
}

func generate(shape prlib.Shape, value func(i int) complex128) (prlib.Complex, error) {
	if err := shape.Check(); err != nil {
		return prlib.Complex{}, err
	}
	a := prlib.New[complex128](shape...)
	for i := range a.Data {
		a.Data[i] = value(i)
	}
	return a, nil
}
