package wei

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
)

// stepAt makes the Fig. 4 of a method that is exact from a threshold on.
func stepAt(threshold float64, trials int) papers.Table {
	t := papers.Table{{"seed", "m/n", "solver", "success", "error"}}
	for seed := range trials {
		for _, ratio := range grid(4.4) {
			success := "0"
			if ratio >= threshold {
				success = "1"
			}
			t = append(t, []string{fmt.Sprint(seed + 1), fmt.Sprint(ratio), "twf", success, ""})
		}
	}
	return t
}

func TestAThresholdCanFailEitherWay(t *testing.T) {
	for _, c := range []struct {
		threshold float64
		trials    int
		want      papers.Verdict
		words     string
	}{
		{4.1, 100, papers.Holds, "0 of 100 trials at 4n, and in 100 of 100 at 4.2n"},
		{4.1, 5, papers.Undecided, "0 of 5 trials at 4n, and in 5 of 5 at 5n"},
		{3, 100, papers.Fails, "100 of 100 at 3.6n"},
		{6, 5, papers.Fails, "0 of 5 trials at 5.2n"},
	} {
		found := false
		for _, claim := range Paper(false).Read(papers.Tables{"fig4-twf": stepAt(c.threshold, c.trials)}).Claims {
			if strings.HasPrefix(claim.Paper, "TWF needs about 4.4n") {
				found = claim.Verdict == c.want && strings.Contains(claim.Ours, c.words)
				t.Log(claim)
			}
		}
		if !found {
			t.Errorf("no such claim: %+v", c)
		}
	}
}

func TestReliabilityIsThePapersCountOrElseAnInterval(t *testing.T) {
	for _, c := range []struct {
		exact, trials int
		want          papers.Verdict
	}{
		{95, 100, papers.Holds},
		{94, 100, papers.Fails},
		{72, 72, papers.Holds},
		{71, 71, papers.Undecided},
		{19, 20, papers.Undecided},
		{0, 2, papers.Fails},
		{0, 0, papers.Undecided},
	} {
		outcomes := make([]float64, c.trials)
		for i := range c.exact {
			outcomes[i] = 1
		}
		if got := reliable(outcomes); got != c.want {
			t.Errorf("%d of %d: %v, want %v", c.exact, c.trials, got, c.want)
		}
	}
}

func TestRepeatedSeedsCountOnce(t *testing.T) {
	if got := papers.Count(outcomesAt(5, stepAt(4, 5), stepAt(4, 70))); got != "70 of 70" {
		t.Errorf("%s, want 70 of 70", got)
	}
}

func TestNoiseHasThePapersLevel(t *testing.T) {
	clean := vector(200, 5, 1).Problem.Loss.Data().Intensity.Data
	for noise, c := range map[string]struct{ power, want float64 }{"amplitude": {0.5, 0.05 / math.Sqrt2}, "intensity": {1, 0.05}} {
		var misfit, size float64
		for i, y := range prlib.Must(Noisy(200, noise, 1)).Problem.Loss.Data().Intensity.Data {
			misfit = math.Hypot(misfit, math.Pow(y, c.power)-math.Pow(clean[i], c.power))
			size = math.Hypot(size, math.Pow(clean[i], c.power))
		}
		if level := misfit / size; !(math.Abs(level/c.want-1) < 0.1) {
			t.Errorf("%s noise of %g, want %g", noise, level, c.want)
		}
	}
}

// The stored trials must be what the code makes today. One cheap experiment stands for all.
func TestStoredTrialsRepeat(t *testing.T) {
	p := Paper(true)
	fresh, stored := prlib.Must(p.Run(t.Context(), "3-masks", 1)), prlib.Must(p.Stored())["3-masks"].Where("seed", 1)
	for _, column := range []string{"success", "applications"} {
		if got, want := fresh.Floats(column)[0], stored.Floats(column)[0]; math.Abs(got-want) > 0.05*want {
			t.Errorf("%s is %g, and was stored as %g: delete the tables that the change touches, and run them again", column, got, want)
		}
	}
}
