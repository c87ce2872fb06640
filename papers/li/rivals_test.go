package li

import (
	"math"
	"math/cmplx"
	"testing"

	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/solver"
)

func TestLineSearchEndsOnAWolfePointAfterTwoTrialsOrMore(t *testing.T) {
	for name, f := range map[string]func(t float64) (value, slope float64){
		"exact at 1":   func(t float64) (float64, float64) { return (t - 1) * (t - 1), 2 * (t - 1) },
		"far":          func(t float64) (float64, float64) { return math.Pow(t-300, 6), 6 * math.Pow(t-300, 5) },
		"near":         func(t float64) (float64, float64) { return math.Cosh(20*t - 0.1), 20 * math.Sinh(20*t-0.1) },
		"past a crest": func(t float64) (float64, float64) { return 2*t - math.Sin(6*t+3*t*t), 2 - (6+6*t)*math.Cos(6*t+3*t*t) },
	} {
		var trials []trial
		at := func(step float64) trial {
			value, slope := f(step)
			return trial{step, value, slope}
		}
		origin := at(0)
		found := hagerZhang(origin, func(step float64) trial {
			trials = append(trials, at(step))
			return at(step)
		})
		last := trials[len(trials)-1]
		if !found || len(trials) < 2 || last.value >= origin.value || last.slope < 0.9*origin.slope {
			t.Errorf("%s: from %v, found is %v after %v", name, origin, found, trials)
		}
	}
}

func smallMasked(t *testing.T) race.Instance {
	t.Helper()
	return prlib.Must(Setup{Side: 8, Background: 0.1}.System(t.Context(), masked, 1))
}

func TestBlackBoxLBFGSFindsTheSameMinimumAndPaysForEachTrial(t *testing.T) {
	in := smallMasked(t)
	p := in.Problem().With(tv)
	want := prlib.Must(prlib.Solve(t.Context(), p, solver.LBFGS{}, prlib.StartAt(in.Start), prlib.Tolerance(1e-12)))
	got := prlib.Must(prlib.Solve(t.Context(), p, blackBoxLBFGS{}, prlib.StartAt(in.Start), prlib.Tolerance(1e-12), prlib.Watch(want.X)))
	if got.NRMSE > 1e-5 || got.Iteration > 2*want.Iteration {
		t.Errorf("it ends %g from the minimum after %d iterations, where ours takes %d", got.NRMSE, got.Iteration, want.Iteration)
	}
	for i, now := range got.Trace[1:6] {
		if spent := now.Applications - got.Trace[i].Applications; spent < 6 || spent%3 != 0 {
			t.Errorf("iteration %d takes %d applications, which is not three for each of two or more trials", now.Iteration, spent)
		}
	}
}

func TestRescoringCostsOneApplicationAndChangesNoStep(t *testing.T) {
	const steps = 7
	in, plain := smallMasked(t), solver.GradientFlow{Step: solver.BacktrackingStep}
	want := prlib.Must(prlib.Solve(t.Context(), in.Problem(), plain, prlib.StartAt(in.Start), prlib.Iterations(steps)))
	got := prlib.Must(prlib.Solve(t.Context(), in.Problem(), rescoring{plain}, prlib.StartAt(in.Start), prlib.Iterations(steps)))
	if got.Cost != want.Cost || got.Applications != want.Applications+steps {
		t.Errorf("got %v, and without rescoring %v", got, want)
	}
}

func TestHologramIsTheDFTOfTheSum(t *testing.T) {
	const side, grid = 3, 11
	setup := Setup{Side: side}
	x, reference := setup.truth(holographic), setup.reference(1)
	field := prlib.Must(prlib.Field(prlib.Must(newHologram(reference)), x))
	if len(field.Data) != grid*grid {
		t.Fatalf("the field is %v", field.Shape)
	}
	for k, got := range field.Data {
		var want complex128
		for j, z := range x.Add(reference).Data {
			turns := float64(k/grid*(j/side)+k%grid*(j%side)) / grid
			want += z * cmplx.Rect(1.0/grid, -2*math.Pi*turns)
		}
		if math.Abs(cmplx.Abs(got)-cmplx.Abs(want)) > 1e-12 {
			t.Fatalf("sample %d is %v, want the modulus of %v", k, got, want)
		}
	}
}
