package wei

import (
	"fmt"
	"math"

	"example.com/prlab/papers"
)

const (
	// highProbability is the share of trials in which the paper wants a method to be exact.
	highProbability = 0.95
	// exact is the paper's largest error of a success.
	exact = 1e-5
)

// reliable judges the claim that a method is exact with high probability. With
// the paper's number of trials it applies the paper's own test, a count of 95 in
// 100. With fewer, all of the rate's interval must lie on one side of 95%.
func reliable(outcomes []float64) papers.Verdict {
	rate := papers.Rate(outcomes)
	if len(outcomes) >= published {
		rate = papers.Exactly(rate.Value)
	}
	return rate.AtLeast(highProbability)
}

// unreliable judges the opposite claim.
func unreliable(outcomes []float64) papers.Verdict {
	switch reliable(outcomes) {
	case papers.Holds:
		return papers.Fails
	case papers.Fails:
		return papers.Holds
	default:
		return papers.Undecided
	}
}

// outcomesAt returns the successes and failures at one m/n, from whichever table
// has more of them. The tables share their seeds, so the others only repeat those.
func outcomesAt(ratio float64, tables ...papers.Table) (most []float64) {
	for _, t := range tables {
		outcomes := t.Where("m/n", ratio).Floats("success")
		if len(outcomes) > len(most) {
			most = outcomes
		}
	}
	return most
}

func headlineClaims(t papers.Tables) (c papers.Claims) {
	add := func(claim string, outcomes []float64) {
		c.Add(claim, reliable(outcomes), "It is exact in %s trials, a rate of %v.", papers.Count(outcomes), papers.Rate(outcomes))
	}
	add("FSAF recovers the vector from 2.2n intensities in at least 95 of 100 trials (Fig. 4).", t["2.2n"].Floats("success"))
	add("FSAF recovers the image from three masks in at least 95 of 100 trials (Table I).", t["3-masks"].Floats("success"))
	return c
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

// startClaims reads Fig. 3 at m = 3n, since the text does not say where its errors were read.
func startClaims(t papers.Table, signal string, claimed float64) (c papers.Claims) {
	t = t.Where("m/n", 3)
	errs := least(t, "start", "subspace")
	mean := papers.Mean(errs)
	c.Add(fmt.Sprintf("On the %s, the subspace start has an error as low as %g (Fig. 3).", signal, claimed),
		mean.AtMost((1+leeway)*claimed), "Its mean error is %v at m = 3n.", mean)

	lead := gain(least(t, "start", "truncated", "orthogonal", "variance-reduced"), errs)
	c.Add(fmt.Sprintf("On the %s, the subspace start is more accurate than the rivals' starts (Fig. 3).", signal),
		lead.Beats(), "The best of them has %v times its error.", lead)
	return c
}

// bracket returns where the ratio lies from which a method is reliable: above the
// last at which it is shown not to be, and at most the next at which it is shown to be.
func bracket(ratios []float64, tables ...papers.Table) papers.Interval {
	b := papers.Interval{Value: math.NaN(), Low: math.Inf(-1), High: math.Inf(1)}
	for _, ratio := range ratios {
		switch reliable(outcomesAt(ratio, tables...)) {
		case papers.Fails:
			b.Low = ratio
			b.High = math.Inf(1)
		case papers.Holds:
			b.High = min(b.High, ratio)
		default:
		}
	}
	return b
}

// ratioClaims judges Fig. 4.
func ratioClaims(t papers.Tables) (c papers.Claims) {
	for _, b := range baselines {
		ratios := grid(b.ratio)
		tables := []papers.Table{t["fig4-"+b.key], t["enough-"+b.key]}
		needs := bracket(ratios, tables...)
		low, high := needs.Low, needs.High
		if math.IsInf(low, 0) {
			low = ratios[0]
		}
		if math.IsInf(high, 0) {
			high = enough(b.ratio)
		}
		c.Add(fmt.Sprintf("%s needs about %gn intensities to recover the vector (Fig. 4).", b.title, b.ratio), needs.About(b.ratio),
			"It is exact in %s trials at %gn, and in %s at %gn.",
			papers.Count(outcomesAt(low, tables...)), low, papers.Count(outcomesAt(high, tables...)), high)
		c.Instead("the number that it needs lies between %gn and %sn.", max(needs.Low, 0), papers.Number(needs.High))
	}
	return c
}

// maskClaims judges Table I.
func maskClaims(t papers.Tables) (c papers.Claims) {
	add := func(b need, tables ...papers.Table) {
		fewer := outcomesAt(float64(b.masks-1), tables...)
		claimed := outcomesAt(float64(b.masks), tables...)
		c.Add(fmt.Sprintf("%s needs %d masks to recover the image (Table I).", b.title, b.masks),
			papers.All(unreliable(fewer), reliable(claimed)),
			"It is exact in %s trials with %d masks, and in %s with %d.", papers.Count(fewer), b.masks-1, papers.Count(claimed), b.masks)
	}
	add(tafNeeds, t["table1-taf-0.6"])
	c.Instead("%d masks are enough for it.", tafNeeds.masks)
	add(twfNeeds, t["table1-twf"], t["7-masks-twf"])
	c.Instead("it needs more masks than FSAF.")
	add(wfNeeds, t["table1-wf"])
	c.Instead("WF needs far more masks than FSAF, and our worse result only widens FSAF's lead. From a random start it is exact in %s trials with 12.",
		papers.Count(t["12-masks"].Floats("success")))
	return c
}

// colourClaims judges Fig. 5.
func colourClaims(t papers.Table) (c papers.Claims) {
	const claimed = 0.15
	three := papers.Median(t.Where("masks", 3).Floats("error"))
	c.Add("FSAF recovers a colour image exactly from three masks (Fig. 5).", three.AtMost(exact), "The median error is %v.", three)
	two := papers.Median(t.Where("masks", 2).Floats("error"))
	c.Add("From two masks, FSAF recovers a colour image with an error as low as 0.15 (Fig. 5).",
		two.AtMost((1+leeway)*claimed), "The median error is %v.", two)
	return c
}

// noiseClaims judges Fig. 6.
func noiseClaims(t papers.Table) (c papers.Claims) {
	// ratio compares the error of the best of the rivals with the method's.
	ratio := func(noise string, iteration int, method string, rivals ...string) papers.Interval {
		rows := t.Where("noise", noise).Where("iteration", iteration)
		return gain(least(rows, "solver", rivals...), least(rows, "solver", method))
	}
	rivals := []string{"wf", "twf", "taf", "staf"}

	fast, stochastic := ratio("amplitude", early, "fsaf", rivals[:3]...), ratio("amplitude", early, "staf", rivals[:3]...)
	c.Add("Under amplitude noise, FSAF and STAF converge much faster than WF, TWF and TAF (Fig. 6).", papers.All(fast.Beats(), stochastic.Beats()),
		"After %d iterations, the best of those three has %v times FSAF's error, and %v times STAF's.", early, fast, stochastic)

	i := ratio("amplitude", noisyRun, "fsaf", "staf")
	c.Add("Under amplitude noise, STAF ends with a larger error than FSAF (Fig. 6).", i.Beats(), "STAF ends with %v times FSAF's error.", i)

	i = ratio("amplitude", noisyRun, "fsaf", rivals...)
	c.Add("Under amplitude noise, FSAF is more accurate than its four rivals (Fig. 6).", i.Beats(), "The best of them ends with %v times FSAF's error.", i)

	i = ratio("intensity", noisyRun, "fsaf", rivals...)
	c.Add("Under intensity noise, FSAF is more accurate than its four rivals (Fig. 6).", i.Beats(),
		"The best of them ends with %v times FSAF's error. That is WF, which fits the intensities.", i)
	c.Instead("FSAF is ahead early on. After %d iterations the best rival has %v times its error.", early, ratio("intensity", early, "fsaf", rivals...))

	i = ratio("intensity", noisyRun, "fswf", "fsaf")
	c.Add("Under intensity noise, the variant FSWF is more accurate than FSAF (Fig. 6).", i.Beats(), "FSAF ends with %v times FSWF's error.", i)
	return c
}

// beyond judges what the paper does not claim.
func beyond(t papers.Tables) (c papers.Claims) {
	add := func(statement string, ours, theirs papers.Table) {
		a := ours.Where("solver", "auto").Floats("success")
		b := theirs.Where("solver", "fsaf").Floats("success")
		verdict := papers.Undecided
		if len(a) > 0 && len(b) > 0 {
			x, y := papers.Rate(a), papers.Rate(b)
			verdict = papers.Interval{Value: x.Value - y.Value, Low: x.Low - y.High, High: x.High - y.Low}.Above(0)
		}
		c.Add(statement, verdict, "`auto` is exact in %s trials, and FSAF in %s.", papers.Count(a), papers.Count(b))
	}
	add("From 2.05n intensities, `auto` recovers the vector more often than FSAF.", t["2.05n-auto"], t["2.05n-rivals"])
	add("From 3n intensities, `auto` recovers a white signal more often than FSAF.", t["white"], t["white"])
	return c
}
