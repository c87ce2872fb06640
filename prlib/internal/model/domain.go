package model

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/prior"
)

// Domain describes the set in which x lies.
type Domain struct {
	Real        bool // also true when NonNegative is
	NonNegative bool
	Support     []bool             // nil if every pixel is allowed
	Other       []prlib.Constraint // constraints of any other kind
	Penalties   []prlib.Penalty
}

// DomainOf returns the domain of p.
func DomainOf(p prlib.Problem) Domain {
	var d Domain
	for _, each := range p.Priors {
		switch each := each.(type) {
		case prior.Real, *prior.Real:
			d.Real = true
		case prior.NonNegative, *prior.NonNegative:
			d.Real, d.NonNegative = true, true
		case prior.Support:
			d.restrict(each.Data)
		case *prior.Support:
			d.restrict(each.Data)
		case prior.Shrinkwrap:
			d.restrict(each.Support.Data)
		case *prior.Shrinkwrap:
			d.restrict(each.Support.Data)
		case prlib.Constraint:
			d.Other = append(d.Other, each)
		}
		if penalty, ok := each.(prlib.Penalty); ok {
			d.Penalties = append(d.Penalties, penalty)
		}
	}
	return d
}

func (d *Domain) restrict(support []bool) {
	if d.Support == nil {
		d.Support = support
		return
	}
	d.Support = slices.Clone(d.Support)
	for i, inside := range support {
		d.Support[i] = d.Support[i] && inside
	}
}

// Largest returns the most values of x that [prior.Largest] lets differ from zero, or math.MaxInt.
func (d Domain) Largest() int {
	most := math.MaxInt
	for _, c := range d.Other {
		if k, ok := c.(prior.Largest); ok {
			most = min(most, int(k))
		}
	}
	return most
}

// Linear reports whether the constraints describe a subspace.
func (d Domain) Linear() bool { return !d.NonNegative && len(d.Other) == 0 }

// Restrict projects x, which may be a gradient or a direction, onto the
// subspace given by Real and Support.
func (d Domain) Restrict(x []complex128) {
	if d.Real {
		prior.Real{}.Project(x)
	}
	prior.Support{Data: d.Support}.Project(x)
}
