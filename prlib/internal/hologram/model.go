// Package hologram recovers a transmission from in-line holograms, using that
// most of a field of view is clear. That is what removes the twin image, which
// fits a single hologram as well as the object does.
package hologram

import (
	"math"

	"example.com/prlab/prlib/internal/vec"
)

// Model is an assumption about the transmission t, which is 1 where the view is clear.
type Model int

// The models, from the narrowest to the widest.
const (
	Absorbing Model = iota // real, from 0 to 1
	Delaying               // |t| = 1 and a positive phase, as of cells in water
	Advancing              // |t| = 1 and a negative phase, as of bubbles or with X-rays
	Phase                  // |t| = 1
	Passive                // |t| ≤ 1
	Sparse                 // any t
	Free                   // any t, with no pull towards 1
)

var modelNames = [...]string{"absorbing", "phase delay", "phase advance", "phase", "absorbing with phase", "mostly clear", "free"}

func (m Model) String() string { return modelNames[m] }

// pull returns how far a step draws t towards 1, in units of the rms misfit.
// Tying the two, as the square-root lasso does, needs no noise level. Models
// that bound t less need a stronger pull to keep from fitting the noise.
func (m Model) pull() float64 { return [...]float64{0.3, 0.3, 0.3, 0.5, 0.5, 1, 0}[m] }

// shrink returns the t of the model that is nearest to z after a pull towards 1.
func (m Model) shrink(z complex128, pull float64) complex128 {
	switch m {
	case Absorbing:
		return complex(min(max(real(z)+pull, 0), 1), 0)
	case Delaying, Advancing, Phase:
		return m.shrinkPhase(z, pull)
	case Free:
		return z
	}
	distance := math.Sqrt(vec.Abs2(z - 1))
	if distance <= pull {
		return 1
	}
	t := 1 + vec.Times(1-pull/distance, z-1)
	if s := vec.Abs2(t); m == Passive && s > 1 {
		return vec.Times(1/math.Sqrt(s), t)
	}
	return t
}

// shrinkPhase bars only the quarter turn on the wrong side of zero,
// so that a thick object may pass π.
func (m Model) shrinkPhase(z complex128, pull float64) complex128 {
	side := math.Copysign(1, imag(z))
	wrongSide := m == Delaying && side < 0 || m == Advancing && side > 0
	if real(z) >= 0 && (wrongSide || side*imag(z) <= pull*real(z)) {
		return 1
	}
	z *= complex(1, -side*pull)
	return vec.Times(1/math.Sqrt(vec.Abs2(z)), z)
}
