// Package adjoint finds out whether a wrong adjoint is why a run went badly.
package adjoint

import (
	"math"

	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// tolerance is the relative error of an inner product that counts as a mistake. It is
// a thousand times the rounding of single precision, in which an operator may work.
const tolerance = 1e-4

// What to tell the user of an operator that is [Wrong].
const (
	Fault = "The operator's Adjoint does not match its Forward, so the solver was misled."
	Cure  = "Look for a missing conjugate or scale factor, and test the operator with prlib.CheckAdjoint."
)

// Map is the part of an operator that is tested.
type Map interface {
	Forward(dst, x []complex128)
	Adjoint(dst, v []complex128)
}

// Tested reports whether A is one of the library's own operators, whose
// adjoints have tests. That spares every run on them two applications.
func Tested(A Map) bool {
	own, ok := A.(interface{ AdjointIsTested() bool })
	return ok && own.AdjointIsTested()
}

// Wrong reports whether ⟨x, AᴴAx⟩ differs from ‖Ax‖² for a random x.
// The signal and the field of A have n and m values.
func Wrong(A Map, n, m int) bool {
	if Tested(A) {
		return false
	}
	x, back := make([]complex128, n), make([]complex128, n)
	v := make([]complex128, m)
	random.Normal(random.New(0, "adjoint"), x)
	A.Forward(v, x)
	energy := vec.Dot(v, v)
	A.Adjoint(back, v)
	return math.Abs(vec.Dot(x, back)-energy) > tolerance*energy
}
