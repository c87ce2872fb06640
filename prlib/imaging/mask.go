package imaging

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/pattern"
)

// mask turns y into intensities, with NaN at every pixel that cannot be trusted.
func (p *preparation) mask() error {
	y := p.y
	p.note("masked_nan", "%d", len(y.Data)-(&prlib.Data{Intensity: y}).Measured())
	if len(p.Valid.Data) > 0 {
		p.note("masked_invalid", "%d", pattern.Hide(y, func(i int, _ float64) bool { return !p.Valid.Data[i] }))
	}
	if err := p.checkSigns(); err != nil {
		return err
	}
	if !p.known() {
		p.masked("markers", pattern.HideMarkers(y), "hold a negative or huge value, such as a detector's marker for a gap")
	}
	if p.Saturation > 0 {
		p.note("masked_saturated", "%d", pattern.Hide(y, func(_ int, v float64) bool { return v >= p.Saturation }))
	} else if !p.known() {
		level, count := pattern.HideSaturated(y)
		p.masked("saturated", count, fmt.Sprintf("are saturated at %g", level))
	}
	if err := p.square(); err != nil {
		return err
	}
	if err := (&prlib.Data{Intensity: y, Background: p.Background, BackgroundMap: p.background}).Check(); err != nil {
		return err
	}
	if p.Corner {
		p.toMiddle()
	} else if p.Center == nil && pattern.AtCorner(y) {
		p.doubtLayout()
	}
	p.photon = pattern.Quantum(p.y)
	if !p.known() {
		p.note("masked_dead", "%d", pattern.HideDead(p.y, p.photon))
		p.note("masked_hot", "%d", pattern.HideHot(p.y, p.photon))
	}
	return nil
}

// masked notes how many pixels of a kind were masked, and warns if any were.
func (p *preparation) masked(kind string, count int, because string) {
	p.note("masked_"+kind, "%d", count)
	if count > 0 {
		p.warn("%d pixels %s, and were left unmeasured.", count, because)
	}
}

// checkSigns refuses negative values that cannot be a detector's markers or its noise.
func (p *preparation) checkSigns() error {
	y := p.y.Data
	if brightest(p.y) == 0 && slices.ContainsFunc(y, func(v float64) bool { return v < 0 }) {
		return errNegative
	}
	if i := slices.IndexFunc(y, func(v float64) bool { return v < 0 && v != -1 && v != -2 }); i >= 0 && p.Noise == "poisson" {
		return fmt.Errorf("the count at index %d is negative (%g), which Poisson noise cannot give: mark the pixel unmeasured, or choose another noise", i, y[i])
	}
	return nil
}

var errNegative = errors.New("the pattern has more negative values than noise explains: check that it is not a logarithm, or a dark frame subtracted twice")

// square turns moduli into intensities, and judges the negative values that are left.
func (p *preparation) square() error {
	var above, below float64
	negative := 0
	for i, v := range p.y.Data {
		switch {
		case v < 0 && p.Amplitude:
			return fmt.Errorf("the modulus at index %d is negative (%g): mark the pixel unmeasured, or give the data as intensities", i, v)
		case v < 0:
			below, negative = below-v, negative+1
		case v > 0:
			above += v
		}
		if p.Amplitude {
			p.y.Data[i] = v * v
		}
	}
	if below > 0.8*above {
		return errNegative
	}
	if negative > 0 && p.noise() == "amplitude" {
		p.warn("%d pixels are negative, and were taken as noise about zero. If they mark bad pixels, leave them out with --valid.", negative)
	}
	return nil
}

// maskShadows hides a beamstop or gaps that read as the noise floor, not as 0.
func (p *preparation) maskShadows() (count int) {
	dark := 4 * p.floor.Deviation
	if dark < 2*p.photon {
		return 0
	}
	lit := prlib.Map(p.signal(), func(v float64) float64 {
		if v < p.floor.Mean+dark {
			return 0
		}
		return v
	})
	pattern.HideShadows(lit, dark)
	return pattern.Hide(p.y, func(i int, _ float64) bool { return math.IsNaN(lit.Data[i]) })
}
