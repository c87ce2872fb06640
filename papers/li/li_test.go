package li_test

import (
	"fmt"
	"slices"
	"testing"

	"example.com/prlab/papers"
	"example.com/prlab/papers/li"
	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
)

func TestRunsShareTheirCountsButNoGramMatrix(t *testing.T) {
	in := prlib.Must(li.Setup{Rows: 300, Background: 0.1}.System(t.Context(), "Gaussian", 1))
	a, b := in.Problem(), in.Problem()
	if prlib.Must(a.Score(in.Start)) != prlib.Must(b.Score(in.Start)) {
		t.Error("two runs have different problems")
	}
	if &a.Operator.(prlib.DenseGram).Gram().Data[0] == &b.Operator.(prlib.DenseGram).Gram().Data[0] {
		t.Error("the second run inherits AᴴA from the first")
	}
}

func TestHeadlineNeedsEverySystem(t *testing.T) {
	// Backtracking takes twice Fisher WF's second on one system, and this long on the other.
	for want, seconds := range map[papers.Verdict]func(seed int) float64{
		papers.Holds:     func(int) float64 { return 1.5 },
		papers.Fails:     func(int) float64 { return 0.5 },
		papers.Tie:       func(int) float64 { return 1.05 },
		papers.Undecided: func(seed int) float64 { return 0.5 + float64(seed%2) },
	} {
		table := papers.Table{race.Columns("seed", "system")}
		for seed := 1; seed <= 6; seed++ {
			for _, method := range prlib.Must(li.Entries("masked", "none")) {
				for system, time := range map[string]float64{"masked": 2, "fibre": seconds(seed)} {
					if method.Method != "backtracking" {
						time = 1
					}
					work := []string{fmt.Sprint(time), "1", "3"}
					table = append(table, slices.Concat([]string{fmt.Sprint(seed), system, method.Method, ""}, work, []string{"0", "1", "1"}, work))
				}
			}
		}
		if claim := li.Paper().Read(papers.Tables{"fig5": table}).Claims[0]; claim.Verdict != want {
			t.Errorf("%+v, want %v", claim, want)
		}
	}
}
