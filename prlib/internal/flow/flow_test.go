package flow

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
)

// probe runs one steepest step whose length comes from the rule.
func probe(t *testing.T, p prlib.Problem, rule func(f *Flow) float64) {
	t.Helper()
	s := prlib.NewSolver("probe", func(run *prlib.Run, x prlib.Complex) func() {
		f := New(run, x, Method{Step: rule})
		return func() { prlib.Must(f.Step()) }
	})
	if _, err := prlib.Solve(t.Context(), p, s, prlib.Iterations(1)); err != nil {
		t.Fatal(err)
	}
}

// costAt evaluates the problem afresh at x + step·D.
func costAt(p prlib.Problem, f *Flow, step float64) float64 {
	x := f.X.Clone()
	vec.AddScaled(x.Data, step, f.D)
	return prlib.Must(p.Score(x)).Cost
}

// bare is twice a loss, which is none of ours, with only the methods that every loss has.
type bare struct{ prlib.Loss }

func (l bare) Value(v []complex128) float64 { return 2 * l.Loss.Value(v) }

func (l bare) Gradient(dst, v []complex128) {
	l.Loss.Gradient(dst, v)
	vec.Scale(dst, 2)
}

// wrapped hides that a penalty is a prior.Sparsity.
type wrapped struct{ prlib.SmoothPenalty }

func problems() map[string]prlib.Problem {
	x := prlib.Must(simulate.RandomSignal(1, 3, 5))
	A := prlib.Must(operator.Holographic(prlib.Must(simulate.RandomSignal(2, 3, 5)), nil))
	counts := prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: 2, Background: 0.1}, 1))
	tv := prior.HuberTV(2, 0.7)
	return map[string]prlib.Problem{
		"poisson":   counts,
		"real, tv":  counts.With(prior.Real{}, tv),
		"own parts": counts.WithLoss(bare{counts.Loss}).With(wrapped{tv}),
		"amplitude": prlib.Must(simulate.AmplitudeNoise(A, x, 0.1, 1)).With(tv),
		"gaussian":  prlib.Must(simulate.Gaussian(A, x, 0.1, 1)),
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	for name, p := range problems() {
		probe(t, p, func(f *Flow) float64 {
			h := 1e-4 * Fisher(f)
			if want := (costAt(p, f, h) - costAt(p, f, -h)) / (2 * h); math.Abs(f.Slope/want-1) > 1e-6 {
				t.Errorf("%s: the gradient gives a slope of %g, differences %g", name, f.Slope, want)
			}
			at := Fisher(f) / 2
			below, here, above := costAt(p, f, at-h), costAt(p, f, at), costAt(p, f, at+h)
			slope, curvature := f.Along(at)
			if math.Abs(slope*2*h/(above-below)-1) > 1e-6 || math.Abs(curvature*h*h/(above-2*here+below)-1) > 1e-3 {
				t.Errorf("%s: derivatives %g, %g; differences %g, %g", name, slope, curvature, (above-below)/(2*h), (above-2*here+below)/(h*h))
			}
			return 0
		})
	}
}

func TestNewtonFindsAMinimumOnTheLine(t *testing.T) {
	for name, p := range problems() {
		probe(t, p, func(f *Flow) float64 {
			step := Newton(f)
			if slope := (costAt(p, f, 1.001*step) - costAt(p, f, 0.999*step)) / (0.002 * step); math.Abs(slope/f.Slope) > 0.1 || costAt(p, f, step) >= f.Cost() {
				t.Errorf("%s: the step %g is not near a minimum", name, step)
			}
			return step
		})
	}
}

func TestQuarticBeatsAGrid(t *testing.T) {
	p := problems()["gaussian"]
	probe(t, p, func(f *Flow) float64 {
		step := f.Cubic().BestRoot()
		for k := -200.0; k <= 200; k++ {
			if other := step * (1 + k*math.Abs(k)/2000); costAt(p, f, other) < costAt(p, f, step) {
				t.Fatalf("the step %g is worse than %g", step, other)
			}
		}
		return step
	})
}

func TestLowestRoot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := rapid.SliceOfN(rapid.Float64Range(-5, 5), 3, 3).Draw(t, "coefficients")
		integral := func(x float64) float64 { return x * (c[0] + x*(c[1]/2+x*(c[2]/3+x/4))) }
		root := lowestRoot(c[0], c[1], c[2])
		for x := -8.0; x <= 8; x += 0.01 {
			if !(integral(root) <= integral(x)+1e-9) {
				t.Fatalf("%g is lower than the root %g", x, root)
			}
		}
	})
}
