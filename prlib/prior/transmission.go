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
	_ prlib.Constraint = OneMaterial{}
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

// OneMaterial confines a transmission to x = exp(φ/R + iφ).
type OneMaterial struct {
	// DeltaBeta is R, the ratio δ/β. The phase of a thicker part is lower if that is
	// positive, as with X-rays, and higher if it is negative.
	DeltaBeta float64
	// Near is an unwrapped phase from which φ stays within half a turn, by default 0.
	// The modulus could not count the turns: for R = 250, one changes it by 2.5%.
	Near prlib.Real
}

// Check returns an error unless the ratio is finite and not zero, and Near suits the signal.
func (m OneMaterial) Check(signal prlib.Shape) error {
	if r := m.DeltaBeta; r == 0 || math.IsNaN(r) || math.IsInf(r, 0) {
		return fmt.Errorf("δ/β is %g: it must be finite and not zero", r)
	}
	if len(m.Near.Data) > 0 && (m.Near.Check() != nil || !m.Near.Shape.Equal(signal)) {
		return fmt.Errorf("the phase to stay near is %v but x is %v: give it the shape of x", m.Near.Shape, signal)
	}
	return nil
}

// Project moves each log x to the nearest point of the line.
func (m OneMaterial) Project(x []complex128) {
	ontoMaterial.Run(len(x), parallel.Grain, material{m, x})
}

type material struct {
	OneMaterial
	x []complex128
}

var ontoMaterial = parallel.NewLoop(func(m *material, lo, hi int) (none parallel.Sums) {
	const darkest = 1e-30
	for i, z := range m.x[lo:hi] {
		r, a, phi := m.DeltaBeta, math.Log(max(vec.Abs2(z), darkest))/2, cmplx.Phase(z)
		if len(m.Near.Data) > 0 {
			phi += 2 * math.Pi * math.Round((m.Near.Data[lo+i]-phi)/(2*math.Pi))
		}
		a = (a + r*phi) / (1 + r*r)
		m.x[lo+i] = cmplx.Rect(math.Exp(a), r*a)
	}
	return none
})
