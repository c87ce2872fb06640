package fatima

import (
	"fmt"
	"slices"
	"strings"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
)

// asAccurate is the most that PDMM's error may be, as a multiple of a rival's, for their curves to overlap.
const asAccurate = 1.05

// names are the methods as a sentence calls them.
var names = map[string]string{
	pdmm:    "PDMM",
	fisher:  "Wirtinger flow",
	admm:    "ADMM",
	mm:      "MM",
	guarded: "our guarded PDMM",
	cgMM:    "MM with conjugate gradients",
	lbfgs:   "our preconditioned L-BFGS",
}

// rivals returns the methods with which the paper compares PDMM at a background.
func rivals(b float64) []string {
	if b == 0 {
		return []string{fisher, admm}
	}
	return []string{fisher, admm, mm}
}

func setting(b float64) string {
	if b == 0 {
		return "On random matrices with no background"
	}
	return fmt.Sprint("On random matrices with a background of ", b)
}

func claims(t papers.Tables, matrices papers.Table) (c papers.Claims) {
	tighter := papers.Median(race.Ratios(t["bound"], "excess", mm, pdmm))
	c.Add("PDMM's bound on the cost is tighter than MM's parabola (Fig. 1).", tighter.Beats(),
		"At the true x, MM's bound lies %v times as far above the cost as PDMM's.", tighter)
	for _, b := range backgrounds {
		of := matrices.Where("b", b)
		for _, rival := range rivals(b) {
			faster(&c, of, b, pdmm, rival)
		}
		accurate(&c, of.Where("N", fewestUnknowns), b)
	}
	stall(&c, t["picture"])
	return c
}

// faster adds the claim that a method stops sooner than a rival, both in the
// median over the sizes of Fig. 2 and in the median over those of Fig. 4.
func faster(c *papers.Claims, t papers.Table, b float64, method, rival string) {
	claim := fmt.Sprintf("%s, %s is faster than %s.", setting(b), names[method], names[rival])
	what := fmt.Sprintf("The seconds of %s as a multiple of those of %s", names[rival], names[method])
	race.BeatsOnEach(c, claim, bySweep(t), "sweep", what, func(t papers.Table) race.Ratio {
		return race.Compare(t, "seconds", rival, method)
	})
}

// bySweep adds a column that names what Fig. 2 or Fig. 4 holds fixed. The size that they share appears twice.
func bySweep(t papers.Table) papers.Table {
	swept := papers.Table{append(slices.Clone(t[0]), "sweep")}
	add := func(name string, rows papers.Table) {
		for _, row := range rows[1:] {
			swept = append(swept, append(slices.Clone(row), name))
		}
	}
	add(fmt.Sprint("with ", fewestUnknowns, " unknowns"), t.Where("N", fewestUnknowns))
	add(fmt.Sprint("with ", fig6Rows, " measurements"), t.Where("M", fig6Rows))
	return swept
}

// errorRatio returns the median ratio of two methods' last NRMSE. As in
// [race.Compare], a seed counts once, and only if it has every size.
func errorRatio(t papers.Table, method, other string) papers.Interval {
	var ratios []float64
	sizes := len(t.Levels("size"))
	for _, seed := range t.Levels("seed") {
		of := t.Where("seed", seed)
		if len(of.Levels("size")) == sizes {
			ratios = append(ratios, papers.Median(race.Ratios(of, "nrmse", method, other)).Value)
		}
	}
	return papers.Median(ratios)
}

// accurate judges Fig. 3. With more unknowns the rivals are cut off too early for their errors to be final.
func accurate(c *papers.Claims, t papers.Table, b float64) {
	var verdicts []papers.Verdict
	var figures []string
	for _, rival := range rivals(b) {
		ratio := errorRatio(t, pdmm, rival)
		verdicts = append(verdicts, ratio.AtMost(asAccurate))
		figures = append(figures, fmt.Sprintf("%v times that of %s", ratio, names[rival]))
	}
	c.Add(setting(b)+", PDMM is as accurate as its rivals, to within 5% (Fig. 3).", papers.All(verdicts...), "PDMM's NRMSE is %s.", strings.Join(figures, ", and "))
}

func medianError(t papers.Table, method string) string {
	return papers.Number(papers.Median(t.Where("method", method).Floats("nrmse")).Value)
}

// stall judges Fig. 7 and 8 together: a method that does not reach its rivals' error is not as fast as they are either.
func stall(c *papers.Claims, t papers.Table) {
	toMM := papers.Median(race.Ratios(t, "nrmse", pdmm, mm))
	toADMM := papers.Median(race.Ratios(t, "nrmse", pdmm, admm))
	c.Add("On the cameraman with exact TV, PDMM reaches the error of MM and ADMM, about as fast as MM and much faster than ADMM (Fig. 7 and 8).",
		papers.All(toMM.AtMost(asAccurate), toADMM.AtMost(asAccurate)),
		"With a budget of %d applications each, PDMM's NRMSE is %s. That is %v times MM's and %v times ADMM's.",
		toPicture.Applications, medianError(t, pdmm), toMM, toADMM)
	c.Instead("with our guard on its inner loop, PDMM reaches an NRMSE of %s, against %s for MM and %s for ADMM.",
		medianError(t, guarded), medianError(t, mm), medianError(t, admm))
}

func beyond(t papers.Tables, matrices papers.Table) (c papers.Claims) {
	lit, dark := backgrounds[0], backgrounds[1]
	faster(&c, matrices.Where("b", dark), dark, guarded, fisher)
	faster(&c, matrices.Where("b", lit), lit, cgMM, pdmm)
	faster(&c, matrices.Where("b", lit), lit, lbfgs, pdmm)
	fewer := func(claim string, t papers.Table, method, rival, sentence string) {
		ratio := race.Compare(t, "applications", rival, method)
		c.Add(claim, ratio.Beats(), sentence, ratio)
	}
	fewer("On the cameraman with exact TV, our guarded PDMM needs fewer applications than MM.", t["picture"], guarded, mm,
		"MM needs %v times as many.")
	fewer("On the cameraman with exact TV, `Auto` needs fewer applications than our guarded PDMM.", t["picture"], auto, guarded,
		"The guarded PDMM needs %v times as many.")
	fewer("Behind masks and with no penalty, Wirtinger flow needs fewer applications than PDMM.", t["masks"], fisher, pdmm,
		"PDMM needs %v times as many.")
	return c
}
