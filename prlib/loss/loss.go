// Package loss provides measures of the misfit between a field v = Ax + c and
// recorded intensities y, one for each noise model. Below, m = |v|² + b is the
// modelled intensity, and sums run over measured pixels.
package loss

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// pixelwise is what a loss that treats each pixel alone offers.
type pixelwise interface {
	prlib.CurvedLoss
	prlib.ProximalLoss
}

var (
	_ pixelwise          = (*Poisson)(nil)
	_ pixelwise          = (*Gaussian)(nil)
	_ pixelwise          = (*Amplitude)(nil)
	_ prlib.ProximalLoss = (*Binned)(nil)
	_ prlib.BinnedLoss   = (*Binned)(nil)
)

// measured reports whether y was recorded.
func measured(y float64) bool { return !math.IsNaN(y) }

// along returns w = v + tu and Re(conj(w)·u), which is half the slope of |w|².
func along(v, u complex128, t float64) (w complex128, radial float64) {
	w = v + vec.Times(t, u)
	return w, real(w)*real(u) + imag(w)*imag(u)
}

// withModulus returns z, whose modulus is t, with modulus rho instead.
func withModulus(z complex128, t, rho float64) complex128 {
	if t == 0 {
		return complex(rho, 0)
	}
	return vec.Times(rho/t, z)
}
