package prlib

import (
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// slack is the share of its norm by which a projection may move a signal that obeys it.
const slack = 1e-6

// broken returns the first constraint that x does not obey, or nil. It works in
// moved. A map that goes on moving its own results, such as a denoiser, has no
// set to obey.
func (p Problem) broken(x, moved []complex128) Constraint {
	moves := func(c Constraint, x []complex128) bool {
		copy(moved, x)
		c.Project(moved)
		return !slices.Equal(moved, x) && apart(moved, x)
	}
	for _, prior := range p.Priors {
		if c, ok := prior.(Constraint); ok && moves(c, x) && !moves(c, slices.Clone(moved)) {
			return c
		}
	}
	return nil
}

func apart(x, y []complex128) bool {
	sum := 0.0
	for i, z := range x {
		sum += vec.Abs2(z - y[i])
	}
	return math.Sqrt(sum) > slack*vec.Norm(y)
}

// checkConstraints returns an error if the constraints exclude each other.
// Applying them again and again then changes nothing, and yet leaves one broken.
func (p Problem) checkConstraints() error {
	const enough = 61 // random values, repeated; drawing them all would outlast a short run
	var constraints []Constraint
	for _, prior := range p.Priors {
		if c, ok := prior.(Constraint); ok {
			constraints = append(constraints, c)
		}
	}
	if len(constraints) < 2 {
		return nil
	}
	in, _ := p.Operator.Dims()
	values := make([]complex128, enough)
	random.Normal(random.New(0, "constraints"), values)
	x := slices.Repeat(values, in.Len()/len(values)+1)[:in.Len()]
	p.Project(x)
	again := make([]complex128, len(x))
	broken := p.broken(x, again)
	if broken == nil {
		return nil
	}
	copy(again, x)
	if p.Project(again); apart(again, x) {
		return nil // they may yet meet; the run warns if its result breaks one
	}
	broken.Project(x)
	if other := p.broken(x, again); other != nil {
		return fmt.Errorf("the constraints %T and %T exclude each other: drop one, or write a constraint that says where each holds", broken, other)
	}
	return nil
}
