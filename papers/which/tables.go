package which

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/prlab/papers"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// The factors by which a rival must beat auto for the manual to say so.
const (
	notableWork  = 2
	notableError = 1.1
)

// failure marks a figure that half the trials or more did not reach.
const failure = "–"

// Paper returns the experiments. The table of each of the [Cases] has a row for each seed and
// solver, with the applications to success "at" each ratio, the error at the last ratio
// "after" each budget, and the final "error" at each ratio. A cell is empty if there
// was no success, or no estimate yet. The others are "limit", "sparse" and "patience".
func Paper() papers.Paper {
	p := papers.Paper{Name: "which", Page: "docs/solvers.md", Report: report}
	for _, c := range Cases {
		trial := func(ctx context.Context, seed uint64) (show.Rows, error) { return c.trial(ctx, seed, solver.Names()) }
		p.Experiments = append(p.Experiments, papers.Experiment{Name: c.Name, Trials: seeds, Columns: c.columns(), Trial: trial})
	}
	p.Experiments = append(p.Experiments, limit, sparse, patience)
	return p
}

func named(word string, values ...float64) (columns []string) {
	for _, v := range values {
		columns = append(columns, fmt.Sprint(word, " ", v))
	}
	return columns
}

func report(tables papers.Tables) papers.Report {
	return papers.Report{Tables: map[string]show.Tabular{
		"auto":      autoTable(tables),
		"noiseless": solverTable(tables, false),
		"counts":    solverTable(tables, true),
		"successes": successTable(tables),
		"limit":     limitTable(tables[limit.Name]),
		"sparse":    sparseTable(tables[sparse.Name]),
	}}
}

// solverTable has a row for each solver, and a column for each case with counts, or without.
func solverTable(tables papers.Tables, counts bool) show.Rows {
	rows := show.Rows{{"solver"}}
	for _, name := range solver.Names() {
		rows.Add(name)
	}
	for _, c := range Cases {
		if counts != (c.Photons > 0) {
			continue
		}
		rows[0] = append(rows[0], c.Name)
		for i, name := range solver.Names() {
			patient := tables[patience.Name].Where("problem", c.Name).Where("solver", name)
			rows[i+1] = append(rows[i+1], c.cell(tables[c.Name].Where("solver", name), patient))
		}
	}
	return rows
}

// cell sums up one solver's trials within the budget, and those beyond it.
func (c Case) cell(trials, patient papers.Table) string {
	if trials.Where("refuses", 1).Trials() > 0 {
		return "refuses"
	}
	parts := []string{number(c.leastRatio(trials)), number(median(trials, fmt.Sprint("at ", slices.Max(c.Ratios))))}
	if needs := median(patient, "applications"); parts[1] == failure && needs > budget && needs < math.Inf(1) {
		parts[1] = fmt.Sprintf("over budget (%s)", number(needs))
	}
	if parts[0] == failure {
		parts = parts[1:]
	}
	if c.Photons > 0 {
		parts = append(parts, number(median(trials, fmt.Sprint("after ", budget))))
	}
	return strings.Join(parts, " · ")
}

// leastRatio returns the least ratio at which most of a solver's trials succeed, or +Inf.
func (c Case) leastRatio(trials papers.Table) float64 {
	for _, ratio := range c.Ratios {
		if median(trials, fmt.Sprint("at ", ratio)) < math.Inf(1) {
			return ratio
		}
	}
	return math.Inf(1)
}

// autoTable sets auto beside its strongest rivals.
func autoTable(tables papers.Tables) show.Rows {
	rows := show.Rows{{"problem", "seeds", "auto's m/n", "least m/n of a rival", "auto's work over a rival's", "auto's error over a rival's"}}
	for _, c := range Cases {
		t, least := tables[c.Name], math.Inf(1)
		for _, name := range solver.Names() {
			if name != "auto" {
				least = min(least, c.leastRatio(t.Where("solver", name)))
			}
		}
		rows.Add(c.Name, t.Trials(), number(c.leastRatio(t.Where("solver", "auto"))), number(least), c.lead(t, "at", notableWork), c.lead(t, "error", notableError))
	}
	return rows
}

// successTable counts auto's successes at each ratio.
func successTable(tables papers.Tables) show.Rows {
	rows := show.Rows{{"problem", "seeds", "m/n", "auto's successes"}}
	for _, c := range Cases {
		t := tables[c.Name].Where("solver", "auto")
		var ratios, successes []string
		for _, ratio := range c.Ratios {
			ratios = append(ratios, number(ratio))
			successes = append(successes, fmt.Sprint(len(slices.DeleteFunc(t.Floats(fmt.Sprint("at ", ratio)), math.IsNaN))))
		}
		rows.Add(c.Name, t.Trials(), strings.Join(ratios, ", "), strings.Join(successes, ", "))
	}
	return rows
}

func median(t papers.Table, column string) float64 { return papers.Median(t.Floats(column)).Value }

func number(v float64) string { return strings.Replace(papers.Number(v), "∞", failure, 1) }

// lead names the rival and the ratio at which auto is most surely beaten by the notable factor, in the
// columns that begin with the word, or else comes nearest to it. A rival that mostly fails beats nobody.
func (c Case) lead(t papers.Table, word string, notable float64) (text string) {
	marks := map[papers.Verdict]string{papers.Holds: "★ ", papers.Undecided: "? "}
	surest, most := papers.Fails, 0.0
	auto := t.Where("solver", "auto")
	for _, name := range t.Levels("solver") {
		rival := t.Where("solver", name)
		for i, column := range named(word, c.Ratios...) {
			if name == "auto" || !(median(rival, column) < math.Inf(1)) {
				continue
			}
			ratio := papers.Median(papers.Ratios(auto.Floats(column), rival.Floats(column)))
			verdict := ratio.Above(notable)
			if cmp.Or(cmp.Compare(verdict, surest), cmp.Compare(ratio.Value, most)) > 0 {
				surest, most = verdict, ratio.Value
				text = fmt.Sprintf("%s%v, %s at %v", marks[verdict], ratio, name, c.Ratios[i])
			}
		}
	}
	return text
}
