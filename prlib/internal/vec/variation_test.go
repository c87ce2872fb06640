package vec_test

import (
	"math"
	"slices"
	"testing"

	"example.com/prlab/prlib/internal/kerneltest"
	"example.com/prlab/prlib/internal/vec"
)

// pictures returns rows and columns that end a row in every way, and some that are spread over threads.
func pictures() [][2]int {
	all := [][2]int{{kerneltest.Long/37 + 1, 37}, {kerneltest.Long, 1}}
	for _, cols := range kerneltest.Lengths() {
		all = append(all, [2]int{1, cols}, [2]int{3, cols})
	}
	return all
}

func differencesAt(u []complex128, cols, i int) (down, right complex128) {
	if i+cols < len(u) {
		down = u[i+cols] - u[i]
	}
	if (i+1)%cols != 0 {
		right = u[i+1] - u[i]
	}
	return down, right
}

func TestVariationMatchesTheFormula(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, size := range pictures() {
			u, cols := kerneltest.Normal(t, size[0]*size[1], 1), size[1]
			kerneltest.Sum(t, "Variation", vec.Variation(u, cols), len(u), func(i int) float64 {
				down, right := differencesAt(u, cols, i)
				return math.Sqrt(vec.Abs2(down) + vec.Abs2(right))
			})
		}
	})
}

func TestDualMatchesPlainLoops(t *testing.T) {
	const step = 0.2
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, size := range pictures() {
			n, cols := size[0]*size[1], size[1]
			x, u := kerneltest.Normal(t, n, 1), kerneltest.Normal(t, n, 2)
			clear(u[:n/3]) // where a pair has no direction
			dual, p, q := vec.NewDual(n, cols), make([]complex128, n), make([]complex128, n)
			for _, radius := range []float64{0.4, 0, 0.3, 100} {
				dual.Ascend(u, step, radius)
				want := slices.Clone(x)
				for i := range u {
					down, right := differencesAt(u, cols, i)
					p[i], q[i] = p[i]+step*down, q[i]+step*right
					if length := math.Sqrt(vec.Abs2(p[i]) + vec.Abs2(q[i])); length > radius {
						p[i], q[i] = vec.Times(radius/length, p[i]), vec.Times(radius/length, q[i])
					}
					want[i] += p[i] + q[i]
					want[(i+cols)%n] -= p[i]
					want[(i+1)%n] -= q[i]
				}
				dual.Primal(u, x)
				kerneltest.Equal(t, "Primal", 1e-14, u, func(i int) complex128 { return want[i] })
			}
			dual.Primal(x, x)
			kerneltest.Equal(t, "Primal in place", 0, x, func(i int) complex128 { return u[i] })
		}
	})
}
