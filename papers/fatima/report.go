package fatima

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
	"example.com/prlab/prlib/show"
)

// asAccurate is the most that PDMM's error may be, over a rival's, for their curves to overlap.
const asAccurate = 1.05

func report(t papers.Tables) (r papers.Report) {
	tighter := papers.Median(race.Ratios(t["bound"], "excess", "mm", pdmm))
	r.Claims.Add("PDMM's bound is tighter than MM's", tighter.Above(1), "At the truth, MM's lies %v times as far above the cost", tighter)
	matrices := bySize(slices.Concat(t["measurements"], t["other-measurements"][1:], t["unknowns"][1:], t["other-unknowns"][1:]))
	r.Tables = map[string]show.Tabular{"picture": pictureWork(t["picture"]), "inner": race.Work(t["inner"], "b"), "masks": race.Work(t["masks"], "side")}
	alongM, alongN := show.Figure{Columns: 2}, show.Figure{Columns: 2}
	for _, b := range backgrounds {
		of := matrices.Where("b", b)
		matrixClaims(&r.Claims, of, b)
		r.Tables[matrixName(b)] = turned(race.Work(of, "size"), "M×N")
		alongM.Panels = append(alongM.Panels, plots(of.Where("N", 100), "M", b)...)
		alongN.Panels = append(alongN.Panels, plots(of.Where("M", 4000), "N", b)...)
	}
	r.Figures = map[string]show.Figure{"measurements": alongM, "unknowns": alongN}
	pictureClaims(&r.Claims, t["picture"])
	return r
}

// bySize adds a column that names the matrix's shape, and sorts the rows by it.
func bySize(t papers.Table) papers.Table {
	sized, ms, ns := papers.Table{append(slices.Clone(t[0]), "size")}, t.Floats("M"), t.Floats("N")
	for i, row := range t[1:] {
		sized = append(sized, append(slices.Clone(row), fmt.Sprint(ms[i], "×", ns[i])))
	}
	size := len(t[0])
	slices.SortStableFunc(sized[1:], func(a, b []string) int { return cmp.Compare(a[size], b[size]) })
	return sized
}

// turned exchanges rows and columns, since a page has no room for twelve sizes across.
func turned(rows show.Rows, corner string) show.Rows {
	out := make(show.Rows, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			out[i] = append(out[i], cell)
		}
	}
	out[0][0] = corner
	return out
}

// plots returns the median seconds and NRMSE along the axis "M" or "N".
func plots(t papers.Table, axis string, b float64) []show.Panel {
	seconds, nrmse := t.Plot(axis, "seconds", "method", papers.Median), t.Plot(axis, "nrmse", "method", papers.Median)
	for i := range seconds.Series { // Six bands would hide the curves.
		seconds.Series[i].Low, seconds.Series[i].High, nrmse.Series[i].Low, nrmse.Series[i].High = nil, nil, nil, nil
	}
	seconds.Title, seconds.LogY, nrmse.Title, nrmse.YLabel = matrixName(b), true, matrixName(b), "NRMSE"
	return []show.Panel{seconds, nrmse}
}

// overSizes returns the median ratio of two methods. The sizes of one seed share
// their random numbers, so each seed counts once, with its median over them.
// A seed that lacks a size would measure something else, and is left out.
func overSizes(t papers.Table, column, method, other string) papers.Interval {
	var ratios []float64
	sizes := len(t.Levels("size"))
	for _, seed := range t.Levels("seed") {
		if of := t.Where("seed", seed); len(of.Levels("size")) == sizes {
			ratios = append(ratios, papers.Median(race.Ratios(of, column, method, other)).Value)
		}
	}
	return papers.Median(ratios)
}

func matrixClaims(c *papers.Claims, t papers.Table, b float64) {
	for _, rival := range [][2]string{{fisher, "WF"}, {"admm", "ADMM"}, {"mm", "MM"}} {
		if rival[0] == "mm" && b == 0 {
			continue
		}
		lead := overSizes(t, "seconds", rival[0], pdmm)
		c.Add(fmt.Sprintf("At b = %g, PDMM is faster than %s, in the median over the sizes", b, rival[1]), lead.Above(1),
			"Its seconds over PDMM's: %v. Over those of our guarded PDMM: %v", lead, overSizes(t, "seconds", rival[0], guarded))
		nrmse := overSizes(t, "nrmse", pdmm, rival[0])
		c.Add("…and as accurate, within 5%", nrmse.AtMost(asAccurate), "PDMM's NRMSE over its: %v. Guarded: %v", nrmse, overSizes(t, "nrmse", guarded, rival[0]))
	}
}

func pictureClaims(c *papers.Claims, t papers.Table) {
	// A factor of two parts "comparable" from "much faster".
	const factor = 2
	add := func(claim, column, rival string, test func(papers.Interval) papers.Verdict) {
		own := papers.Median(race.Ratios(t, column, pdmm, rival))
		c.Add(claim, test(own), "PDMM's %s over its: %v. Guarded: %v", column, own, papers.Median(race.Ratios(t, column, guarded, rival)))
	}
	accurate := func(i papers.Interval) papers.Verdict { return i.AtMost(asAccurate) }
	add("With TV, PDMM is as accurate as MM (within 5%, after 600 applications each)", "nrmse", "mm", accurate)
	add("…and as ADMM", "nrmse", "admm", accurate)
	add("With TV, PDMM keeps up with MM (at most twice its seconds)", "seconds", "mm", func(i papers.Interval) papers.Verdict { return i.AtMost(factor) })
	add("With TV, PDMM is much faster than ADMM (under half its seconds)", "seconds", "admm", func(i papers.Interval) papers.Verdict { return i.Below(1.0 / factor) })
}

func pictureWork(t papers.Table) show.Rows {
	rows := show.Rows{{"method", "setting", "seconds", "applications", "last NRMSE"}}
	for _, method := range t.Levels("method") {
		of := t.Where("method", method)
		median := func(column string) string { return papers.Number(papers.Median(of.Floats(column)).Value) }
		rows.Add(method, of.Levels("setting")[0], median("seconds"), median("applications"), median("nrmse"))
	}
	return rows
}
