package prior

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

var (
	_ prlib.Constraint = Absorbing{}
	_ prlib.Constraint = PurePhase{}
)

// Absorbing confines a transmission to |x| ≤ 1: the object adds no light.
type Absorbing struct{}

// Check accepts every shape.
func (Absorbing) Check(prlib.Shape) error { return nil }

// Project lowers moduli above 1 to 1.
func (Absorbing) Project(x []complex128) {
	for i, z := range x {
		if s := vec.Abs2(z); s > 1 {
			x[i] = vec.Times(1/math.Sqrt(s), z)
		}
	}
}

// PurePhase confines a transmission to |x| = 1: the object only delays the light.
type PurePhase struct{}

// Check accepts every shape.
func (PurePhase) Check(prlib.Shape) error { return nil }

// Project sets every modulus to 1.
func (PurePhase) Project(x []complex128) {
	for i, z := range x {
		x[i] = vec.Sign(z)
	}
}
