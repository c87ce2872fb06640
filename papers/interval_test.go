package papers_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/prlab/papers"
)

func outcomes(k, n int) []float64 {
	return append(slices.Repeat([]float64{1}, k), make([]float64, n-k)...)
}

func TestIntervalsMatchStatisticalTables(t *testing.T) {
	count := make([]float64, 20)
	for i := range count {
		count[i] = float64(20 - i)
	}
	for want, got := range map[string]papers.Interval{
		"0.5 (0.187 to 0.813)": papers.Rate(outcomes(5, 10)),
		"1 (0.964 to 1)":       papers.Rate(outcomes(100, 100)),
		"10.5 (6 to 15)":       papers.Median(count),
		"18 (no interval)":     papers.Median(count[:5]),
		"∞ (1 to ∞)":           papers.Median([]float64{1, 2, math.NaN(), math.NaN(), math.NaN(), math.NaN()}),
		"18 (16 to 20)":        papers.Mean(count[:5]),
		"no figure":            papers.Mean(nil),
	} {
		if got.String() != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	const draws = 1000
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{2, 6, 25} {
		var misses [3]int
		for range draws {
			coins, skewed, normal := make([]float64, n), make([]float64, n), make([]float64, n)
			for i := range n {
				coins[i], skewed[i], normal[i] = math.Floor(random.Float64()+0.9), random.ExpFloat64(), random.NormFloat64()
			}
			for j, v := range []papers.Verdict{papers.Rate(coins).Within(0.9, 0.9), papers.Median(skewed).Within(math.Ln2, math.Ln2), papers.Mean(normal).Within(0, 0)} {
				if v == papers.Fails {
					misses[j]++
				}
			}
		}
		if slices.Max(misses[:]) > 0.07*draws { // 5%, and three standard deviations
			t.Errorf("with %d values, the rate, median and mean missed %v times in %d", n, misses, draws)
		}
	}
}

func TestVerdicts(t *testing.T) {
	ties := papers.Median(papers.Ratios(outcomes(4, 8), outcomes(4, 8)))
	for name, c := range map[string][2]papers.Verdict{
		"2 of 2":       {papers.Rate(outcomes(2, 2)).AtLeast(0.95), papers.Undecided},
		"71 of 71":     {papers.Rate(outcomes(71, 71)).AtLeast(0.95), papers.Undecided},
		"72 of 72":     {papers.Rate(outcomes(72, 72)).AtLeast(0.95), papers.Holds},
		"0 of 2":       {papers.Rate(outcomes(0, 2)).AtLeast(0.95), papers.Fails},
		"no trial":     {papers.Rate(nil).AtMost(0.5), papers.Undecided},
		"tie, below":   {ties.Below(1), papers.Fails},
		"tie, above":   {ties.Above(1), papers.Fails},
		"tie, at most": {ties.AtMost(1), papers.Holds},
		"near":         {papers.Exactly(1.1).About(1), papers.Holds},
		"far":          {papers.Exactly(0.8).About(1), papers.Fails},
		"one open":     {papers.All(papers.Holds, papers.Undecided), papers.Undecided},
		"one false":    {papers.All(papers.Undecided, papers.Fails), papers.Fails},
		"one level":    {papers.All(papers.Holds, papers.Tie), papers.PartlyTied},
		"all level":    {papers.All(papers.Tie, papers.Tie), papers.Tie},
		"level, open":  {papers.All(papers.Tie, papers.Undecided), papers.Undecided},
		"level":        {papers.Interval{Value: 1, Low: 0.9, High: 1.1}.Beats(), papers.Tie},
		"ahead":        {papers.Interval{Value: 1.1, Low: 1.05, High: 1.2}.Beats(), papers.Holds},
		"behind":       {papers.Interval{Value: 0.9, Low: 0.8, High: 0.95}.Beats(), papers.Fails},
		"level or not": {papers.Interval{Value: 1, Low: 0.9, High: 1.2}.Beats(), papers.Undecided},
	} {
		if c[0] != c[1] {
			t.Errorf("%s: %v, want %v", name, c[0], c[1])
		}
	}
}

func TestOnlyAFailureNamesWhatHoldsInstead(t *testing.T) {
	var claims papers.Claims
	claims.Instead("nothing")
	for _, verdict := range []papers.Verdict{papers.Holds, papers.Fails} {
		claims.Add("It is twice as fast.", verdict, "The ratio is %g.", 1.5)
		claims.Instead("it is %s.", "faster")
	}
	for i, want := range []string{"The ratio is 1.5.", "The ratio is 1.5. What does hold: it is faster."} {
		if claims[i].Ours != want {
			t.Errorf("claim %d reads %q, want %q", i, claims[i].Ours, want)
		}
	}
}
