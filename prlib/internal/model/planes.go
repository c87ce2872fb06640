package model

import "example.com/prlab/prlib"

// Stack is an operator taken apart.
type Stack struct {
	// Planes holds the map H from the signal to each plane. It is empty for an
	// operator that does not propagate.
	Planes []prlib.Operator
	// Gain bounds each plane: HᴴH ≤ Gain·I, with equality unless waves are evanescent.
	Gain float64
	// Between returns the unitary map from the first plane to the second.
	// It is nil unless there are two planes and no wave is evanescent.
	Between func() prlib.Operator
}

// StackOf returns the planes of A.
func StackOf(A prlib.Operator) Stack {
	if s, ok := A.(interface{ Stack() Stack }); ok {
		return s.Stack()
	}
	return Stack{}
}
