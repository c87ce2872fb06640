package model

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/prior"
)

// Unseen returns the number of pixels within p's support from which no light reaches the detector.
// If there are any, and neither a penalty nor a constraint says what they hold, it also returns
// the support that leaves them out. The signal of least norm that fits the data lies within it.
func (o *Operator) Unseen(p prlib.Problem) (count int, seen prior.Support) {
	d := DomainOf(p)
	lit := o.lit()
	for i, isLit := range lit {
		if !isLit && (d.Support == nil || d.Support[i]) {
			count++
		}
	}
	if count == 0 || count == len(lit) || len(d.Penalties) > 0 {
		return count, seen
	}
	zeros := prlib.New[complex128](o.in...)
	p.Project(zeros.Data)
	for _, z := range zeros.Data {
		if z != 0 {
			return count, seen
		}
	}
	return count, prior.Support{Shape: o.in, Data: lit}
}

// findLit marks the columns of A that are not zero. Aᴴ takes noise to zero at the others alone.
func (o *Operator) findLit() []bool {
	lit := make([]bool, o.in.Len())
	if diagonal := o.Diagonal(); diagonal != nil {
		for i, gain := range diagonal {
			lit[i] = gain != 0
		}
		return lit
	}
	back := make([]complex128, len(lit))
	o.a.Adjoint(back, o.forward(o.noise()))
	for i, z := range back {
		lit[i] = z != 0
	}
	return lit
}
