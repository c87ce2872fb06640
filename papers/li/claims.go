package li

import (
	"fmt"
	"math"
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
)

// rivalNames are the methods as a sentence calls them.
var rivalNames = map[string]string{
	fisher:            "Fisher WF",
	backtracking:      "backtracking",
	lbfgs:             "L-BFGS",
	empirical:         "the empirical step",
	quartic:           "the step that is optimal for Gaussian noise",
	mm:                "MM",
	admm:              "ADMM",
	tunedBacktracking: "backtracking from a tuned first step",
	ourLBFGS:          "our L-BFGS",
	tunedADMM:         "ADMM with a tuned ρ",
	auto:              "`Auto`",
}

func claims(t papers.Tables) (c papers.Claims) {
	speedClaims(&c, t)
	qualityClaims(&c, t["quality"])
	truncationClaim(&c, t["truncation"])
	hessianClaims(&c, t)
	return c
}

func compare(column, method, other string) func(papers.Table) race.Ratio {
	return func(t papers.Table) race.Ratio { return race.Compare(t, column, method, other) }
}

// faster adds the claim that a method arrives in fewer seconds than a rival, on every system.
func faster(c *papers.Claims, t papers.Table, setting, method, rival string) {
	claim := fmt.Sprintf("%s, %s is faster than %s.", setting, rivalNames[method], rivalNames[rival])
	what := fmt.Sprintf("The seconds of %s as a multiple of those of %s", rivalNames[rival], rivalNames[method])
	race.BeatsOnEach(c, claim, t, "system", what, compare("seconds", rival, method))
}

func speedClaims(c *papers.Claims, t papers.Tables) {
	for _, rival := range []string{backtracking, lbfgs, empirical, quartic} {
		faster(c, t["fig5"], "With no penalty", fisher, rival)
	}
	race.BeatsOnEach(c, "With no penalty, backtracking needs fewer iterations than Fisher WF.", t["fig5"], "system",
		"The iterations of Fisher WF as a multiple of those of backtracking", compare("iterations", fisher, backtracking))
	for _, rival := range []string{backtracking, lbfgs, mm, admm} {
		faster(c, t["fig7"], "With TV", fisher, rival)
	}
	race.BeatsOnEach(c, "On the two DFTs with TV, MM is faster with the improved curvature than with the maximum one.", t["mm"], "system",
		"The seconds with the maximum curvature as a multiple of those with the improved one", compare("seconds", maximumMM, mm))
}

// lowerError adds the claim that one fit has a lower NRMSE than another, on every system.
func lowerError(c *papers.Claims, t papers.Table, claim, what, fit, other string) {
	race.OnEach(c, claim, t, "system", what, func(t papers.Table) papers.Interval {
		return geometricMean(race.Ratios(t, "nrmse", other, fit))
	}, papers.Interval.Beats)
}

// geometricMean returns the mean of ratios, with Student's interval for their logarithms.
func geometricMean(ratios []float64) papers.Interval {
	logs := make([]float64, len(ratios))
	for i, ratio := range ratios {
		logs[i] = math.Log(ratio)
	}
	mean := papers.Mean(logs)
	return papers.Interval{Value: math.Exp(mean.Value), Low: math.Exp(mean.Low), High: math.Exp(mean.High)}
}

func qualityClaims(c *papers.Claims, t papers.Table) {
	lowerError(c, t, "The Poisson cost gives a lower error than the Gaussian cost.",
		"The NRMSE of the Gaussian fit as a multiple of that of the Poisson fit", poissonFit, gaussianFit)
	lowerError(c, t, "Adding TV to the Poisson cost lowers the error further.",
		"The NRMSE without TV as a multiple of that with it", tvFit, poissonFit)

	const visible = 1 // per cent. The last error is never below the least, so the claim needs a margin.
	hologram := t.Where("system", holographic).Where("method", poissonFit)
	rises := papers.Ratios(hologram.Floats("nrmse"), hologram.Floats("least nrmse"))
	for i, ratio := range rises {
		rises[i] = 100 * (ratio - 1)
	}
	rise := papers.Mean(rises)
	c.Add("On the hologram with no penalty, the error passes a minimum and rises again.", rise.AtLeast(visible),
		"Fisher WF's last NRMSE is %v per cent above its least. We ask for %d per cent.", rise, visible)
}

func truncationClaim(c *papers.Claims, t papers.Table) {
	lowest := func(t papers.Table) papers.Interval {
		var gaps []float64
		for _, seed := range t.Levels("seed") {
			gaps = append(gaps, slices.Min(t.Where("seed", seed).Floats("gap")))
		}
		return papers.Median(gaps)
	}
	race.OnEach(c, "Truncating the gradient does not lower the final cost, whatever the threshold.", t.Where("method", truncated), "system",
		"The best threshold ends above the untruncated run by this share of the fall in cost, where −0.001 would be a gain",
		lowest, func(gap papers.Interval) papers.Verdict { return gap.AtLeast(-race.GapShare) })
}

// divergences returns 1 for each run of the method that ends above its start, and 0 for the others.
func divergences(t papers.Table, method string) (outcomes []float64) {
	for _, gap := range t.Where("method", method).Floats("gap") {
		outcome := 1.0
		if gap <= 1 {
			outcome = 0
		}
		outcomes = append(outcomes, outcome)
	}
	return outcomes
}

func hessianClaims(c *papers.Claims, t papers.Tables) {
	negative := papers.Mean(t["curvature"].Floats("negative"))
	c.Add("Some of the pixels' second derivatives, which make up the Hessian, are negative (Fig. 8).", negative.Above(0),
		"At the true x, the share that is negative is %v.", negative)

	// One such run would confirm a "can". None cannot refute it, since the paper gives neither b nor the system.
	runs := t["hessian"]
	outcomes := divergences(runs, hessian)
	verdict := papers.Untestable
	switch {
	case len(outcomes) == 0:
		verdict = papers.Undecided
	case slices.Contains(outcomes, 1):
		verdict = papers.Holds
	}
	c.Add("With a large background, a step taken from the Hessian can diverge.", verdict,
		"The paper does not say how large, or on which system. On a Gaussian matrix with b from %g to %g, %s runs end above their start.",
		slices.Min(backgrounds), slices.Max(backgrounds), papers.Count(outcomes))

	race.BeatsOnEach(c, "With its negative values set to zero, the Hessian's step converges more slowly than Fisher's.", runs, "b",
		"Its iterations as a multiple of those of Fisher WF", compare("iterations", clipped, fisher))
}

func beyondThePaper(t papers.Tables) (c papers.Claims) {
	race.BeatsOnEach(&c, "With TV, Fisher WF is faster than backtracking if backtracking alone is charged for logging its cost, as in the authors' script.",
		t["fig7"], "system", "The seconds of backtracking as a multiple of those of Fisher WF", compare("seconds", logged, fisher))
	for _, rival := range []string{tunedBacktracking, ourLBFGS} {
		faster(&c, t["fig5"], "With no penalty", rival, fisher)
		faster(&c, t["fig7"], "With TV", rival, fisher)
	}
	faster(&c, t["fig7"], "With TV", fisher, tunedADMM)
	faster(&c, t["fig7"], "With TV", auto, fisher)
	lowerError(&c, t["quality"], "The Poisson cost gives a lower error than the Gaussian cost even when L-BFGS minimises that, from the Poisson answer.",
		"The NRMSE of the Gaussian fit as a multiple of that of the Poisson fit", poissonFit, bestGaussianFit)
	return c
}
