package li

import (
	"fmt"
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
	"example.com/prlab/prlib/show"
)

func report(t papers.Tables) (r papers.Report) {
	plain, withTV := t["fig5"], t["fig7"]
	speedClaims(&r.Claims, plain, withTV, t["slow"])
	qualityClaims(&r.Claims, t["quality"], plain)
	stepClaims(&r.Claims, t)
	truncated := t["truncation"].Where("method", "truncated")
	r.Tables = map[string]show.Tabular{
		"speed":         race.Work(plain, "system"),
		"speed with TV": race.Work(withTV, "system"),
		"slow":          race.Work(t["slow"], "system"),
		"hessian":       race.Work(t["hessian"], "b"),
		"auto":          lead(withTV),
		"quality": race.Grid(t["quality"], "method", "system", func(column papers.Table, method string) string {
			return papers.Number(papers.Mean(column.Where("method", method).Floats("nrmse")).Value)
		}),
	}
	gap, nrmse := truncated.Plot("setting", "gap", "system", papers.Median), truncated.Plot("setting", "nrmse", "system", papers.Median)
	gap.XLabel, gap.YLabel, gap.LogX = "threshold", "gap to the untruncated cost", true
	nrmse.XLabel, nrmse.YLabel, nrmse.LogX = "threshold", "NRMSE", true
	r.Figures = map[string]show.Figure{"objects": Full.Objects(), "truncation": {Panels: []show.Panel{gap, nrmse}}}
	return r
}

func above1(i papers.Interval) papers.Verdict { return i.Above(1) }
func below1(i papers.Interval) papers.Verdict { return i.Below(1) }

func ratio(column, method, other string) func(papers.Table) papers.Interval {
	return func(t papers.Table) papers.Interval { return papers.Median(race.Ratios(t, column, method, other)) }
}

func speedClaims(c *papers.Claims, plain, withTV, slow papers.Table) {
	faster := func(claim string, t papers.Table, rival string) {
		race.OnEach(c, claim, t, "system", "Its seconds over Fisher WF's", ratio("seconds", rival, fisher), above1)
	}
	faster("Fisher WF is faster than backtracking", plain, backtracking)
	faster("…also when its first step is tuned", plain, tuned)
	race.OnEach(c, "Backtracking needs fewer iterations", plain, "system", "Over Fisher WF's", ratio("iterations", backtracking, fisher), below1)
	faster("Fisher WF is faster than L-BFGS", plain, "lbfgs")
	faster("Fisher WF is faster than the empirical step", plain, "empirical")
	faster("Fisher WF is faster than the optimal Gaussian step", plain, "quartic")
	faster("With TV, Fisher WF is faster than backtracking", withTV, backtracking)
	faster("…also when its first step is tuned", withTV, tuned)
	faster("With TV, Fisher WF is faster than L-BFGS", withTV, "lbfgs")
	faster("With TV, Fisher WF is faster than MM", withTV, "mm")
	faster("With TV, Fisher WF is faster than ADMM", withTV, "admm")
	dft := append(slow.Where("system", "masked"), slow.Where("system", "holographic")[1:]...)
	race.OnEach(c, "On the DFTs, MM's improved curvature is faster than the maximum one", dft, "system", "Seconds with the maximum over the improved", ratio("seconds", maximum, "mm"), above1)
}

func qualityClaims(c *papers.Claims, quality, plain papers.Table) {
	better := func(claim, method, other string) {
		race.OnEach(c, claim, quality, "system", "Mean ratio of the NRMSE", func(t papers.Table) papers.Interval {
			return papers.Mean(race.Ratios(t, "nrmse", method, other))
		}, below1)
	}
	better("The Poisson cost gives a lower error than the Gaussian one", "Poisson", "Gaussian, eq. 15")
	better("…also when L-BFGS minimises the Gaussian one", "Poisson", "Gaussian")
	better("TV lowers the error further", "Poisson + TV", "Poisson")
	hologram := plain.Where("system", "holographic").Where("method", fisher)
	rise := papers.Median(papers.Ratios(hologram.Floats("nrmse"), hologram.Floats("least nrmse")))
	const visible = 1.01 // the last error is never below the least, so the claim needs a margin
	c.Add("Without TV, the hologram's error passes a minimum (and rises by 1% or more)", rise.AtLeast(visible), "The last NRMSE is above the least by %v%%",
		papers.Interval{Value: 100 * (rise.Value - 1), Low: 100 * (rise.Low - 1), High: 100 * (rise.High - 1)})
}

func stepClaims(c *papers.Claims, t papers.Tables) {
	race.OnEach(c, "Truncation does not lower the final cost", t["truncation"].Where("method", "truncated"), "system", "The gap of the best threshold",
		func(t papers.Table) papers.Interval {
			var least []float64
			for _, seed := range t.Levels("seed") {
				least = append(least, slices.Min(t.Where("seed", seed).Floats("gap")))
			}
			return papers.Median(least)
		}, func(i papers.Interval) papers.Verdict { return i.AtLeast(-race.GapShare) })
	negative := papers.Mean(t["curvature"].Floats("negative"))
	c.Add("The Hessian has negative entries", negative.Above(0), "Their share: %v", negative)
	diverged := func(method string) (outcomes []float64) {
		for _, gap := range t["hessian"].Where("b", largeBackground).Where("method", method).Floats("gap") {
			outcomes = append(outcomes, 1)
			if gap <= 1 { // no higher than the start
				outcomes[len(outcomes)-1] = 0
			}
		}
		return outcomes
	}
	const sometimes = 0.1 // no number of trials could refute a mere "can"
	c.Add("With a large background, the Hessian's step can diverge (in a tenth of the trials or more)", papers.Rate(diverged(hessian)).AtLeast(sometimes),
		"At b = %v it ends above its start in %s trials, and Fisher WF in %s", largeBackground, papers.Count(diverged(hessian)), papers.Count(diverged(fisher)))
	race.OnEach(c, "With its negative values set to zero, it is slower than Fisher WF", t["hessian"], "b", "Its iterations over Fisher WF's", ratio("iterations", clipped, fisher), above1)
}

// lead compares Auto on each system with the paper's method that has the least median seconds there.
func lead(withTV papers.Table) show.Rows {
	rows := show.Rows{{"system", "strongest rival", "its seconds over Auto's", "its applications over Auto's"}}
	for _, system := range withTV.Levels("system") {
		t := withTV.Where("system", system)
		var rival string
		seconds := func(method string) float64 { return papers.Median(t.Where("method", method).Floats("seconds")).Value }
		for _, method := range t.Levels("method") {
			if method != "auto" && (rival == "" || seconds(method) < seconds(rival)) {
				rival = method
			}
		}
		rows.Add(system, rival, fmt.Sprint(ratio("seconds", rival, "auto")(t)), fmt.Sprint(ratio("applications", rival, "auto")(t)))
	}
	return rows
}
