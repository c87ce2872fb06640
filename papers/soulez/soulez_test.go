package soulez

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/solver"
)

func TestThePublishedRuleStopsWhereChiSquareCrossesOne(t *testing.T) {
	b := NewBench(false)
	for _, sigma := range []float64{0.03, 0.3, 1} {
		p := b.Gaussian(sigma, 1000)
		alpha, stop, _ := b.AsPublished(t.Context(), p, sigma)
		after := func(iterations int) (chi2 float64) { // eq. 33, from the field itself
			x := b.Solve(t.Context(), p, solver.DR{Alpha: alpha}, b.PrintedStart(p), prlib.Tolerance(0), prlib.Iterations(iterations)).X
			for i, v := range prlib.Must(prlib.Field(p.Operator, x)).Abs().Data {
				chi2 += math.Pow((v*v-p.Loss.Data().Intensity.Data[i])/sigma, 2)
			}
			return chi2 / float64(2*len(x.Data))
		}
		if n := stop.Iteration; n < 4 || after(n) >= 1 || after(n-1) < 1 {
			t.Errorf("σ = %g: it stops at %d, where χ² goes from %g to %g", sigma, n, after(n-1), after(n))
		}
	}
}

func TestThePrintedStartSquaresToTheData(t *testing.T) {
	b := NewBench(false)
	p := b.Gaussian(1, 1000)
	x := b.Solve(t.Context(), p, solver.DR{}, b.PrintedStart(p), prlib.Iterations(0)).X
	for i, v := range prlib.Must(prlib.Field(p.Operator, x)).Plane(0).Data {
		if d := p.Loss.Data().Intensity.Data[i]; cmplx.Abs(v*v-complex(d, 0)) > 1e-9 {
			t.Fatalf("the field is %v where d is %g", v, d)
		}
	}
}

func TestTheOracleMissesNoLaterPeak(t *testing.T) {
	b := NewBench(false)
	for _, sigma := range sigmas {
		for _, s := range []prlib.Solver{solver.GS{Alpha: Classical}, solver.DR{Alpha: Classical}, solver.DR{}} {
			p := b.Gaussian(sigma, 1000)
			whole := Peak(b.Solve(t.Context(), p, s, prlib.Tolerance(0), prlib.Iterations(longestRun)).Trace)
			if got := b.oracle(t.Context(), p, s); SNR(got) < SNR(whole)-alike {
				t.Errorf("σ = %g, %+v: %+v, but the whole run has %+v", sigma, s, got, whole)
			}
		}
	}
}

func TestAClaimAtEveryLevelFailsWithOne(t *testing.T) {
	for last, want := range map[float64]papers.Verdict{1: papers.Holds, 0.5: papers.Undecided, 0.2: papers.Fails} {
		table := papers.Table{{"seed", "level", "method", "snr"}}
		for seed, scatter := range []float64{-0.01, 0, 0.01} {
			for level, gain := range []float64{2, last} {
				for method, snr := range map[string]float64{projection: 7, oracle: 7 + gain + scatter} {
					table = append(table, []string{fmt.Sprint(seed + 1), fmt.Sprint(level), method, fmt.Sprint(snr)})
				}
			}
		}
		gains := sweepOf(table, oracle, projection)
		if got := gains.within(near, math.Inf(1)); got != want {
			t.Errorf("%s: %v, want %v", gains.span(atSigma), got, want)
		}
	}
}

// In strong noise the start fits already, and a method that stops there must have the start's own SNR.
func TestBothArmsShareTheirStart(t *testing.T) {
	table := prlib.Must(Paper(false).Run(t.Context(), "gaussian", 3))
	strong := table.Where("level", 1)
	for _, method := range []string{projection, gsProjection, published} {
		if got := lead(strong, "snr", method, start); got != papers.Exactly(0) {
			t.Errorf("%s leads the start by %v dB", method, got)
		}
	}
	for _, l := range asTuned(table) {
		method := published
		if l.level >= 0.3 {
			method = oracle
		}
		if want := lead(table.Where("level", l.level), "snr", method, projection); l.lead != want {
			t.Errorf("σ = %g: the gain is %v, want %v, that of %q", l.level, l.lead, want, method)
		}
	}
}

func TestOnlyASlightLeadIsATie(t *testing.T) {
	for lead, want := range map[papers.Interval]papers.Verdict{
		{Value: 0.02, Low: 0.01, High: 0.03}: papers.Holds,
		papers.Exactly(0):                    papers.Tie,
		{Value: 0, Low: -0.3, High: 0.3}:     papers.Undecided,
		papers.Exactly(-0.2):                 papers.Fails,
	} {
		if got := ahead(lead); got != want {
			t.Errorf("%v dB: %v, want %v", lead, got, want)
		}
	}
}

func TestAnInterruptedTrialLeavesNoRows(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := Paper(false)
	for _, e := range p.Experiments {
		if table, err := p.Run(ctx, e.Name, 1); err != nil || table.Trials() > 0 {
			t.Errorf("%s: %v, %v", e.Name, table, err)
		}
	}
}
