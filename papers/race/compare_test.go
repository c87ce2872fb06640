package race_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/prlab/papers"
	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
)

// repeated returns six seeds of the same races. A race is "rival leader", each
// of which is its seconds, or after ">" those at which it was cut off.
func repeated(races ...string) papers.Table {
	t := papers.Table{{"seed", "method", "seconds", "least seconds"}}
	for seed := 1; seed <= 6; seed++ {
		for _, runs := range races {
			for i, run := range strings.Fields(runs) {
				t = append(t, []string{fmt.Sprint(seed), []string{"rival", "leader"}[i], run, strings.TrimPrefix(run, ">")})
			}
		}
	}
	return t
}

func TestARunThatWasCutOffIsOnlyABound(t *testing.T) {
	for _, c := range []struct {
		races   []string
		text    string
		verdict papers.Verdict
	}{
		{[]string{"3 2"}, "1.5", papers.Holds},
		{[]string{"2 2"}, "1", papers.Tie},
		{[]string{">6 2"}, "over 3", papers.Holds},
		{[]string{">1 2"}, "over 0.5", papers.Undecided},
		{[]string{"1 >4"}, "under 0.25", papers.Fails},
		{[]string{">2 >2"}, "unknown, since too many runs were cut off", papers.Undecided},
		{[]string{">+Inf 2"}, "never arrives", papers.Holds},
		{[]string{">+Inf >+Inf"}, "unknown, since too many runs were cut off", papers.Undecided},
		{[]string{"1 2", "3 2", ">8 2"}, "1.5", papers.Holds},
		{[]string{"1 2", "3 2", ">2 >2"}, "between 0.5 and 1.5", papers.Undecided},
	} {
		ratio := race.Compare(repeated(c.races...), "seconds", "rival", "leader")
		if ratio.String() != c.text || ratio.Beats() != c.verdict {
			t.Errorf("%q gives %q and %v, want %q and %v", c.races, ratio, ratio.Beats(), c.text, c.verdict)
		}
	}
}

func TestASeedThatLacksARaceIsLeftOut(t *testing.T) {
	table := append(repeated("3 2", "3 2"), []string{"7", "rival", "1", "1"}, []string{"7", "leader", "9", "9"})
	if ratio := race.Compare(table, "seconds", "rival", "leader"); ratio.Interval != papers.Exactly(1.5) {
		t.Errorf("got %v", ratio)
	}
}

func TestRowsTellARunThatWasCutOffFromOneThatCannotArrive(t *testing.T) {
	const budget = 60
	entries := []race.Entry{shrink(0.5, 0), shrink(0.99, 0), shrink(1, 0), shrink(1e100, 0)}
	for i, e := range entries {
		entries[i].Solver = counting{e.Solver}
	}
	laps := prlib.Must(race.Rules{Applications: budget}.Run(t.Context(), instance(), entries))
	table := append(papers.Table{race.Columns()}, race.Rows(laps).Records()...)
	arrival := table.Floats("applications")[0]
	for i, want := range []float64{arrival, budget, math.Inf(1), math.Inf(1)} {
		if got := table.Floats("least applications")[i]; got != want {
			t.Errorf("lap %d needs at least %g applications, want %g", i, got, want)
		}
	}
}

// counting charges a solver one application for each step.
type counting struct{ prlib.Solver }

func (c counting) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	return prlib.NewSolver(c.Name(), func(*prlib.Run, prlib.Complex) func() {
		stepper := prlib.Must(c.Solver.Begin(run, x))
		return func() {
			run.Count(1)
			prlib.Must(stepper.Step())
		}
	}).Begin(run, x)
}

func TestARowNamesTheCasesInWhichItsClaimHolds(t *testing.T) {
	table := papers.Table{{"system"}, {"near"}, {"far"}}
	for _, c := range []struct {
		near, far float64
		verdict   papers.Verdict
		ending    string
	}{
		{2, 3, papers.Holds, "near, 2; far, 3."},
		{1, 3, papers.PartlyTied, "The claim holds in 1 of the 2 cases (far)."},
		{0.5, 3, papers.Fails, "the claim, in 1 of the 2 cases (far)."},
		{0.5, 1, papers.Fails, "the opposite, in 1 of the 2 cases (near)."},
	} {
		ratios := map[string]float64{"near": c.near, "far": c.far}
		ratio := func(t papers.Table) papers.Interval { return papers.Exactly(ratios[t.Levels("system")[0]]) }
		var claims papers.Claims
		race.OnEach(&claims, "It is faster.", table, "system", "The ratio", ratio, papers.Interval.Beats)
		if got := claims[0]; got.Verdict != c.verdict || !strings.HasSuffix(got.Ours, c.ending) {
			t.Errorf("got %+v, want %v and %q", got, c.verdict, c.ending)
		}
	}
}
