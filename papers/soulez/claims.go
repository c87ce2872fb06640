package soulez

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/papers"
)

// How the paper's words are read.
const (
	alike    = 0.1 // dB, for "indistinguishable", "little influence" and "no phase"
	near     = 0.5 // dB, the least gain that the paper claims
	moderate = 2   // a factor, under which a change is "moderate" and over which it is "strong"
)

// similar, in dB, is the project's rule for a tie: errors within 15% of each other.
var similar = 20 * math.Log10(1.15)

// How a level is worded.
const (
	atSigma   = "σ = %g"
	atPhotons = "%g photons a pixel"
)

// untestable is the verdict on a claim that needs what we lack, once we have a figure to show in its place.
func untestable(ours papers.Interval) papers.Verdict {
	if math.IsNaN(ours.Value) {
		return papers.Undecided
	}
	return papers.Untestable
}

// ahead judges a lead in dB. One that is not shown to be positive is a tie if it is shown to be slight.
func ahead(lead papers.Interval) papers.Verdict {
	verdict := lead.Above(0)
	if verdict != papers.Holds && lead.Within(-alike, alike) == papers.Holds {
		return papers.Tie
	}
	return verdict
}

func geometryClaims(t papers.Table) (c papers.Claims) {
	outside := t.Where("side", "outside")
	most := extreme(floats.Max, slices.Concat(outside.Floats("radial"), outside.Floats("tangential")))
	c.Add("The operator is non-expansive outside the circle |x|² = d.", most.AtMost(1),
		"It multiplies the distance between neighbouring points by at most %v.", most)

	inside := t.Where("side", "inside")
	round := extreme(floats.Min, inside.Floats("tangential"))
	c.Add("The operator is no longer non-expansive inside that circle (Fig. 2).", round.Above(1),
		"It multiplies the distance between neighbours of equal modulus by at least %v.", round)
	return c
}

// bestLead returns the lead of a's best SNR on b's, for runs without noise.
func bestLead(t papers.Table, a, b string) papers.Interval {
	first, second := values(t, a, "snr"), values(t, b, "snr")
	if len(first) == 0 {
		return papers.Mean(nil)
	}
	return papers.Exactly(floats.Max(first) - floats.Max(second))
}

func noiselessClaims(full, small papers.Table) (c papers.Claims) {
	i := bestLead(full, "dr, projection", "gs, projection")
	c.Add("Without noise, DR does better than GS when both use the projection (Fig. 8).", ahead(i),
		"DR's best SNR is higher by %s.", decibels(i))

	i = bestLead(full, "dr, operator", "dr, projection")
	c.Add("Without noise, the operator gains about 0.5 dB on the projection, on the paper's chart (Fig. 4 and 5).", untestable(i),
		"The gain depends on the chart, and we lack the paper's. It is %s on ours at the paper's size, and %s on ours at 128×128.",
		decibels(i), decibels(bestLead(small, "dr, operator", "dr, projection")))
	return c
}

// convergenceClaims judges Fig. 9 to 11. Both tables are of σ = 1.
func convergenceClaims(t, gaussian papers.Table) (c papers.Claims) {
	const (
		gentle = "dr, α = 0.003"
		firm   = "dr, α = 0.03"
	)
	i := lead(gaussian, "snr", projection, gsProjection)
	c.Add("At σ = 1, DR does better than GS when both use the projection (Fig. 9).", ahead(i),
		"Their best SNRs differ by %s, since neither improves on the start. After %d iterations GS is ahead by %s.",
		decibels(i), lateRun, decibels(lead(t, "snr", "gs, projection, late", "dr, projection, late")))

	i = lead(t, "snr", "dr, α = 0.01", "gs, α = 0.01")
	c.Add("At σ = 1, DR and GS are indistinguishable when both use the operator (Fig. 9).", i.Within(-alike, alike),
		"Their best SNRs differ by %s.", decibels(i))

	lost, fit := lead(t, "snr", firm, firm+", late"), lead(t, "chi2", firm, firm+", late")
	c.Add("The SNR worsens after some iterations, while the cost still falls (Fig. 9 and 10).", papers.All(lost.Above(0), fit.Above(0)),
		"With α = 0.03, a few iterations past the best one the SNR has fallen by %s, and χ² by %s.", decibels(lost), papers.Number(fit.Value))

	lost = lead(gaussian, "snr", oracle, published)
	c.Add("At σ = 1, the χ² rule stops close to the best iterate (Fig. 9 and 10).", untestable(lost),
		"The rule needs a start with χ² above 1, and the paper does not say how its program treats negative data. "+
			"Our start has χ² = %s, so the rule stops at once, %s below the best iterate.",
		papers.Number(papers.Mean(values(gaussian, start, "chi2")).Value), decibels(lost))

	i = lead(t, "snr", gentle, firm)
	c.Add("The parameter α has little influence on the quality (Fig. 11).", i.Within(-alike, alike),
		"Lowering α from 0.03 to 0.003 raises the best SNR by %s.", decibels(i))

	slower := papers.Median(papers.Ratios(values(t, gentle, "iteration"), values(t, firm, "iteration")))
	c.Add("The parameter α has a strong effect on the speed (Fig. 11).", slower.Above(moderate),
		"With α = 0.003, the best iterate comes %v times later than with 0.03.", slower)
	return c
}

// asTuned returns the operator's lead on the projection, with the operator tuned
// as §5B says: by the χ² rule where the start lets it work, and otherwise by the truth.
func asTuned(t papers.Table) sweep {
	s, byTruth := sweepOf(t, published, projection), sweepOf(t, oracle, projection)
	for i, l := range s {
		if papers.Mean(values(t.Where("level", l.level), start, "chi2")).Value < 1 {
			s[i] = byTruth[i]
		}
	}
	return s
}

func gaussianClaims(t papers.Table) (c papers.Claims) {
	at := t.Where("level", 0.3)
	gain := lead(at, "snr", oracle, projection)
	c.Add("At σ = 0.3, the operator does better than the projection (Fig. 6 and 7).", ahead(gain),
		"It gains %s when both stop at their best iterate. The paper has 1.23 dB on its own chart.", decibels(gain))

	tuned := asTuned(t)
	c.Add("Under Gaussian noise, the operator always gains at least 0.5 dB on the projection (Fig. 12).", tuned.within(near, math.Inf(1)),
		"The gain runs %s. In weak noise the χ² rule stops too early, and even the best iterate gains little.", tuned.span(atSigma))
	c.Instead("from σ = 0.1 up, its best iterate gains %s.", sweepOf(t, oracle, projection).between(0.1, 1).span(atSigma))

	phase := sweepOf(t, projection, start).between(0.3, 1)
	c.Add("From σ = 0.3 up, the projection fails to estimate any phase.", phase.within(math.Inf(-1), alike),
		"Its best iterate gains %s on the start at σ = 0.3, and %s at σ = 1.",
		decibels(lead(at, "snr", projection, start)), decibels(lead(t.Where("level", 1), "snr", projection, start)))
	return c
}

func poissonClaims(counts, dark papers.Table) (c papers.Claims) {
	gains := sweepOf(counts, oracle, projection)
	c.Add("Under Poisson noise, the operator always does better than the projection (Fig. 13).", gains.within(0, math.Inf(1)),
		"The gain runs %s.", gains.span(atPhotons))

	gain := func(level float64) []float64 {
		at := counts.Where("level", level)
		return differences(values(at, oracle, "snr"), values(at, projection, "snr"))
	}
	var shrinks []papers.Verdict
	for k := range len(photons) - 1 {
		shrinks = append(shrinks, papers.Mean(differences(gain(photons[k+1]), gain(photons[k]))).Below(0))
	}
	var means []string
	for _, l := range gains {
		means = append(means, fmt.Sprintf("%.2f", l.lead.Value))
	}
	c.Add("The Poisson operator's gain shrinks as the number of photons grows (Fig. 13).", papers.All(shrinks...),
		"At 0.1, 1, 10, 100 and 1000 photons a pixel the gains in dB are %s, so they grow at first.", strings.Join(means, ", "))
	c.Instead("the gain falls beyond 10 photons a pixel, and has all but gone at 100.")

	poisson, gaussian := sweepOf(dark, oracle, projection), sweepOf(dark, standIn, projection)
	c.Add("With dark current, the Poisson operator and its Gaussian stand-in both do better than the projection (Fig. 14).",
		slices.Concat(poisson, gaussian).within(0, math.Inf(1)),
		"The Poisson operator gains %s. The stand-in gains %s.", poisson.span(atPhotons), gaussian.span(atPhotons))

	between := sweepOf(dark, standIn, oracle)
	c.Add("With dark current, the Poisson operator and its Gaussian stand-in perform very similarly (Fig. 14).", between.within(-similar, similar),
		"The stand-in's lead runs %s.", between.span(atPhotons))
	return c
}

func resolutionClaims(t papers.Table) (c papers.Claims) {
	const (
		binned = "binned, 8 planes"
		eight  = "plain, 8 planes"
		two    = "plain, 2 planes"
	)
	contrast := func(method string) papers.Interval { return papers.Mean(values(t, method, "contrast")) }
	c.Add("Only the operator for summed intensities resolves bars finer than a camera pixel (Fig. 15 to 17).",
		papers.All(contrast(binned).AtLeast(Resolved), contrast(eight).Below(Resolved), contrast(two).Below(Resolved)),
		"It gives such bars a contrast of %v. The plain operator gives %v from eight planes, and %v from two.",
		contrast(binned), contrast(eight), contrast(two))

	noise := ratio(t, "noise", binned, eight)
	c.Add("The super-resolved picture is moderately noisier than the plain one from eight planes.", noise.Within(1, moderate),
		"It has %v times the noise.", noise)

	noise = ratio(t, "noise", binned, two)
	c.Add("The super-resolved picture is about as noisy as the plain one from two planes.", untestable(noise),
		"The ratio depends on the number of iterations, which the paper does not give. After %d, the super-resolved picture has %v times the noise.",
		ppxaSteps, noise)
	return c
}

func costClaims(t papers.Table) (c papers.Claims) {
	gaussian, poisson := ratio(t, "seconds", "Gaussian", "projection"), ratio(t, "seconds", "Poisson", "projection")
	c.Add("The operators add only a moderate cost to an iteration.", papers.All(gaussian.AtMost(moderate), poisson.AtMost(moderate)),
		"GS takes %v times the projection's time with the Gaussian operator, and %v times with the Poisson one.", gaussian, poisson)
	return c
}

// beyond judges what the paper does not claim.
func beyond(gaussian, convergence papers.Table) (c papers.Claims) {
	library := sweepOf(gaussian, ours, projection).between(0.1, 1)
	c.Add("From σ = 0.1 up, `solver.DR{}` does better than the projection's best iterate, without knowing the truth.", library.within(0, math.Inf(1)),
		"The gain runs %s.", library.span(atSigma))

	lost := sweepOf(gaussian, oracle, published).between(0.01, 0.1)
	c.Add("Up to σ = 0.1, where the start lets the χ² rule work, it stops within 0.5 dB of the best iterate.", lost.within(math.Inf(-1), near),
		"The loss runs %s.", lost.span(atSigma))
	c.Instead("at σ = 0.01 it loses only %s.", decibels(lead(gaussian.Where("level", 0.01), "snr", oracle, published)))

	fit := papers.Mean(values(convergence, "dr, α = 1, first", "chi2"))
	c.Add("From the imaginary start at σ = 1, one iteration with α = 1 takes χ² below 1, as in the paper's Fig. 11.", fit.Below(1),
		"After that iteration χ² is %v.", fit)
	return c
}
