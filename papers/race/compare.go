package race

import (
	"fmt"
	"math"
	"strings"

	"example.com/prlab/papers"
)

// never words the work of a method that settles or overflows short of the goal.
const never = "never arrives"

// A Ratio is the median of one method's work to arrive, divided by another's.
// A run that was cut off only bounds its race's ratio, and two such runs say nothing of it.
type Ratio struct {
	// Interval covers the median whatever the runs that were cut off would have
	// needed. Its Value is NaN unless Least and Most agree.
	papers.Interval
	// Least and Most are the medians of the races' lower and upper bounds.
	Least, Most float64
}

// Compare returns the ratio method/other of the column "seconds", "iterations" or "applications".
//
// The races of one seed share their random numbers, so a seed counts once, with its median
// over them. A seed that lacks some races would measure something else, and is left out.
func Compare(t papers.Table, column, method, other string) Ratio {
	races := 0
	for _, seed := range t.Levels("seed") {
		races = max(races, len(t.Where("seed", seed).Where("method", method))-1)
	}
	var lows, highs []float64
	for _, seed := range t.Levels("seed") {
		low, high := bounds(t.Where("seed", seed), column, method, other)
		if len(low) == races && races > 0 {
			lows = append(lows, papers.Median(low).Value)
			highs = append(highs, papers.Median(high).Value)
		}
	}
	low, high := papers.Median(lows), papers.Median(highs)
	r := Ratio{Interval: papers.Interval{Value: math.NaN(), Low: low.Low, High: high.High}, Least: low.Value, Most: high.Value}
	if r.Least == r.Most {
		r.Value = r.Least
	}
	return r
}

// bounds returns the least and the most that the ratio of each race can be.
func bounds(t papers.Table, column, method, other string) (low, high []float64) {
	top, bottom := t.Where("method", method), t.Where("method", other)
	topMost, bottomMost := top.Floats(column), bottom.Floats(column)
	topLeast, bottomLeast := top.Floats(least+column), bottom.Floats(least+column)
	low = papers.Ratios(topLeast, bottomMost)
	high = papers.Ratios(topMost, bottomLeast)
	for i := range low {
		if math.IsNaN(topMost[i]) && math.IsNaN(bottomMost[i]) {
			low[i], high[i] = 0, math.Inf(1)
		}
	}
	return low, high
}

// String returns "1.6 (1.1 to 2.6)" for a median that was measured. For one that is only
// bounded it returns the end of the interval, as in "over 2.1".
func (r Ratio) String() string {
	low, high, note := r.Low, r.High, ""
	if math.IsInf(low, -1) {
		low, high, note = r.Least, r.Most, " (no interval)"
	}
	measured := !math.IsNaN(r.Value)
	switch {
	case math.IsNaN(r.Least):
		return "no figure"
	case math.IsInf(r.Least, 1):
		return never
	case measured && math.IsInf(high, 1):
		return fmt.Sprintf("%s (%s or more)", papers.Number(r.Value), papers.Number(low))
	case measured && low == 0 && high > 0:
		return fmt.Sprintf("%s (%s or less)", papers.Number(r.Value), papers.Number(high))
	case measured:
		return r.Interval.String()
	case low == 0 && math.IsInf(high, 1):
		return "unknown, since too many runs were cut off"
	case math.IsInf(high, 1):
		return "over " + papers.Number(low) + note
	case low == 0:
		return "under " + papers.Number(high) + note
	}
	return fmt.Sprintf("between %s and %s%s", papers.Number(low), papers.Number(high), note)
}

// OnEach adds a claim that a figure meets a test for every value in a column. The words
// what introduce the figures. If the claim holds for only some values, its row names them.
func OnEach(claims *papers.Claims, claim string, t papers.Table, column, what string,
	figure func(papers.Table) papers.Interval, test func(papers.Interval) papers.Verdict,
) {
	onEach(claims, claim, t, column, what, figure, test)
}

// BeatsOnEach is [OnEach] for the claim that a ratio, of a rival's work to a method's, is above 1.
func BeatsOnEach(claims *papers.Claims, claim string, t papers.Table, column, what string, ratio func(papers.Table) Ratio) {
	onEach(claims, claim, t, column, what, ratio, Ratio.Beats)
}

func onEach[F fmt.Stringer](claims *papers.Claims, claim string, t papers.Table, column, what string,
	figure func(papers.Table) F, test func(F) papers.Verdict,
) {
	var verdicts []papers.Verdict
	var figures []string
	cases := map[papers.Verdict][]string{}
	for _, level := range t.Levels(column) {
		f := figure(t.Where(column, level))
		name, verdict := label(column, level), test(f)
		verdicts = append(verdicts, verdict)
		figures = append(figures, fmt.Sprint(name, ", ", f))
		cases[verdict] = append(cases[verdict], name)
	}
	some := func(v papers.Verdict) string {
		return fmt.Sprintf("in %d of the %d cases (%s)", len(cases[v]), len(verdicts), strings.Join(cases[v], ", "))
	}
	verdict := papers.All(verdicts...)
	ours := what + ": " + strings.Join(figures, "; ") + "."
	holdsSomewhere := len(cases[papers.Holds]) > 0
	if holdsSomewhere && (verdict == papers.PartlyTied || verdict == papers.Undecided) {
		ours += " The claim holds " + some(papers.Holds) + "."
	}
	claims.Add(claim, verdict, "%s", ours)
	if holdsSomewhere {
		claims.Instead("the claim, %s.", some(papers.Holds))
		return
	}
	claims.Instead("the opposite, %s.", some(papers.Fails))
}
