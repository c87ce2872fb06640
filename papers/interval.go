package papers

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// tail is the chance that an interval misses on one given side.
	tail = 0.025
	// leeway is how far "about" reaches. The papers' figures are read off plots, on signals that we lack.
	leeway = 0.15
)

// Interval is an estimate and the ends of its 95% confidence interval. An end
// is infinite where there are too few trials to set it.
type Interval struct{ Value, Low, High float64 }

func unbounded(value float64) Interval { return Interval{value, math.Inf(-1), math.Inf(1)} }

// Exactly returns the interval of a figure in which chance has no part.
func Exactly(value float64) Interval { return Interval{value, value, value} }

// Rate returns the share of outcomes that are 1 and not 0, with the exact
// interval of Clopper and Pearson.
func Rate(outcomes []float64) Interval {
	n, k := float64(len(outcomes)), float64(successes(outcomes))
	rate := Interval{k / n, 0, 1}
	if k > 0 {
		rate.Low = distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(tail)
	}
	if k < n {
		rate.High = distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(1 - tail)
	}
	return rate
}

// Count words the same outcomes, as in "97 of 100".
func Count(outcomes []float64) string {
	return fmt.Sprintf("%d of %d", successes(outcomes), len(outcomes))
}

func successes(outcomes []float64) (k int) {
	for _, v := range outcomes {
		if v == 1 {
			k++
		}
	}
	return k
}

// Median returns the median between two order statistics, which assume nothing
// of the distribution and take six values or more. NaN, the mark of a trial
// that failed or never arrived, counts as +Inf.
func Median(values []float64) Interval {
	n := len(values)
	if n == 0 {
		return unbounded(math.NaN())
	}
	sorted := make([]float64, n)
	for i, v := range values {
		sorted[i] = worstIfNaN(v)
	}
	slices.Sort(sorted)
	median := unbounded((sorted[(n-1)/2] + sorted[n/2]) / 2)
	below := distuv.Binomial{N: float64(n), P: 0.5}
	for k := 0; below.CDF(float64(k)) <= tail; k++ {
		median.Low, median.High = sorted[k], sorted[n-1-k]
	}
	return median
}

// Mean returns the mean with Student's interval. It takes three values or
// more, all finite and not all alike.
func Mean(values []float64) Interval {
	n := float64(len(values))
	mean, deviation := stat.MeanStdDev(values, nil)
	if n < 3 || !(deviation > 0) {
		return unbounded(mean)
	}
	half := distuv.StudentsT{Sigma: deviation / math.Sqrt(n), Nu: n - 1}.Quantile(1 - tail)
	return Interval{mean, mean - half, mean + half}
}

// Ratios returns a[i]/b[i] for trials that share their instances, in the same
// order. NaN counts as +Inf, and two trials that both have it tie.
func Ratios(a, b []float64) []float64 {
	if len(a) != len(b) {
		panic(fmt.Sprintf("papers: %d trials cannot be paired with %d", len(a), len(b)))
	}
	ratios := make([]float64, len(a))
	for i := range ratios {
		if ratios[i] = worstIfNaN(a[i]) / worstIfNaN(b[i]); math.IsNaN(ratios[i]) {
			ratios[i] = 1
		}
	}
	return ratios
}

func worstIfNaN(v float64) float64 {
	if math.IsNaN(v) {
		return math.Inf(1)
	}
	return v
}

// Within judges the claim that the figure lies between low and high, ends included.
func (i Interval) Within(low, high float64) Verdict {
	switch {
	case i.Low >= low && i.High <= high:
		return Holds
	case i.High < low || i.Low > high:
		return Fails
	}
	return Undecided
}

// AtLeast judges the claim that the figure is bound or more.
func (i Interval) AtLeast(bound float64) Verdict { return i.Within(bound, math.Inf(1)) }

// AtMost judges the claim that the figure is bound or less.
func (i Interval) AtMost(bound float64) Verdict { return i.Within(math.Inf(-1), bound) }

// Above judges the claim that the figure exceeds bound, so equality fails.
func (i Interval) Above(bound float64) Verdict { return i.AtMost(bound).not() }

// Below judges the claim that the figure is under bound, so equality fails.
func (i Interval) Below(bound float64) Verdict { return i.AtLeast(bound).not() }

// About judges the claim that the figure is within 15% of a positive one.
func (i Interval) About(claimed float64) Verdict {
	return i.Within((1-leeway)*claimed, (1+leeway)*claimed)
}

// Beats judges the claim that a method is better than a rival, from the ratio of
// the rival's time, work or error to the method's. It is a tie if neither
// figure can be more than 15% above the other.
func (i Interval) Beats() Verdict {
	if i.Within(1/(1+leeway), 1+leeway) == Holds {
		return Tie
	}
	return i.Above(1)
}

// String returns the interval to three digits, as in "2.13 (1.9 to 2.4)".
func (i Interval) String() string {
	switch {
	case math.IsNaN(i.Value):
		return "no figure"
	case i.Low == i.High:
		return Number(i.Value)
	case math.IsInf(i.Low, -1) && math.IsInf(i.High, 1):
		return Number(i.Value) + " (no interval)"
	}
	return fmt.Sprintf("%s (%s to %s)", Number(i.Value), Number(i.Low), Number(i.High))
}

// Number returns v to three digits, with no exponent for the thousands.
func Number(v float64) string {
	if math.IsInf(v, 1) {
		return "∞"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64)
	return fmt.Sprint(rounded)
}
