package model

import (
	"math"
	"slices"
	"sync"
	"unsafe"

	"gonum.org/v1/gonum/stat"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/runstate"
	"example.com/prlab/prlib/internal/vec"
)

// A probe confirms an identity to within these shares.
const (
	rounding = 1e-10 // as in [prlib.CheckAdjoint]
	// loosely is for an operator's structure, which one that works in single precision has too.
	loosely = 1e-5
)

// Operator is what is known of an operator. Each answer is found on first use.
type Operator struct {
	a       prlib.Operator
	in, out prlib.Shape

	// Offset is the known field c, or nil if there is none.
	Offset []complex128
	// Diagonal returns the diagonal of AᴴA if it has no other entries, or else nil.
	Diagonal func() []float64
	// Gain returns ‖A‖F²/n, the mean of ‖Ax‖²/‖x‖². It is m for the matrices of
	// unit variance that papers assume, and it turns their steps into ours.
	Gain func() float64
	// Real reports whether A has real entries and no offset.
	// The data of x and of its conjugate are then the same.
	Real func() bool
	// Stack returns the detector's planes, of which there are none unless A propagates.
	Stack func() Stack
	// UnevenRows returns the energy of each row over the mean, if A is a matrix whose
	// rows differ far more in length than those of a random one. Otherwise it returns nil.
	UnevenRows func() []float64

	rows        func() Rows
	lit         func() []bool
	interrupted func() bool // ends a long probe
	gram        func() prlib.Complex
	// The factors of that matrix, on all complex signals and on all real ones.
	complexFactor, realFactor func() *Cholesky
}

// Examine returns what is known of A. Within a run, use [OperatorOf].
func Examine(A prlib.Operator) *Operator {
	o := &Operator{a: A, interrupted: func() bool { return false }}
	o.in, o.out = A.Dims()
	if A, ok := A.(prlib.OffsetOperator); ok {
		o.Offset = A.Offset()
	}
	o.Diagonal, o.Gain, o.Real = sync.OnceValue(o.findDiagonal), sync.OnceValue(o.findGain), sync.OnceValue(o.findReal)
	o.Stack, o.rows, o.gram = sync.OnceValue(o.findStack), sync.OnceValue(o.findRows), sync.OnceValue(o.findGram)
	o.lit = sync.OnceValue(o.findLit)
	o.complexFactor = sync.OnceValue(func() *Cholesky { return NewCholesky(o.gram(), Domain{}) })
	o.realFactor = sync.OnceValue(func() *Cholesky { return NewCholesky(o.gram(), Domain{Real: true}) })
	o.UnevenRows = sync.OnceValue(o.findUnevenRows)
	return o
}

// OperatorOf returns what is known of the run's operator, which is probed once in a run.
func OperatorOf(run *prlib.Run) *Operator {
	if o := shared(run.Context(), run.Operator); o != nil {
		return o
	}
	known := runstate.Recall[[]*Operator](run.Context())
	for _, o := range *known {
		if identical(o.a, run.Operator) {
			return o
		}
	}
	o := Examine(run.Operator)
	o.interrupted, *known = func() bool { return run.Context().Err() != nil }, append(*known, o)
	return o
}

// identical reports whether two interfaces are copies of one. The operator ==
// would panic on a user's struct that holds a slice or a function.
func identical(a, b any) bool {
	return *(*[2]unsafe.Pointer)(unsafe.Pointer(&a)) == *(*[2]unsafe.Pointer)(unsafe.Pointer(&b))
}

// FarField reports whether the data are one diffraction pattern. Its mark is that
// moving the object leaves the intensities as they were, however the DFT is
// padded, centred or tilted. Masks and references break that symmetry.
func (o *Operator) FarField() bool {
	x, shift := prlib.Complex{Shape: o.in, Data: o.noise()}, slices.Repeat([]int{1}, len(o.in))
	grid.Each(o.in, func(i int, at []int) {
		for axis, n := range o.in {
			if n > 1 && at[axis] == n-1 {
				x.Data[i] = 0 // nothing may wrap around
			}
		}
	})
	if len(x.Data) == 1 || o.Offset != nil {
		return false
	}
	v := o.forward(x.Data)
	modulus := make([]float64, len(v))
	for i, z := range v {
		modulus[i] = math.Sqrt(vec.Abs2(z))
	}
	o.a.Forward(v, x.Roll(shift...).Data)
	return math.Sqrt(vec.ModulusMisfit(v, modulus)) < loosely*vec.Norm(v)
}

func (o *Operator) findDiagonal() []float64 {
	if A, ok := o.a.(prlib.DiagonalGram); ok {
		return A.GramDiagonal()
	}
	normal := func(x []complex128) []complex128 {
		product := make([]complex128, len(x))
		o.a.Adjoint(product, o.forward(x))
		return product
	}
	diagonal := prlib.Complex{Shape: o.in, Data: normal(o.ones())}.Real().Data
	if !(slices.Min(diagonal) >= 0) {
		return nil
	}
	// Each pixel is tested in its own units, so that no strong column drowns the others.
	units, want := make([]float64, len(diagonal)), o.noise()
	x := slices.Clone(want)
	for i, d := range diagonal {
		if units[i] = 1 / math.Sqrt(d); d == 0 {
			units[i], want[i] = 1, 0
		}
	}
	vec.Weight(x, units, x)
	got := normal(x)
	if vec.Weight(got, units, got); !vec.Agree(got, want, loosely) {
		return nil
	}
	return diagonal
}

func (o *Operator) findGain() float64 {
	if diagonal := o.Diagonal(); diagonal != nil {
		return stat.Mean(diagonal, nil)
	}
	if rows := o.CheapRows(); !rows.Empty() {
		norm := rows.Factor * vec.Norm(rows.Matrix.Data)
		return norm * norm / float64(o.in.Len())
	}
	x := o.noise()
	v := o.forward(x)
	return vec.Dot(v, v) / vec.Dot(x, x)
}

func (o *Operator) findReal() bool {
	x := o.noise()
	vec.KeepReal(x)
	return o.Offset == nil && vec.IsReal(o.forward(x))
}

// mirrored reports whether the field of a real signal comes in conjugate pairs,
// as behind real masks. The odd moments of its imaginary part then vanish.
func (o *Operator) mirrored() bool {
	x := o.noise()
	vec.KeepReal(x)
	v := o.forward(x)
	var odd, size float64
	unit := 1 / vec.Norm(v)
	for _, z := range v {
		cube := math.Pow(unit*imag(z), 3)
		odd, size = odd+cube, size+math.Abs(cube)
	}
	return size > 0 && math.Abs(odd) < rounding*size
}

func (o *Operator) forward(x []complex128) []complex128 {
	v := prlib.New[complex128](o.out...).Data
	o.a.Forward(v, x)
	return v
}

// noise returns a white signal. It is always the same, so probes leave the run's random numbers alone.
func (o *Operator) noise() []complex128 {
	x := make([]complex128, o.in.Len())
	random.Normal(random.New(0, "probe"), x)
	return x
}

func (o *Operator) ones() []complex128 { return slices.Repeat([]complex128{1}, o.in.Len()) }
