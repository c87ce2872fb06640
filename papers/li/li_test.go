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
	// Fisher WF takes a second, and backtracking takes this long on two systems.
	// The fibre has one time for even seeds and one for odd seeds.
	for want, seconds := range map[papers.Verdict]struct {
		masked float64
		fibre  [2]float64
	}{
		papers.Holds:      {2, [2]float64{1.5, 1.5}},
		papers.Fails:      {2, [2]float64{0.5, 0.5}},
		papers.PartlyTied: {2, [2]float64{1.05, 1.05}},
		papers.Tie:        {0.95, [2]float64{1.05, 1.05}},
		papers.Undecided:  {2, [2]float64{0.5, 1.5}},
	} {
		table := papers.Table{race.Columns("seed", "system")}
		for seed := 1; seed <= 6; seed++ {
			for _, method := range prlib.Must(li.Entries("masked", "none")) {
				for system, time := range map[string]float64{"masked": seconds.masked, "fibre": seconds.fibre[seed%2]} {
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
