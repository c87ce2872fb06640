package operator_test

import (
	"fmt"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

func ExampleMaskedDFT() {
	signal := prlib.Shape{32, 32}
	masks := prlib.Must(simulate.BinaryMasks(21, signal, 1))
	A := prlib.Must(operator.MaskedDFT(masks, operator.Oversampled(signal)))

	fmt.Println(A.Dims())
	fmt.Println(prlib.CheckAdjoint(A, 1))
	// Output:
	// 32×32 21×63×63
	// <nil>
}

// Light passes a mask, travels a millimetre, and meets a detector that is smaller than the field.
func ExampleCompose() {
	field := prlib.Shape{64, 64}
	optics := operator.Optics{Wavelength: 500e-9, Pixel: 4e-6}
	mask := prlib.Must(operator.Diagonal(prlib.Must(simulate.PhaseMasks(1, field, 1)).Plane(0)))
	travel := prlib.Must(operator.Fresnel(optics, field, 1e-3))
	detector := prlib.Must(operator.Crop(field, prlib.Shape{48, 48}))
	A := prlib.Must(operator.Compose(detector, travel, mask))

	fmt.Println(A.Dims())
	fmt.Println(prlib.CheckAdjoint(A, 1))
	// Output:
	// 64×64 48×48
	// <nil>
}
