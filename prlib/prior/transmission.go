package prior

import (
	"fmt"
	"math"
	"math/cmplx"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

var (
	_ prlib.Constraint = Absorbing{}
	_ prlib.Constraint = PurePhase{}
	_ prlib.Constraint = OneMaterial(1)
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

// OneMaterial confines a transmission to x = exp(φ/R + iφ), where R is this ratio
// δ/β. The phase of a thicker part is then lower for a positive R, as with
// X-rays, and higher for a negative one.
type OneMaterial float64

// Check returns an error unless the ratio is finite and not zero.
func (r OneMaterial) Check(prlib.Shape) error {
	if r == 0 || math.IsNaN(float64(r)) || math.IsInf(float64(r), 0) {
		return fmt.Errorf("δ/β is %g: it must be finite and not zero", r)
	}
	return nil
}

// Project moves each log x to the nearest point of the line, on the turn of the
// phase that the modulus suggests.
func (r OneMaterial) Project(x []complex128) {
	ontoMaterial.Run(len(x), parallel.Grain, material{x, float64(r)})
}

type material struct {
	x     []complex128
	ratio float64
}

var ontoMaterial = parallel.NewLoop(func(m *material, lo, hi int) (none parallel.Sums) {
	const darkest = 1e-30
	for i, z := range m.x[lo:hi] {
		a, phi := math.Log(max(vec.Abs2(z), darkest))/2, cmplx.Phase(z)
		phi += 2 * math.Pi * math.Round((m.ratio*a-phi)/(2*math.Pi))
		a = (a + m.ratio*phi) / (1 + m.ratio*m.ratio)
		m.x[lo+i] = cmplx.Rect(math.Exp(a), m.ratio*a)
	}
	return none
})
