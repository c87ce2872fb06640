package prior

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

var _ prlib.SmoothPenalty = Sparsity{}

// Sparsity is the penalty β·Σ h(|Tx|), which favours signals whose transform
// Tx is mostly zero. Huber's function h(t) is t²/2 up to t = α and αt − α²/2
// beyond, as in Li, Lange and Fessler (2022), eq. 17. With α = 0 it is t, which
// gives the exact ℓ1 norm.
type Sparsity struct {
	Beta  float64
	Alpha float64 // in the units of Tx
	// Transform is T. Nil means the differences between neighbours along each
	// axis, which makes the penalty the anisotropic total variation.
	Transform prlib.Operator

	// AutoBeta has the solver choose β by fitting a random part of the data
	// and predicting the rest: a part of the photons if the data are counts of
	// them, and otherwise of the pixels. The result's setting "tv" holds the choice.
	AutoBeta bool
	// AutoAlpha has the solver choose α in proportion to the size of x that
	// the data imply. The result's setting "huber" holds the choice.
	AutoAlpha bool
}

// HuberTV returns total variation with its corner rounded below alpha.
// Far above alpha it grows like TV(beta·alpha).
func HuberTV(beta, alpha float64) Sparsity { return Sparsity{Beta: beta, Alpha: alpha} }

// TV returns exact total variation, the weight times the sum of the moduli of
// the differences between neighbours.
func TV(weight float64) Sparsity { return Sparsity{Beta: weight} }

// AutoTV returns rounded total variation whose weight and corner the solver
// chooses from the data.
func AutoTV() Sparsity { return Sparsity{AutoBeta: true, AutoAlpha: true} }

// L1 returns the penalty weight·‖Tx‖₁.
func L1(weight float64, T prlib.Operator) Sparsity { return Sparsity{Beta: weight, Transform: T} }

// Check returns an error if a setting is out of range or T does not take the signal.
func (s Sparsity) Check(signal prlib.Shape) error {
	if !(s.Beta >= 0) || math.IsInf(s.Beta, 0) {
		return fmt.Errorf("the penalty's weight is %g: it must be finite and not negative", s.Beta)
	}
	if !(s.Alpha >= 0) || math.IsInf(s.Alpha, 0) {
		return fmt.Errorf("the corner α of Huber's function is %g: give a positive value, or 0 for the exact ℓ1 norm", s.Alpha)
	}
	if s.Transform == nil {
		return nil
	}
	in, out := s.Transform.Dims()
	if !in.Equal(signal) {
		return fmt.Errorf("the penalty's transform takes %v but the signal is %v: build it for the signal's shape", in, signal)
	}
	return out.Check()
}

// transformed lends buffers for Tx.
var transformed parallel.Stock[[]complex128]

// forward sets the buffer to Tx, and returns it.
func (s Sparsity) forward(buffer *[]complex128, x prlib.Complex) []complex128 {
	n := len(x.Shape) * len(x.Data)
	if s.Transform != nil {
		_, out := s.Transform.Dims()
		n = out.Len()
	}
	if cap(*buffer) < n {
		*buffer = make([]complex128, n)
	}
	t := (*buffer)[:n]
	if s.Transform != nil {
		s.Transform.Forward(t, x.Data)
	} else {
		grid.Differences(x.Shape).Forward(t, x.Data)
	}
	return t
}

// Value returns the penalty at x.
func (s Sparsity) Value(x prlib.Complex) float64 {
	buffer := transformed.Get()
	defer transformed.Put(buffer)
	return s.Beta * vec.Huber(s.forward(buffer, x), s.Alpha)
}

// Gradient sets dst to the gradient at x, or to a subgradient if α is zero.
func (s Sparsity) Gradient(dst []complex128, x prlib.Complex) {
	buffer := transformed.Get()
	defer transformed.Put(buffer)
	t := s.forward(buffer, x)
	if s.Alpha > 0 {
		vec.Clip(t, t, s.Alpha)
	} else {
		for i, z := range t {
			if z != 0 {
				t[i] = vec.Sign(z)
			}
		}
	}
	if s.Transform != nil {
		s.Transform.Adjoint(dst, t)
	} else {
		grid.Differences(x.Shape).Adjoint(dst, t)
	}
	vec.Scale(dst, s.Beta)
}
