package soulez

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/papers"
)

func values(t papers.Table, method, column string) []float64 {
	return t.Where("method", method).Floats(column)
}

func differences(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

// lead returns by how much method a is ahead of b in a column, on the same draws.
func lead(t papers.Table, column, a, b string) papers.Interval {
	return meanOfDraws(differences(values(t, a, column), values(t, b, column)))
}

// meanOfDraws is [papers.Mean], except that it is exactly zero if three draws or
// more are all zero, as the difference is between two runs that end at their start.
func meanOfDraws(draws []float64) papers.Interval {
	if len(draws) >= 3 && floats.Norm(draws, 1) == 0 {
		return papers.Exactly(0)
	}
	return papers.Mean(draws)
}

// ratio returns the geometric mean of the ratio a/b in a column, on the same draws.
func ratio(t papers.Table, column, a, b string) papers.Interval {
	logs := papers.Ratios(values(t, a, column), values(t, b, column))
	for i := range logs {
		logs[i] = math.Log(logs[i])
	}
	i := papers.Mean(logs)
	return papers.Interval{Value: math.Exp(i.Value), Low: math.Exp(i.Low), High: math.Exp(i.High)}
}

// extreme returns the least or greatest of figures in which chance has no part.
func extreme(pick func([]float64) float64, figures []float64) papers.Interval {
	if len(figures) == 0 {
		return papers.Mean(nil)
	}
	return papers.Exactly(pick(figures))
}

// decibels words a difference of SNR, with no interval where that is too narrow to print.
func decibels(i papers.Interval) string {
	const narrow = 0.02 // dB
	if math.IsNaN(i.Value) {
		return "no figure"
	}
	format := "%.2f"
	if math.Abs(i.Value) < narrow && i.Value != 0 {
		format = "%.4f"
	} else if i.High-i.Low < narrow {
		return fmt.Sprintf("%.2f dB", i.Value)
	}
	return fmt.Sprintf(format+" ("+format+" to "+format+") dB", i.Value, i.Low, i.High)
}

// A sweep is one method's lead on another in SNR, at each level of noise or light.
type sweep []leadAt

type leadAt struct {
	level float64
	lead  papers.Interval
}

func sweepOf(t papers.Table, a, b string) (s sweep) {
	for _, level := range t.Levels("level") {
		at := t.Where("level", level)
		s = append(s, leadAt{at.Floats("level")[0], lead(at, "snr", a, b)})
	}
	return s
}

// between returns the levels from low to high, ends included.
func (s sweep) between(low, high float64) sweep {
	return slices.DeleteFunc(slices.Clone(s), func(l leadAt) bool { return l.level < low || l.level > high })
}

// within judges the claim that the lead is from low to high dB at every level.
func (s sweep) within(low, high float64) papers.Verdict {
	var verdicts []papers.Verdict
	for _, l := range s {
		verdicts = append(verdicts, l.lead.Within(low, high))
	}
	return papers.All(verdicts...)
}

// span words the least and the greatest lead. The format words a level, as in "σ = %g".
func (s sweep) span(format string) string {
	if len(s) == 0 {
		return "no figure"
	}
	order := func(a, b leadAt) int { return cmp.Compare(a.lead.Value, b.lead.Value) }
	word := func(l leadAt) string { return decibels(l.lead) + " at " + fmt.Sprintf(format, l.level) }
	return "from " + word(slices.MinFunc(s, order)) + " to " + word(slices.MaxFunc(s, order))
}
