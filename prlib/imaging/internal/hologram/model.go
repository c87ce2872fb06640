// Package hologram recovers a transmission from in-line holograms, using that
// most of a field of view is clear. That is what removes the twin image, which
// fits a single hologram as well as the object does.
package hologram

import (
	"math"

	"example.com/prlab/prlib/internal/vec"
)

// Range is the set of values that the transmission t may take.
// It always holds 1, the value where the view is clear.
type Range int

// The ranges, from the narrowest to the widest.
const (
	Absorbing Range = iota // real, from 0 to 1
	Delaying               // |t| = 1 and a positive phase, as of cells in water
	Advancing              // |t| = 1 and a negative phase, as of bubbles or with X-rays
	Phase                  // |t| = 1
	Passive                // |t| ≤ 1
	Any
)

// Model is an assumption about the transmission.
type Model struct {
	Range Range
	// Pull is how far a step draws t towards 1, in units of the rms misfit.
	// Tying the two, as the square-root lasso does, needs no noise level.
	// Zero suits an object that fills the view.
	Pull float64
}

func (m Model) String() string {
	name := [...]string{"absorbing", "phase delay", "phase advance", "phase", "absorbing with phase", "complex"}[m.Range]
	if m.Pull == 0 {
		return name + ", filling the view"
	}
	return name + ", in a clear view"
}

// shrink returns the t in the range that is nearest to z after a pull towards 1.
func (r Range) shrink(z complex128, pull float64) complex128 {
	switch r {
	case Absorbing:
		return complex(min(max(real(z)+pull, 0), 1), 0)
	case Delaying, Advancing, Phase:
		return r.shrinkPhase(z, pull)
	}
	distance := math.Sqrt(vec.Abs2(z - 1))
	if distance <= pull {
		return 1
	}
	t := 1 + vec.Times(1-pull/distance, z-1)
	if s := vec.Abs2(t); r == Passive && s > 1 {
		return vec.Times(1/math.Sqrt(s), t)
	}
	return t
}

// shrinkPhase bars only the quarter turn on the wrong side of zero,
// so that a thick object may pass π.
func (r Range) shrinkPhase(z complex128, pull float64) complex128 {
	side := math.Copysign(1, imag(z))
	wrongSide := r == Delaying && side < 0 || r == Advancing && side > 0
	if real(z) >= 0 && (wrongSide || side*imag(z) <= pull*real(z)) {
		return 1
	}
	z *= complex(1, -side*pull)
	return vec.Times(1/math.Sqrt(vec.Abs2(z)), z)
}
