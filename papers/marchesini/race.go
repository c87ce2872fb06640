package marchesini

import (
	"fmt"
	"math"
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/prlib/show"
)

// Race is a table of starts on both pictures.
type Race papers.Table

// iterations returns those to success from each start, and NaN for a failure.
func (r Race) iterations(picture, solver string) []float64 {
	return papers.Table(r).Where("picture", picture).Where("solver", solver).Floats("iterations_to_success")
}

// A median is the number of iterations for 50% success, which is the paper's
// measure. The ends of its interval allow for the runs that reached their cap,
// each of which needs anything from the cap up.
type median struct {
	papers.Interval
	// capped says that half of the runs reached the cap, so that Value is only a lower bound.
	capped bool
}

func medianOf(iterations []float64, limit float64) median {
	atLimit := slices.Clone(iterations)
	for i, n := range atLimit {
		if math.IsNaN(n) {
			atLimit[i] = limit
		}
	}
	least, most := papers.Median(atLimit), papers.Median(iterations)
	return median{
		Interval: papers.Interval{Value: least.Value, Low: max(least.Low, 0), High: most.High},
		capped:   math.IsInf(most.Value, 1),
	}
}

func (r Race) median(picture, solver string) median {
	return medianOf(r.iterations(picture, solver), limit)
}

func (m median) String() string {
	if m.capped {
		return "over " + papers.Number(m.Value)
	}
	return m.Interval.String()
}

// over returns the ratio of two medians. Its interval joins the worst ends of
// theirs, so it is wider than 95% needs. Value is NaN if either is only a bound.
func (m median) over(fast median) papers.Interval {
	ratio := papers.Interval{Value: m.Value / fast.Value, Low: m.Low / fast.High, High: m.High / fast.Low}
	if m.capped || fast.capped {
		ratio.Value = math.NaN()
	}
	return ratio
}

// Gain returns the ratio of the slow method's iterations for 50% success to the
// fast one's. Where either lies beyond the limit, Value is NaN, and the ends of
// the interval still bound the ratio.
func (r Race) Gain(picture, slow, fast string) papers.Interval {
	return r.median(picture, slow).over(r.median(picture, fast))
}

// wordGain words a gain, or the bound that a cap leaves of it.
func wordGain(gain papers.Interval) string {
	if math.IsNaN(gain.Value) && gain.Low > 0 {
		return "at least " + papers.Number(gain.Low)
	}
	return gain.String()
}

// Outcomes returns 1 for each start that succeeded, and 0 for the others.
func (r Race) Outcomes(picture, solver string) []float64 {
	iterations := r.iterations(picture, solver)
	outcomes := make([]float64, len(iterations))
	for i, n := range iterations {
		if !math.IsNaN(n) {
			outcomes[i] = 1
		}
	}
	return outcomes
}

// wins returns the solver's outcomes at the starts from which either it or HIO
// succeeded, but not both. Their rate is McNemar's exact test.
func (r Race) wins(picture, solver string) (outcomes []float64) {
	hio := r.Outcomes(picture, "hio")
	for i, success := range r.Outcomes(picture, solver) {
		if success != hio[i] {
			outcomes = append(outcomes, success)
		}
	}
	return outcomes
}

// Summary is Table 1.
func (r Race) Summary() show.Rows { return comparison{Race: r}.summary() }

// A comparison is a race, and the longer runs of HIO that find a median beyond its limit.
type comparison struct {
	Race
	long Race
}

// hio returns HIO's median, from the longer runs if the race has only a bound.
func (c comparison) hio(picture string) median {
	m := c.median(picture, "hio")
	if !m.capped || len(c.long) == 0 {
		return m
	}
	long := c.long.iterations(picture, "hio")
	if len(long) == 0 {
		return m
	}
	return medianOf(long, longLimit)
}

// gain returns the ratio of HIO's median to the solver's.
func (c comparison) gain(picture, solver string) papers.Interval {
	return c.hio(picture).over(c.median(picture, solver))
}

func (c comparison) summary() show.Rows {
	rows := show.Rows{{"Picture", "Solver", "Iterations for 50%", "For 100%", "Successes", "Gain on HIO"}}
	for _, picture := range papers.Table(c.Race).Levels("picture") {
		for _, m := range methods {
			half, gain := c.hio(picture), ""
			if m.name != "hio" {
				half = c.median(picture, m.name)
				gain = wordGain(c.gain(picture, m.name))
			}
			all := fmt.Sprint(slices.Max(c.iterations(picture, m.name)))
			if all == "NaN" {
				all = fmt.Sprint("over ", limit)
			}
			rows.Add(picture, m.name, half, all, papers.Count(c.Outcomes(picture, m.name)), gain)
		}
	}
	return rows
}

// Successes is Fig. 4.
func (r Race) Successes() (f show.Figure) {
	for _, picture := range pictures {
		plot := show.Plot{Title: picture, XLabel: "iterations", YLabel: "share of starts solved", YRange: show.Range{-0.03, 1.03}}
		for _, m := range methods {
			plot.Add(successCurve(m.name, r.iterations(picture, m.name)))
		}
		f.Panels = append(f.Panels, plot)
	}
	return f
}

func successCurve(name string, iterations []float64) show.Series {
	curve := show.Series{Name: name, X: []float64{0}, Y: []float64{0}, Style: show.Steps}
	successes := slices.DeleteFunc(slices.Sorted(slices.Values(iterations)), math.IsNaN)
	total := float64(len(iterations))
	for i, n := range successes {
		curve.Add(n, float64(i+1)/total)
	}
	if len(successes) < len(iterations) { // Failures hold the curve down to the limit.
		curve.Add(limit, float64(len(successes))/total)
	}
	return curve
}
