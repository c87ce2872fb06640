package wei

import (
	"fmt"
	"math"
	"strings"

	"example.com/prlab/papers"
	"example.com/prlab/prlib/show"
)

const (
	// reliable is the paper's "high probability", and exact its largest error of a success.
	reliable, exact = 0.95, 1e-5
	// allowance is by how much an error may exceed the paper's, whose signals we lack.
	allowance = 1.15
)

func report(t papers.Tables) (r papers.Report) {
	for _, c := range [][2]string{{"2.2n", "at m = 2.2n"}, {"3-masks", "from three masks"}} {
		won := t[c[0]].Floats("success")
		r.Claims.Add("FSAF is exact in 95% of trials "+c[1], papers.Rate(won).AtLeast(reliable), "%s, a rate of %v", papers.Count(won), papers.Rate(won))
	}
	judgeStarts(&r.Claims, t["fig3-vector"], "vector", 0.2)
	judgeStarts(&r.Claims, t["fig3-image"], "image", 0.5)
	judgeNeeds(&r.Claims, t)
	two, three := papers.Median(t["fig5"].Where("masks", 2).Floats("error")), papers.Median(t["fig5"].Where("masks", 3).Floats("error"))
	r.Claims.Add("Fig. 5: the colour image is exact from three masks", three.AtMost(exact), "median error %v", three)
	r.Claims.Add("Fig. 5: from two masks its error is down to 0.15", two.AtMost(allowance*0.15), "median error %v", two)
	judgeNoise(&r.Claims, t["fig6"])

	success := t["fig4-fsaf"]
	for _, b := range baselines {
		success = append(success[:len(success):len(success)], t["fig4-"+b.key][1:]...)
	}
	curves := success.Plot("m/n", "success", "solver", func(won []float64) papers.Interval { return papers.Exactly(papers.Rate(won).Value) })
	curves.YLabel = "share of trials that are exact"
	r.Figures = map[string]show.Figure{
		"starts":  {Panels: []show.Panel{startPlot(t["fig3-vector"], "vector"), startPlot(t["fig3-image"], "image")}},
		"success": {Panels: []show.Panel{curves}},
	}
	r.Tables = map[string]show.Tabular{"limits": limits(t)}
	return r
}

func startPlot(t papers.Table, title string) show.Plot {
	plot := t.Plot("m/n", "error", "start", papers.Mean)
	plot.Title, plot.YRange = title, show.Range{0, 1.5}
	return plot
}

// gain returns the geometric mean of a[i]/b[i], for errors on the same instances.
func gain(a, b []float64) papers.Interval {
	logs := papers.Ratios(a, b)
	for i, ratio := range logs {
		logs[i] = math.Log(ratio)
	}
	mean := papers.Mean(logs)
	if math.IsInf(mean.Low, 0) {
		mean.Value = math.Exp(mean.Value)
		return mean
	}
	return papers.Interval{Value: math.Exp(mean.Value), Low: math.Exp(mean.Low), High: math.Exp(mean.High)}
}

// least returns, trial by trial, the smallest error among the named rivals that t has.
func least(t papers.Table, column string, rivals ...string) []float64 {
	best := t.Where(column, rivals[0]).Floats("error")
	for _, rival := range rivals[1:] {
		for i, e := range t.Where(column, rival).Floats("error") {
			if e < best[i] || math.IsNaN(best[i]) {
				best[i] = e
			}
		}
	}
	return best
}

// judgeStarts reads Fig. 3 at m = 3n, since the text does not say where its errors were read.
func judgeStarts(c *papers.Claims, t papers.Table, signal string, claimed float64) {
	t = t.Where("m/n", 3)
	errs := least(t, "start", "subspace")
	mean, lead := papers.Mean(errs), gain(least(t, "start", "truncated", "orthogonal", "variance-reduced"), errs)
	c.Add(fmt.Sprintf("Fig. 3: the subspace start's error on the %s is down to %g", signal, claimed), mean.AtMost(allowance*claimed), "mean %v at m = 3n", mean)
	c.Add("Fig. 3: it beats the baselines' starts on the "+signal, lead.Above(1), "the best of them has %v times its error", lead)
}

// bracket returns where the ratio lies from which a method is reliable: above the
// last at which it is shown not to be, and at most the next at which it is shown to be.
func bracket(t papers.Table) papers.Interval {
	b := papers.Interval{Value: math.NaN(), Low: math.Inf(-1), High: math.Inf(1)}
	for _, level := range t.Levels("m/n") {
		at := t.Where("m/n", level)
		switch ratio, verdict := at.Floats("m/n")[0], papers.Rate(at.Floats("success")).AtLeast(reliable); verdict {
		case papers.Fails:
			b.Low, b.High = ratio, math.Inf(1)
		case papers.Holds:
			b.High = min(b.High, ratio)
		case papers.Undecided:
		}
	}
	return b
}

func describe(t papers.Table) string {
	b, from := bracket(t), ""
	var parts []string
	if !math.IsInf(b.Low, 0) {
		parts = append(parts, fmt.Sprintf("more than %gn", b.Low))
	}
	if !math.IsInf(b.High, 0) {
		parts = append(parts, fmt.Sprintf("at most %gn", b.High))
	}
	for _, level := range t.Levels("m/n") {
		if papers.Rate(t.Where("m/n", level).Floats("success")).Value < 1 {
			from = ""
		} else if from == "" {
			from = level
		}
	}
	if from != "" {
		parts = append(parts, fmt.Sprintf("%d of %[1]d exact from %sn up", t.Trials(), from))
	}
	if parts == nil {
		return "no bracket"
	}
	return strings.Join(parts, "; ")
}

func judgeNeeds(c *papers.Claims, t papers.Tables) {
	for _, b := range baselines {
		trials := t["fig4-"+b.key]
		c.Add(fmt.Sprintf("Fig. 4: %s needs about %gn", b.title, b.ratio), bracket(trials).About(b.ratio), "%s", describe(trials))
	}
	for _, b := range baselines {
		if b.masks == 0 {
			continue
		}
		with := func(masks int) []float64 { return t["table1-"+b.key].Where("m/n", masks).Floats("success") }
		fewer, enough := with(b.masks-1), with(b.masks)
		c.Add(fmt.Sprintf("Table I: %s needs %d masks", b.title, b.masks), papers.All(papers.Rate(fewer).Below(reliable), papers.Rate(enough).AtLeast(reliable)),
			"%s exact with %d masks, %s with %d", papers.Count(enough), b.masks, papers.Count(fewer), b.masks-1)
	}
}

func judgeNoise(c *papers.Claims, t papers.Table) {
	compare := func(claim, noise, loser, winner string) {
		rows := t.Where("noise", noise)
		ratio := gain(least(rows, "solver", loser), least(rows, "solver", winner))
		c.Add("Fig. 6: under "+noise+" noise, "+claim, ratio.Above(1), "%s has %v times the error", strings.ToUpper(loser), ratio)
	}
	compare("STAF ends with a larger error than FSAF", "amplitude", "staf", "fsaf")
	compare("FSWF beats FSAF", "intensity", "fsaf", "fswf")
	for _, noise := range []string{"amplitude", "intensity"} {
		rows := t.Where("noise", noise)
		ratio := gain(least(rows, "solver", "wf", "twf", "taf", "staf"), least(rows, "solver", "fsaf"))
		c.Add("Fig. 6: under "+noise+" noise, FSAF is more accurate than the baselines", ratio.Above(1), "the best of them has %v times its error", ratio)
	}
}

func limits(t papers.Tables) show.Rows {
	rows := show.Rows{{"Problem", "Method", "Exact", "Median error", "Median applications"}}
	for _, problem := range [][]string{
		{"Vector, 2.2n", "2.2n", "2.2n-ours"}, {"Vector, 2.05n", "2.05n-rivals", "2.05n-auto"},
		{"Image, three masks", "3-masks", "3-masks-ours"}, {"Image, two masks", "2-masks"}, {"Image, twelve masks", "12-masks"}, {"White signal, 3n", "white"},
	} {
		for _, experiment := range problem[1:] {
			for _, method := range t[experiment].Levels("solver") {
				of := t[experiment].Where("solver", method).Floats
				rows.Add(problem[0], method, papers.Count(of("success")), papers.Number(papers.Median(of("error")).Value), papers.Median(of("applications")))
			}
		}
	}
	return rows
}
