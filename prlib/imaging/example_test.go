package imaging_test

import (
	"context"
	"fmt"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/simulate"
)

func ExampleFarField_Reconstruct() {
	experiment := simulate.RandomDiffraction(9)
	fmt.Println(experiment.Description)

	r := prlib.Must(imaging.FarField{}.Reconstruct(context.Background(), experiment.Pattern))
	fmt.Printf("beam at %.0f, found at %.0f\n", experiment.Center, r.Pattern.Center)
	fmt.Println("the starts agree:", r.Agreed)
	// Output:
	// complex (0.9 rad), single, 56×46, oversampling 2.6×2.1, 1e+06 photons, off centre, saturated, beamstop of 0.6 speckles at NaN
	// beam at [28 23], found at [28 23]
	// the starts agree: true
}
