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
