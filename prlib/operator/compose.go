package operator

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

// Compose returns the product of the operators. As in a formula, the last acts
// first: Compose(A, B) maps x to A(Bx). The offset of a part passes through the
// parts that follow it, and a run repeats the warnings of every part.
func Compose(parts ...prlib.Operator) (prlib.Operator, error) {
	if err := checkParts(parts); err != nil {
		return nil, err
	}
	product := parts[0]
	for i, inner := range parts[1:] {
		takes, _ := product.Dims()
		_, gives := inner.Dims()
		if !gives.Equal(takes) {
			return nil, fmt.Errorf("operator %d gives %v, but operator %d, which acts next, takes %v: the last operator acts first, and Crop or Pad changes a shape", i+2, gives, i+1, takes)
		}
		product = composeTwo(product, inner)
	}
	return product, nil
}

// composeTwo returns the product outer·inner.
func composeTwo(outer, inner prlib.Operator) prlib.Operator {
	in, between := inner.Dims()
	_, out := outer.Dims()
	fields := &scratch{length: between.Len()}
	m := &mapping{in: in, out: out, warnings: warningsOf(outer, inner)}
	m.forward = func(dst, x []complex128) {
		field := fields.get()
		defer fields.Put(field)
		inner.Forward(*field, x)
		outer.Forward(dst, *field)
	}
	m.adjoint = func(dst, v []complex128) {
		field := fields.get()
		defer fields.Put(field)
		outer.Adjoint(*field, v)
		inner.Adjoint(dst, *field)
	}
	return m.with(productGram(outer, inner), productOffset(outer, inner))
}

// productGram returns the diagonal of Bᴴ(AᴴA)B for the outer A and the inner B,
// or nil if that matrix is not known to be diagonal.
func productGram(outer, inner prlib.Operator) []float64 {
	weights := gramOf(outer)
	if weights == nil {
		return nil
	}
	if p, ok := inner.(pointwise); ok {
		return p.gramUnder(weights)
	}
	if slices.Min(weights) != slices.Max(weights) {
		return nil
	}
	diagonal := slices.Clone(gramOf(inner))
	floats.Scale(weights[0], diagonal)
	return diagonal
}

// productOffset returns the field of the product at x = 0, or nil if neither part has an offset.
func productOffset(outer, inner prlib.Operator) []complex128 {
	first, second := offsetOf(inner), offsetOf(outer)
	if first == nil {
		return second
	}
	_, out := outer.Dims()
	offset := make([]complex128, out.Len())
	outer.Forward(offset, first)
	if second != nil {
		vec.AddScaled(offset, 1, second)
	}
	return offset
}

// Stack returns the operator that sends one signal through several operators, and
// stacks their fields along a new first axis. The operators must agree in the
// shapes of their input and of their output. Offsets and warnings are kept.
func Stack(parts ...prlib.Operator) (prlib.Operator, error) {
	if err := checkParts(parts); err != nil {
		return nil, err
	}
	parts = slices.Clone(parts)
	in, frame := parts[0].Dims()
	for i, part := range parts {
		takes, gives := part.Dims()
		if !takes.Equal(in) || !gives.Equal(frame) {
			return nil, fmt.Errorf("operator %d maps %v to %v, but operator 1 maps %v to %v: give all operators of a stack the same shapes, with Crop or Pad", i+1, takes, gives, in, frame)
		}
	}
	out := slices.Concat(prlib.Shape{len(parts)}, frame)
	if err := checkShapes(in, out); err != nil {
		return nil, err
	}
	size := frame.Len()
	signals := &scratch{length: in.Len()}
	m := &mapping{in: in, out: out, warnings: warningsOf(parts...)}
	m.forward = func(dst, x []complex128) {
		for i, part := range parts {
			part.Forward(dst[i*size:][:size], x)
		}
	}
	m.adjoint = func(dst, v []complex128) {
		term := signals.get()
		defer signals.Put(term)
		clear(dst)
		for i, part := range parts {
			part.Adjoint(*term, v[i*size:][:size])
			vec.AddScaled(dst, 1, *term)
		}
	}
	return m.with(stackGram(parts), stackOffset(parts, size)), nil
}

// stackGram returns the sum of the parts' diagonals of AᴴA, or nil if a part states none.
func stackGram(parts []prlib.Operator) []float64 {
	in, _ := parts[0].Dims()
	sum := make([]float64, in.Len())
	for _, part := range parts {
		diagonal := gramOf(part)
		if diagonal == nil {
			return nil
		}
		floats.Add(sum, diagonal)
	}
	return sum
}

// stackOffset returns the parts' offsets, each of this size, or nil if no part has one.
func stackOffset(parts []prlib.Operator, size int) []complex128 {
	var offset []complex128
	for i, part := range parts {
		c := offsetOf(part)
		if c == nil {
			continue
		}
		if offset == nil {
			offset = make([]complex128, len(parts)*size)
		}
		copy(offset[i*size:], c)
	}
	return offset
}

func checkParts(parts []prlib.Operator) error {
	if len(parts) == 0 {
		return errors.New("there is no operator to combine: give at least one")
	}
	for i, part := range parts {
		if part == nil {
			return fmt.Errorf("operator %d is nil: check the error of the function that made it", i+1)
		}
		in, out := part.Dims()
		if err := checkShapes(in, out); err != nil {
			return fmt.Errorf("operator %d: %w", i+1, err)
		}
		if c := offsetOf(part); c != nil && len(c) != out.Len() {
			return fmt.Errorf("operator %d has an offset of %d values, but its output, %v, has %d", i+1, len(c), out, out.Len())
		}
		if d := gramOf(part); d != nil && len(d) != in.Len() {
			return fmt.Errorf("operator %d has a Gram diagonal of %d values, but its input, %v, has %d", i+1, len(d), in, in.Len())
		}
	}
	return nil
}

func gramOf(A prlib.Operator) []float64 {
	if A, ok := A.(prlib.DiagonalGram); ok {
		return A.GramDiagonal()
	}
	return nil
}

func offsetOf(A prlib.Operator) []complex128 {
	if A, ok := A.(prlib.OffsetOperator); ok {
		return A.Offset()
	}
	return nil
}

func warningsOf(parts ...prlib.Operator) []string {
	var all []string
	for _, part := range parts {
		if part, ok := part.(interface{ Warnings() []string }); ok {
			all = append(all, part.Warnings()...)
		}
	}
	return all
}

// scratch lends out work arrays of one length, so that concurrent callers share none.
type scratch struct {
	parallel.Stock[[]complex128]
	length int
}

func (s *scratch) get() *[]complex128 {
	work := s.Get()
	if *work == nil {
		*work = make([]complex128, s.length)
	}
	return work
}
