package operator

import "example.com/prlab/prlib"

type identity struct {
	dims
	uniformGram
}

// Identity returns the operator that leaves signals of this shape as they are.
func Identity(shape ...int) (prlib.Operator, error) {
	if err := checkSignal(shape); err != nil {
		return nil, err
	}
	return identity{newDims(shape, shape), newUniformGram(prlib.Shape(shape).Len(), 1)}, nil
}

func (identity) Forward(dst, x []complex128) { copy(dst, x) }
func (identity) Adjoint(dst, v []complex128) { copy(dst, v) }
