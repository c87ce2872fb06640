package operator

import (
	"errors"
	"fmt"

	"example.com/prlab/prlib"
)

// mapping is an operator that is given by two functions.
type mapping struct {
	in, out          prlib.Shape
	forward, adjoint func(dst, src []complex128)
	warnings         []string
}

func (m *mapping) Dims() (in, out prlib.Shape) { return m.in, m.out }
func (m *mapping) Forward(dst, x []complex128) { m.forward(dst, x) }
func (m *mapping) Adjoint(dst, v []complex128) { m.adjoint(dst, v) }

// Warnings returns what a run on this operator should warn of.
func (m *mapping) Warnings() []string { return m.warnings }

// Func returns the linear map from signals of the shape in to fields of the shape
// out that two functions compute: forward sets dst to Ax, and adjoint sets dst to Aᴴv.
// Each must overwrite all of dst, leave src as it is, and be safe for concurrent use.
// Test the pair with [prlib.CheckAdjoint].
func Func(in, out prlib.Shape, forward, adjoint func(dst, src []complex128)) (prlib.Operator, error) {
	if err := checkShapes(in, out); err != nil {
		return nil, err
	}
	if forward == nil || adjoint == nil {
		return nil, errors.New("a function of the operator is nil: give both the forward map and its adjoint")
	}
	d := newDims(in, out)
	return &mapping{in: d.in, out: d.out, forward: forward, adjoint: adjoint}, nil
}

func checkShapes(in, out prlib.Shape) error {
	if err := in.Check(); err != nil {
		return fmt.Errorf("the input's %w", err)
	}
	if err := out.Check(); err != nil {
		return fmt.Errorf("the output's %w", err)
	}
	return nil
}

// with returns m as an operator that also states the diagonal of AᴴA and an
// offset. Either may be nil, and the operator then lacks that method.
func (m *mapping) with(diagonal []float64, offset []complex128) prlib.Operator {
	switch {
	case diagonal != nil && offset != nil:
		return struct {
			*mapping
			withDiagonal
			withOffset
		}{m, withDiagonal{diagonal}, withOffset{offset}}
	case diagonal != nil:
		return struct {
			*mapping
			withDiagonal
		}{m, withDiagonal{diagonal}}
	case offset != nil:
		return struct {
			*mapping
			withOffset
		}{m, withOffset{offset}}
	}
	return m
}
