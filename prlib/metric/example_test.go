package metric_test

import (
	"fmt"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/metric"
)

func ExampleAlign() {
	truth := prlib.Complex{Shape: prlib.Shape{6}, Data: []complex128{1, 2i, 4, 0, 0, 0}}
	// The twin, moved along: it has the same diffraction pattern.
	x := prlib.Complex{Shape: prlib.Shape{6}, Data: []complex128{0, 0, 4, -2i, 1, 0}}

	a := prlib.Must(metric.Align(x, truth, metric.Shift|metric.Twin))
	fmt.Printf("before %.2f, after %.2f, twin %v\n", prlib.Must(metric.NRMSE(x, truth)), a.NRMSE, a.Twin)
	// Output: before 0.69, after 0.00, twin true
}
