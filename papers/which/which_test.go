package which_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/internal/testenv"
	"example.com/prlab/papers"
	"example.com/prlab/papers/which"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
	"example.com/prlab/prlib/study"
)

func TestEverySolverIsInEveryStoredTrial(t *testing.T) {
	stored := prlib.Must(which.Paper().Stored())
	for _, c := range which.Cases {
		name, table := c.Name, stored[c.Name]
		if !slices.Equal(table.Levels("solver"), solver.Names()) || len(table)-1 != table.Trials()*len(solver.Names()) {
			t.Errorf("data/reproduction/which/%s.csv is of other solvers: delete it, and add trials as docs/solvers.md says", name)
		}
	}
}

func TestProblemsHaveTheirRatioAndCounts(t *testing.T) {
	for _, c := range which.Cases {
		t.Run(c.Name, func(t *testing.T) {
			if strings.HasPrefix(c.Name, "fibre") {
				testenv.Data(t, "measured/fibre-matrix")
			}
			for _, ratio := range c.Ratios {
				in := prlib.Must(c.Instance(study.Point{"m/n": fmt.Sprint(ratio)}, 1000))
				free := prlib.New[complex128](in.Truth.Shape...).AddConst(1)
				in.Problem.Project(free.Data)
				y := in.Problem.Loss.Data().Intensity
				if got := float64(len(y.Data)) / real(free.Sum()); math.Abs(got/ratio-1) > 0.04 {
					t.Errorf("m/n is %g, not %g", got, ratio)
				}
				if residual := prlib.Must(in.Problem.Score(in.Truth)).Residual; c.Photons == 0 && residual > 1e-12 {
					t.Errorf("the truth leaves a residual of %g", residual)
				}
				if c.Photons > 0 && math.Abs(y.Mean()/c.Photons-1) > 0.25 {
					t.Errorf("the mean count is %g, not %g", y.Mean(), c.Photons)
				}
			}
		})
	}
}

func TestATrialAgreesWithPlainRuns(t *testing.T) {
	table := prlib.Must(which.Paper().Run(t.Context(), "gaussian", 1))
	if got := table.Where("refuses", 1).Levels("solver"); !slices.Equal(got, []string{"mm", "pdmm"}) {
		t.Errorf("%q refuse exact data", got)
	}
	in := prlib.Must(which.Cases[0].Instance(study.Point{"m/n": "6"}, 1))
	for _, s := range []prlib.Solver{solver.Auto{}, solver.ER{}, solver.TAF{}} {
		run := func(applications int) prlib.Result {
			return prlib.Must(prlib.Solve(t.Context(), in.Problem, s, prlib.Seed(1), prlib.Watch(in.Truth), prlib.Applications(applications)))
		}
		trace, row := run(2000).Trace, table.Where("solver", s.Name())
		want := trace[slices.IndexFunc(trace, func(r prlib.Record) bool { return r.NRMSE <= 1e-5 })].Applications
		if got := row.Floats("at 6")[0] / float64(want); !(got >= 1 && got <= 1.05) { // A study watches at steps of 5%.
			t.Errorf("%s succeeds after %d applications, but its row is %q", s.Name(), want, row[1])
		}
		// TAF is still in its start then.
		if got, want := row.Floats("after 60")[0], max(run(60).NRMSE, 1e-5); math.IsNaN(got) != (s.Name() == "taf") || math.Abs(got/want-1) > 0.05 {
			t.Errorf("%s has an error of %g after 60 applications, but its row is %q", s.Name(), want, row[1])
		}
	}
}

func TestOnlyASureLeadIsStarred(t *testing.T) {
	for want, rival := range map[string][]string{
		"★ 3, ep at 3":          {"100", "100", "100", "100", "100", "100"},
		"? 3 (0 to 3), ep at 3": {"100", "100", "100", "100", "100", ""},
		"2, ep at 3":            {"150", "150", "150", "150", "150", "150"},
		"":                      {"100", "100", "", "", "", ""},
	} {
		paper := which.Paper()
		table := papers.Table{append([]string{"seed"}, paper.Experiments[0].Columns...)}
		for seed, work := range rival {
			for name, work := range map[string]string{"auto": "300", "ep": work} {
				row := make([]string, len(table[0]))
				row[0], row[1], row[slices.Index(table[0], "at 3")] = fmt.Sprint(seed+1), name, work
				table = append(table, row)
			}
		}
		row := paper.Read(papers.Tables{"gaussian": table}).Tables["auto"].Records()[1]
		if row[2] != "3" || (row[3] == "–") != (want == "") || row[4] != want {
			t.Errorf("got %q, want the lead %q", row, want)
		}
	}
}

// With ample data the prior no longer matters, and the limit meets the Cramér–Rao bound.
func TestBayesLimitMeetsTheBound(t *testing.T) {
	const n, ratio = 40, 300
	x := prlib.Must(simulate.RandomSignal(1, n))
	A := prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(ratio*n, n, 1))))
	for _, photons := range []float64{0.25, 4} {
		p := prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: photons, Background: 0.5}, 1))
		if limit, bound := which.BayesLimit(ratio, photons, 0.5), prlib.Must(metric.CramerRao(p, x)); math.Abs(limit/bound-1) > 0.04 {
			t.Errorf("at %g photons the limit is %g, and the bound %g", photons, limit, bound)
		}
	}
	// With too few counts, no estimate is better than zero.
	if limit := which.BayesLimit(3, 0.25, 0.1); limit < 0.99 {
		t.Errorf("below the threshold, the limit is %g", limit)
	}
}

func TestASlowSolverIsOverBudgetAndNoFailure(t *testing.T) {
	paper := which.Paper()
	trials := papers.Table{append([]string{"seed"}, paper.Experiments[0].Columns...)}
	for _, name := range []string{"phaselift", "sketchy"} {
		row := make([]string, len(trials[0]))
		row[0], row[1] = "1", name
		trials = append(trials, row)
	}
	patience := papers.Table{{"seed", "problem", "solver", "applications"}, {"1", "gaussian", "phaselift", "22000"}, {"1", "gaussian", "sketchy", ""}}
	cells := papers.Table(paper.Read(papers.Tables{"gaussian": trials, "patience": patience}).Tables["noiseless"].Records())
	if slow, failed := cells.Where("solver", "phaselift")[1][1], cells.Where("solver", "sketchy")[1][1]; slow != "over budget (22000)" || failed != "–" {
		t.Errorf("the slow solver reads %q, and the one that fails %q", slow, failed)
	}
}
