package loss

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
)

// Poisson is the negative log-likelihood of photon counts, Σ m − y·log m,
// with 0·log 0 = 0.
type Poisson struct {
	data prlib.Data
}

// NewPoisson returns the Poisson loss of the counts in data.
func NewPoisson(data prlib.Data) (*Poisson, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	for i, y := range data.Intensity.Data {
		if y < 0 {
			return nil, fmt.Errorf("the count at index %d is negative (%g), which Poisson noise cannot give: mark the pixel unmeasured, or use the Gaussian or amplitude loss", i, y)
		}
	}
	return &Poisson{data}, nil
}

// Data returns the counts and their background.
func (l *Poisson) Data() *prlib.Data { return &l.data }

// Value returns the loss at v, which is infinite if m = 0 where y > 0.
func (l *Poisson) Value(v []complex128) float64 {
	sum := 0.0
	for i, y := range l.data.Intensity.Data {
		m := vec.Abs2(v[i]) + l.data.BackgroundAt(i)
		if y > 0 {
			sum += m - y*math.Log(m)
		} else if measured(y) {
			sum += m
		}
	}
	return sum
}

// Deviance returns the mean over measured pixels of 2(m − y + y·log(y/m)).
// It is near 1 when the model explains the data up to Poisson noise, and
// somewhat lower where the mean count is below about 0.5.
func (l *Poisson) Deviance(v []complex128) float64 {
	sum := 0.0
	for i, y := range l.data.Intensity.Data {
		m := vec.Abs2(v[i]) + l.data.BackgroundAt(i)
		if y > 0 {
			sum += m - y + y*math.Log(y/m)
		} else if measured(y) {
			sum += m
		}
	}
	return 2 * sum / float64(l.data.Measured())
}

// Gradient sets dst to 2v(1 − y/m).
func (l *Poisson) Gradient(dst, v []complex128) {
	for i, y := range l.data.Intensity.Data {
		switch m := vec.Abs2(v[i]) + l.data.BackgroundAt(i); {
		case !measured(y) || m == 0:
			dst[i] = 0
		default:
			dst[i] = vec.Times(2*(1-y/m), v[i])
		}
	}
}

// Along returns the first two derivatives of Value(v + t·u).
func (l *Poisson) Along(v, u []complex128, t float64) (slope, curvature float64) {
	for i, y := range l.data.Intensity.Data {
		if !measured(y) {
			continue
		}
		w, radial := along(v[i], u[i], t)
		excess := 1.0
		if m := vec.Abs2(w) + l.data.BackgroundAt(i); y > 0 && m > 0 {
			excess -= y / m
			curvature += 4 * y * (radial / m) * (radial / m)
		}
		slope += 2 * excess * radial
		curvature += 2 * excess * vec.Abs2(u[i])
	}
	return slope, curvature
}

// Fisher returns Σ 4|v|²|u|²/m, as in Li, Lange and Fessler (2022), eq. 12–14.
// It is exact for a real field, and an upper bound otherwise.
func (l *Poisson) Fisher(v, u []complex128) float64 {
	sum := 0.0
	for i, y := range l.data.Intensity.Data {
		if !measured(y) {
			continue
		}
		share := 1.0
		if b := l.data.BackgroundAt(i); b > 0 {
			share = vec.Abs2(v[i]) / (vec.Abs2(v[i]) + b)
		}
		sum += 4 * share * vec.Abs2(u[i])
	}
	return sum
}

// Prox is the proximity operator of Soulez et al. (2016), eq. 19–21.
func (l *Poisson) Prox(dst, v []complex128, alpha float64) {
	keep, pull := blend(alpha)
	for i, y := range l.data.Intensity.Data {
		if !measured(y) {
			dst[i] = v[i]
			continue
		}
		t := math.Sqrt(vec.Abs2(v[i]))
		dst[i] = withModulus(v[i], t, poissonRoot(keep*t, pull*y, l.data.BackgroundAt(i)))
	}
}

// blend returns 1/(1 + 2α) and 2α/(1 + 2α), for α = 0 and α = +Inf too.
func blend(alpha float64) (keep, pull float64) {
	return 1 / (1 + 2*alpha), 1 / (1 + 0.5/alpha)
}

// poissonRoot returns the largest root of (ρ − a)(ρ² + b) = kρ.
// Newton's method descends to it from the root for b = 0; Cardano's formula
// would lose every digit at extreme α.
func poissonRoot(a, k, b float64) float64 {
	if a == 0 {
		return math.Sqrt(max(k-b, 0))
	}
	rho := (a + math.Sqrt(a*a+4*k)) / 2
	if b == 0 || k == 0 {
		return rho
	}
	for {
		m := rho*rho + b
		next := rho - ((rho-a)*m-k*rho)/(m+2*rho*(rho-a)-k)
		if next = max(next, a); !(next < rho) {
			return rho
		}
		rho = next
	}
}
