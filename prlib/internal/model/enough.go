package model

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
)

// Unknowns returns the number of real values that the constraints leave free.
func Unknowns(p prlib.Problem) int {
	in, _ := p.Operator.Dims()
	d, n := DomainOf(p), in.Len()
	for _, inside := range d.Support {
		if !inside {
			n--
		}
	}
	purePhase := slices.ContainsFunc(d.Other, func(c prlib.Constraint) bool {
		_, ok := c.(prior.PurePhase)
		return ok
	})
	if d.Real || purePhase {
		return n
	}
	return 2 * n
}

// Redundancy returns the number of distinct measurements for each real unknown.
// At 1 or less, the data alone cannot fix the signal.
func Redundancy(run *prlib.Run) float64 {
	const ample = 3 // even if halved
	ratio := float64(run.Loss.Data().Measured()) / float64(max(Unknowns(run.Problem), 1))
	if ratio < ample && DomainOf(run.Problem).Real && mirrored(run) {
		return ratio / 2
	}
	return ratio
}

// mirrored reports whether the field of a real signal comes in conjugate pairs,
// as behind real masks. The odd moments of its imaginary part then vanish.
func mirrored(run *prlib.Run) bool {
	x, v := run.NewSignal().Data, run.NewField().Data
	random.Normal(random.New(0, "mirror"), x)
	Domain{Real: true}.Restrict(x)
	run.Forward(v, x)
	var odd, size float64
	unit := 1 / vec.Norm(v)
	for _, z := range v {
		cube := math.Pow(unit*imag(z), 3)
		odd, size = odd+cube, size+math.Abs(cube)
	}
	return size > 0 && math.Abs(odd) < 1e-10*size
}

// RealMatrix reports whether A is a matrix of real entries, with no offset.
// The data of x and of its conjugate are then the same.
func RealMatrix(A prlib.Operator) bool {
	rows, ok := RowsOf(A)
	return ok && Offset(A) == nil && !slices.ContainsFunc(rows.Matrix.Data, func(z complex128) bool { return imag(z) != 0 })
}

// RealAxis returns the global phase that brings x nearest to the real values,
// with a sum that is not negative, and the share of its energy that is then real.
func RealAxis(x []complex128) (phase complex128, share float64) {
	var sum, squares complex128
	for _, z := range x {
		sum, squares = sum+z, squares+z*z
	}
	phase = cmplx.Conj(cmplx.Sqrt(vec.Sign(squares)))
	if real(phase*sum) < 0 {
		phase = -phase
	}
	return phase, (1 + cmplx.Abs(squares)/vec.Dot(x, x)) / 2
}

// IsReal reports whether v is real but for rounding.
func IsReal(v []complex128) bool {
	stray := 0.0
	for _, z := range v {
		stray += imag(z) * imag(z)
	}
	return math.Sqrt(stray) <= 1e-12*vec.Norm(v)
}
