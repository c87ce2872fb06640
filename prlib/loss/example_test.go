package loss_test

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
)

// The proximity operator moves each modulus towards the data, and leaves
// phases and unmeasured pixels alone.
func Example() {
	counts := prlib.Real{Shape: prlib.Shape{3}, Data: []float64{9, 0, math.NaN()}}
	l := prlib.Must(loss.NewPoisson(prlib.Data{Intensity: counts, Background: 0.1}))

	v := []complex128{1i, 1, 1}
	l.Prox(v, v, 0.5)
	fmt.Printf("%.2f\n", v)
	// Output: [(0.00+2.37i) (0.50+0.00i) (1.00+0.00i)]
}
