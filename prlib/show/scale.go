package show

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Range is the lower and upper end of an axis or a colour bar. The zero Range
// fits the data, and so does an end that is infinite.
type Range [2]float64

// huge bounds a scale, so that its length and its margins stay finite.
const huge = 1e300

// scale maps values to positions along an axis or a colour bar.
type scale struct {
	lo, hi float64
	log    bool
	whole  bool // all values are integers
}

// newScale returns the tightest scale that covers the values it can show.
func newScale(log bool, values ...[]float64) scale {
	s := scale{lo: math.Inf(1), hi: math.Inf(-1), log: log, whole: true}
	for _, list := range values {
		for _, v := range list {
			if math.Abs(v) <= huge && (!log || v >= 1/huge) {
				s.lo, s.hi = min(s.lo, v), max(s.hi, v)
				s.whole = s.whole && v == math.Trunc(v)
			}
		}
	}
	switch size := max(math.Abs(s.lo), math.Abs(s.hi)); {
	case s.lo > s.hi && log:
		s.lo, s.hi = 1, 10
	case s.lo > s.hi, size < 1/huge:
		s.lo, s.hi = 0, 1
	case s.hi-s.lo <= 1e-13*size:
		s.lo, s.hi = s.lo-size/2, s.hi+size/2
	}
	return s
}

// widen adds a fraction of the scale's length at each end.
func (s scale) widen(fraction float64) scale {
	if s.log {
		factor := math.Pow(min(s.hi/s.lo, 1e100), fraction)
		s.lo, s.hi = s.lo/factor, s.hi*factor
	} else {
		margin := fraction * (s.hi - s.lo)
		s.lo, s.hi = s.lo-margin, s.hi+margin
	}
	return s
}

// within moves the ends of s to those that r fixes.
func (s scale) within(r Range) (scale, error) {
	if r == (Range{}) {
		return s, nil
	}
	fixLo, fixHi := math.Abs(r[0]) <= huge, math.Abs(r[1]) <= huge
	switch {
	case fixLo && fixHi && r[0] >= r[1]:
		return s, fmt.Errorf("the range %v must rise", r)
	case s.log && (fixLo && r[0] <= 0 || fixHi && r[1] <= 0):
		return s, fmt.Errorf("the range %v of a log scale must be positive", r)
	}
	if fixLo {
		s.lo = r[0]
	}
	if fixHi {
		s.hi = r[1]
	}
	// All the data may lie beyond the one fixed end.
	if s.lo >= s.hi && fixLo {
		s.hi = newScale(s.log, r[:1]).hi
	} else if s.lo >= s.hi {
		s.lo = newScale(s.log, r[1:]).widen(0.1).lo
	}
	s.whole = s.whole && s.hi-s.lo >= 2
	return s, nil
}

// position returns 0 at the lower end and 1 at the upper one.
func (s scale) position(v float64) float64 {
	if !s.log {
		return (v - s.lo) / (s.hi - s.lo)
	}
	return (math.Log(max(v, 0)) - math.Log(s.lo)) / (math.Log(s.hi) - math.Log(s.lo))
}

// ticks returns about n round values, and at least the two that it takes to read a scale.
func (s scale) ticks(n int) []plot.Tick {
	const finest = 12 // With this many, some multiple of 1, 2 or 5 falls twice in any range.
	ticks := s.roundTicks(n)
	for ; len(ticks) < 2 && n < finest; n++ {
		ticks = s.roundTicks(n + 1)
	}
	return ticks
}

// ticksAt returns ticks at those of the values that lie on the scale.
func (s scale) ticksAt(values []float64) []plot.Tick {
	var ticks []plot.Tick
	for _, v := range values {
		if v >= s.lo && v <= s.hi {
			ticks = append(ticks, plot.Tick{Value: v, Label: s.label(v)})
		}
	}
	return ticks
}

// label writes v with a power of ten if the scale's numbers would be long without one.
func (s scale) label(v float64) string {
	size := max(math.Abs(s.lo), math.Abs(s.hi))
	return number(v, size >= 1e5 || size < 1e-3 || s.log && s.lo <= 1e-4)
}

// roundTicks returns at most about n round values.
func (s scale) roundTicks(n int) []plot.Tick {
	if s.log && s.hi > 5*s.lo {
		return s.logTicks(n)
	}
	rough := (s.hi - s.lo) / float64(n)
	if s.whole && math.Floor(s.hi) > math.Ceil(s.lo) {
		rough = max(rough, 1)
	}
	exponent := int(math.Floor(math.Log10(rough)))
	var step float64
	for _, m := range []float64{1, 2, 5, 10} {
		if step = m * math.Pow10(exponent); step >= rough*0.85 {
			break
		}
	}
	var ticks []plot.Tick
	for k := range 2 * n {
		if v := (math.Ceil(s.lo/step-1e-9) + float64(k)) * step; v <= s.hi+1e-9*step {
			ticks = append(ticks, plot.Tick{Value: min(max(v, s.lo), s.hi), Label: s.label(v)})
		}
	}
	return ticks
}

func (s scale) logTicks(n int) []plot.Tick {
	decades := math.Log10(s.hi) - math.Log10(s.lo)
	stride := int(math.Ceil(decades / float64(n)))
	multiples := []float64{1}
	if 2.4*decades <= float64(n) {
		multiples = []float64{1, 2, 5}
	} else if decades < 2 {
		multiples = []float64{1, 3}
	}
	var ticks []plot.Tick
	for e := int(math.Floor(math.Log10(s.lo))); e <= int(math.Ceil(math.Log10(s.hi))); e++ {
		for _, m := range multiples {
			if v := m * math.Pow10(e); e%stride == 0 && v >= s.lo && v <= s.hi {
				ticks = append(ticks, plot.Tick{Value: v, Label: s.label(v)})
			}
		}
	}
	return ticks
}

var superscripts = strings.NewReplacer("-", "⁻", "0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")

// number formats v as in "−0.25", or with a power as in "2×10⁻⁴".
func number(v float64, power bool) string {
	// Fifteen digits hide the rounding in a multiple of a step.
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 14, 64), 64)
	s := strconv.FormatFloat(v, 'f', -1, 64)
	if v == 0 {
		return "0"
	}
	if power && v != 1 {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
		e, _ := strconv.Atoi(exponent)
		if mantissa += "×"; mantissa == "1×" || mantissa == "-1×" {
			mantissa = strings.TrimSuffix(mantissa, "1×")
		}
		s = mantissa + "10" + superscripts.Replace(strconv.Itoa(e))
	}
	return strings.Replace(s, "-", "−", 1)
}
