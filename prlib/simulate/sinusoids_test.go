package simulate_test

import (
	"math"
	"math/cmplx"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/simulate"
)

func TestASinusoidTurnsEvenlyWithinItsCycles(t *testing.T) {
	for seed := range uint64(20) {
		x := prlib.Must(simulate.Sinusoids(50, 1, 4, seed)).Data
		turn := x[1] / x[0]
		if math.Abs(cmplx.Phase(turn)) > 2*math.Pi*4/50 || cmplx.Abs(x[49]-x[0]*cmplx.Pow(turn, 49)) > 1e-10 {
			t.Errorf("seed %d: turns by %v, and ends at %v", seed, turn, x[49])
		}
	}
	for _, size := range [][2]int{{0, 1}, {5, 0}} {
		if _, err := simulate.Sinusoids(size[0], size[1], 4, 1); err == nil {
			t.Errorf("length and count %v are accepted", size)
		}
	}
}
