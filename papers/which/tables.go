package which

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/prlab/papers"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// notable is the factor by which a rival must beat auto for the manual to say so.
const notable = 2

// Paper returns the experiments. A table has a row for each seed and solver, with
// the applications to success "at" each ratio, and the error at the last ratio
// "after" each budget. A cell is empty if there was no success, or no estimate yet.
func Paper() papers.Paper {
	p := papers.Paper{Name: "which", Page: "docs/solvers.md", Report: report}
	for _, c := range Cases {
		columns := slices.Concat([]string{"solver", "refuses"}, named("at", c.Ratios...), named("after", Budgets...))
		p.Experiments = append(p.Experiments, papers.Experiment{Name: c.Name, Trials: seeds, Columns: columns, Trial: c.trial})
	}
	return p
}

func named(word string, values ...float64) (columns []string) {
	for _, v := range values {
		columns = append(columns, fmt.Sprint(word, " ", v))
	}
	return columns
}

func report(tables papers.Tables) papers.Report {
	auto := show.Rows{{"problem", "seeds", "auto's m/n", "least m/n of a rival", "auto's work over a rival's", "auto's error over a rival's"}}
	noiseless, counts, final := show.Rows{{"solver"}}, show.Rows{{"solver"}}, named("after", budget)[0]
	for _, name := range solver.Names() {
		noiseless, counts = append(noiseless, []any{name}), append(counts, []any{name})
	}
	for _, c := range Cases {
		t, at, rows := tables[c.Name], named("at", c.Ratios...), noiseless
		if c.Photons > 0 {
			rows = counts
		}
		rows[0] = append(rows[0], c.Name)
		ours, least := math.Inf(1), math.Inf(1)
		for i, name := range solver.Names() {
			of, needs := t.Where("solver", name), math.Inf(1)
			if j := slices.IndexFunc(at, func(column string) bool { return median(of, column) < needs }); j >= 0 {
				needs = c.Ratios[j]
			}
			cell := strings.Replace(number(needs)+" · "+number(median(of, at[len(at)-1])), "– · –", "–", 1)
			if of.Where("refuses", 1).Trials() > 0 {
				cell = "refuses"
			} else if c.Photons > 0 {
				cell += " · " + number(median(of, final))
			}
			if rows[i+1] = append(rows[i+1], cell); name == "auto" {
				ours = needs
			} else {
				least = min(least, needs)
			}
		}
		auto.Add(c.Name, t.Trials(), number(ours), number(least), lead(t, at...), strings.TrimSuffix(lead(t, final), " "+final))
	}
	return papers.Report{Tables: map[string]show.Tabular{"auto": auto, "noiseless": noiseless, "counts": counts}}
}

func median(t papers.Table, column string) float64 { return papers.Median(t.Floats(column)).Value }

func number(v float64) string { return strings.Replace(papers.Number(v), "∞", "–", 1) }

// lead names the rival and the column in which auto is most surely beaten by the
// notable factor, or else comes nearest to it. A rival that mostly fails beats nobody.
func lead(t papers.Table, columns ...string) (text string) {
	surest, most, marks := papers.Fails, 0.0, map[papers.Verdict]string{papers.Holds: "★ ", papers.Undecided: "? "}
	for _, name := range t.Levels("solver") {
		for _, column := range columns {
			rival := t.Where("solver", name)
			ratio := papers.Median(papers.Ratios(t.Where("solver", "auto").Floats(column), rival.Floats(column)))
			verdict := ratio.Above(notable)
			if name != "auto" && median(rival, column) < math.Inf(1) && cmp.Or(cmp.Compare(verdict, surest), cmp.Compare(ratio.Value, most)) > 0 {
				surest, most, text = verdict, ratio.Value, fmt.Sprintf("%s%v, %s %s", marks[verdict], ratio, name, column)
			}
		}
	}
	return text
}
