package solver_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// particle returns the pattern of a textured triangle with a bright spot, and a loose box about it.
func particle(spot float64) (prlib.Problem, prlib.Complex, prlib.Mask) {
	truth := prlib.New[complex128](48, 48)
	grid.Each(truth.Shape, func(i int, at []int) {
		if r, c := at[0]-18, at[1]-18; r >= 0 && c >= 0 && 4*r+3*c < 44 {
			truth.Data[i] = complex(1+0.3*math.Sin(float64(r*c+r)), 0)
		}
	})
	truth.Data[21*48+21] += complex(spot, 0)
	return prlib.Must(simulate.Noiseless(prlib.Must(operator.DFT(48, 48)), truth)), truth, grid.Box(truth.Shape, prlib.Shape{24, 24})
}

func area(x prlib.Complex) (n int) {
	for _, z := range x.Data {
		if z != 0 {
			n++
		}
	}
	return n
}

func TestShrinkwrapFindsTheSupport(t *testing.T) {
	p, truth, box := particle(0)
	hidden := p
	hidden.Operator = plainOperator{p.Operator}
	for _, p := range []prlib.Problem{p, hidden} {
		for _, chain := range []string{"8*(93*hio+7*er)", "700*dr+100*raar", "700*so2d+100*er", "700*so4d+100*er"} {
			found := 0
			for seed := range uint64(3) {
				res := runProjection(t, p.With(prior.Shrinkwrap{Support: box}, prior.Real{}), named(chain), prlib.Seed(seed), prlib.Tolerance(0))
				if prlib.Must(metric.Align(res.X, truth, metric.FarField)).NRMSE < 0.1 && area(res.X) < 2*area(truth) && len(res.Warnings) == 0 {
					found++
				}
			}
			if found < 2 {
				t.Errorf("%s on %T found the object from %d of 3 starts", chain, p.Operator, found)
			}
		}
	}
}

func TestAnInterruptedShrinkwrapBreaksNoConstraint(t *testing.T) {
	p, _, box := particle(0)
	for seed := range uint64(5) {
		ctx, cancel := context.WithCancel(t.Context())
		r, err := prlib.Solve(ctx, p.With(prior.Shrinkwrap{Support: box}), solver.HIO{}, prlib.Seed(seed), prlib.Progress(func(now prlib.Record, _ int) {
			if now.Iteration == 150 {
				cancel()
			}
		}))
		if cancel(); err != nil || warns(r, "does not obey") {
			t.Errorf("warnings %q, error %v", r.Warnings, err)
		}
	}
}

func TestShrinkwrapKeepsToItsSchedule(t *testing.T) {
	p, _, box := particle(0)
	p = p.With(&prior.Shrinkwrap{Support: box, From: 30, Every: 10, Until: 55})
	var changes []int
	last := 24 * 24
	var iteration int
	runProjection(t, p, named("35*hio+45*er"), prlib.WatchWith(func(x prlib.Complex) float64 {
		if n := area(x); n != last {
			changes, last = append(changes, iteration), n
		}
		iteration++
		return 0
	}))
	if len(changes) != 3 || changes[0] != 31 || changes[1] != 41 || changes[2] != 51 {
		t.Errorf("the support changed in iterations %v", changes)
	}
}

func TestShrinkwrapRecovers(t *testing.T) {
	p, truth, box := particle(5)
	for want, s := range map[string]prior.Shrinkwrap{
		"collapsed": {Support: box, Threshold: 0.8},
		"spread":    {Support: box, Threshold: 0.002, Blur: 3},
	} {
		res := runProjection(t, p.With(s, prior.Real{}), named("1500*hio+50*er"), prlib.Tolerance(0))
		if n := area(res.X); !strings.Contains(strings.Join(res.Warnings, " "), want) || n < area(truth) || n > 48*48/2 || res.Residual > 0.02 {
			t.Errorf("%s: %v, with %d pixels and warnings %q", want, res, n, res.Warnings)
		}
	}
}
