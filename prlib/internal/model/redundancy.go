package model

import (
	"slices"

	"example.com/prlab/prlib"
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

// SparseUnknowns is like [Unknowns], but counts only the values that [prior.Largest] keeps.
func SparseUnknowns(p prlib.Problem) int {
	d, free := DomainOf(p), Unknowns(p)
	kept := min(d.Largest(), free)
	if d.Real {
		return kept
	}
	return min(2*kept, free)
}

// Redundancy returns the number of distinct measurements for each real unknown.
// At 1 or less, the data alone cannot fix the signal.
func Redundancy(run *prlib.Run) float64 { return OperatorOf(run).Redundancy(run.Problem) }

// Redundancy is the function of that name for a problem with this operator, outside a run.
func (o *Operator) Redundancy(p prlib.Problem) float64 {
	const ample = 3 // even if halved
	ratio := PixelsPerUnknown(p)
	if ratio < ample && DomainOf(p).Real && o.mirrored() {
		return ratio / 2
	}
	return ratio
}

// PixelsPerUnknown is like [Redundancy], but counts a pixel and its mirror image as two.
func PixelsPerUnknown(p prlib.Problem) float64 {
	return float64(p.Loss.Data().Measured()) / float64(max(SparseUnknowns(p), 1))
}
