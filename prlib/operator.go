package prlib

import (
	"fmt"
	"math"
	"math/cmplx"

	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// An Operator is a linear map A from signals to fields.
// Its methods must be safe for concurrent use.
type Operator interface {
	// Dims returns the shapes of x and of Ax.
	Dims() (in, out Shape)
	// Forward sets dst to Ax. The slices must not overlap.
	Forward(dst, x []complex128)
	// Adjoint sets dst to Aᴴv. The slices must not overlap.
	Adjoint(dst, v []complex128)
}

// An OffsetOperator comes with a known field c, such as a holographic
// reference, which reaches the detector beside Ax. Forward leaves c out.
type OffsetOperator interface {
	Operator
	// Offset returns c, which the caller must not change.
	Offset() []complex128
}

// A DiagonalGram is an Operator whose AᴴA is diagonal. Solvers that need
// (AᴴA)⁻¹ then divide instead of running conjugate gradients.
type DiagonalGram interface {
	Operator
	// GramDiagonal returns the diagonal of AᴴA, which the caller must not change.
	GramDiagonal() []float64
}

// A DenseGram is an Operator that can form AᴴA. Solvers that need
// (AᴴA)⁻¹ then factor it instead of running conjugate gradients.
type DenseGram interface {
	Operator
	// Gram returns the N×N matrix AᴴA, which the caller must not change.
	Gram() Complex
}

// A MatrixOperator is an Operator that is stored as a matrix. Methods that take
// one measurement at a time read its rows. They find those of any other operator
// whose output has one axis by applying it, if it has up to 1024 unknowns.
type MatrixOperator interface {
	Operator
	// Matrix returns the M×N matrix A, which the caller must not change.
	Matrix() Complex
}

// Field returns Ax + c, the field whose intensity the detector records.
func Field(A Operator, x Complex) (Complex, error) {
	if err := checkOperator(A); err != nil {
		return Complex{}, err
	}
	in, out := A.Dims()
	if err := checkSignal("x", x, in); err != nil {
		return Complex{}, err
	}
	v := New[complex128](out...)
	field(v.Data, A, x.Data)
	return v, nil
}

func field(dst []complex128, A Operator, x []complex128) {
	A.Forward(dst, x)
	if o, ok := A.(OffsetOperator); ok {
		vec.AddScaled(dst, 1, o.Offset())
	}
}

// CheckAdjoint tests ⟨Ax, v⟩ = ⟨x, Aᴴv⟩ on random vectors. It returns an error
// if the two sides differ by more than rounding, if a method leaves part of
// dst unset, or if it changes its input.
//
// The inner product is the real one, so a map that is linear only over the
// reals, such as one that takes a real part, passes with its proper adjoint.
func CheckAdjoint(A Operator, seed uint64) error {
	const trials, tolerance = 3, 1e-10
	if err := checkOperator(A); err != nil {
		return err
	}
	in, out := A.Dims()
	rng := random.New(seed, "adjoint")
	x, v := make([]complex128, in.Len()), make([]complex128, out.Len())
	for range trials {
		random.Normal(rng, x)
		random.Normal(rng, v)
		Ax, err := applyChecked("Forward", A.Forward, x, len(v))
		if err != nil {
			return err
		}
		Ahv, err := applyChecked("Adjoint", A.Adjoint, v, len(x))
		if err != nil {
			return err
		}
		// Against unit normal vectors, each side is typically as large as these norms.
		left, right := vec.Dot(Ax, v), vec.Dot(x, Ahv)
		if math.Abs(left-right) > tolerance*(vec.Norm(Ax)+vec.Norm(Ahv)) {
			return fmt.Errorf("the operator's Adjoint does not match its Forward: ⟨Ax, v⟩ = %g but ⟨x, Aᴴv⟩ = %g; look for a missing conjugate or scale factor", left, right)
		}
	}
	return nil
}

func applyChecked(name string, apply func(dst, src []complex128), src []complex128, n int) ([]complex128, error) {
	dst := make([]complex128, n)
	for i := range dst {
		dst[i] = cmplx.NaN()
	}
	input := append([]complex128(nil), src...)
	apply(dst, input)
	if i := vec.FirstNonFinite(dst); i >= 0 {
		return nil, fmt.Errorf("the operator's %s left dst[%d] unset or not finite: it must overwrite all of dst", name, i)
	}
	for i := range src {
		if input[i] != src[i] {
			return nil, fmt.Errorf("the operator's %s changed its input: work in dst or in a copy", name)
		}
	}
	return dst, nil
}

func checkOperator(A Operator) error {
	if A == nil {
		return fmt.Errorf("there is no operator: make one with package operator")
	}
	in, out := A.Dims()
	for _, s := range []Shape{in, out} {
		if err := s.Check(); err != nil {
			return fmt.Errorf("the operator's %w", err)
		}
	}
	if o, ok := A.(OffsetOperator); ok && len(o.Offset()) != out.Len() {
		return fmt.Errorf("the operator's offset has %d values but its output, %v, has %d", len(o.Offset()), out, out.Len())
	}
	if m, ok := A.(MatrixOperator); ok && (m.Matrix().Check() != nil || !m.Matrix().Shape.Equal(Shape{out.Len(), in.Len()})) {
		return fmt.Errorf("the operator's matrix is %v: it must have a row for each of its %d outputs and a column for each of its %d inputs", m.Matrix().Shape, out.Len(), in.Len())
	}
	return nil
}

func checkSignal(name string, x Complex, want Shape) error {
	if err := x.Check(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if !x.Shape.Equal(want) {
		return fmt.Errorf("%s is %v but the operator takes %v: give them the same shape", name, x.Shape, want)
	}
	if i := vec.FirstNonFinite(x.Data); i >= 0 {
		return fmt.Errorf("%s holds %v at index %d: every value must be finite", name, x.Data[i], i)
	}
	return nil
}
