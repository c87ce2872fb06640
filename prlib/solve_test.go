package prlib_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
)

func scalar(v complex128) prlib.Complex {
	return prlib.Complex{Shape: prlib.Shape{1}, Data: []complex128{v}}
}

// toy has the cost (|x| − 2)² and the residual ||x| − 2|/2.
func toy() prlib.Problem {
	return prlib.Problem{
		Operator: prlib.Must(operator.Identity(1)),
		Loss:     prlib.Must(loss.NewAmplitude(prlib.Data{Intensity: scalar(4).Real()})),
	}
}

// visit steps through the values again and again, at one application a step.
func visit(values ...complex128) prlib.Solver {
	return prlib.NewSolver("visit", func(run *prlib.Run, x prlib.Complex) func() {
		return func() { run.Forward(x.Data, []complex128{values[run.Iteration()%len(values)]}) }
	})
}

func TestReasonsToStop(t *testing.T) {
	for name, c := range map[string]struct {
		solver     prlib.Solver
		option     prlib.Option
		status     prlib.Status
		iterations int
	}{
		"fit":          {visit(5, 2), nil, prlib.Converged, 2},
		"loose fit":    {visit(5, 2.1, 2), prlib.Tolerance(0.06), prlib.Converged, 2},
		"settled":      {visit(5), nil, prlib.Converged, 6},
		"never early":  {visit(2), prlib.Tolerance(0), prlib.IterationLimit, 1000},
		"iterations":   {visit(5, 6), prlib.Iterations(7), prlib.IterationLimit, 7},
		"start only":   {visit(5, 6), prlib.Iterations(0), prlib.IterationLimit, 0},
		"applications": {visit(5, 6), prlib.Applications(1500), prlib.ApplicationLimit, 1500},
	} {
		r := prlib.Must(prlib.Solve(t.Context(), toy(), c.solver, prlib.StartAt(scalar(9)), c.option))
		if r.Status != c.status || r.Iteration != c.iterations || r.Applications != c.iterations || len(r.Trace) != c.iterations+1 {
			t.Errorf("%s: %v with %d records; want %v after %d", name, r, len(r.Trace), c.status, c.iterations)
		}
	}
	if r := prlib.Must(prlib.Solve(t.Context(), toy(), visit(5, 6), prlib.StartAt(scalar(9)), prlib.Seconds(1e-5))); r.Status != prlib.TimeLimit {
		t.Errorf("with a time limit: %v", r)
	}
}

func TestInterruptionReturnsTheBestEstimate(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := prlib.Solve(ctx, toy(), visit(5, 3, 7, 8), prlib.StartAt(scalar(9)), prlib.Progress(func(now prlib.Record, _ int) {
		if now.Iteration == 3 {
			cancel()
		}
	}))
	if err != nil || r.Status != prlib.Interrupted || r.Iteration != 3 || r.X.Data[0] != 3 || r.Score != (prlib.Score{Cost: 1, Residual: 0.5}) {
		t.Errorf("got %v, x = %v, error %v; want x = 3 after 3 iterations", r, r.X.Data, err)
	}
}

type modulusPenalty struct{}

func (modulusPenalty) Check(prlib.Shape) error       { return nil }
func (modulusPenalty) Value(x prlib.Complex) float64 { return 10 * cmplx.Abs(x.Data[0]) }

func TestAFitDoesNotEndAPenalizedRun(t *testing.T) {
	r := prlib.Must(prlib.Solve(t.Context(), toy().With(modulusPenalty{}), visit(0), prlib.StartAt(scalar(2))))
	if r.Cost != 4 {
		t.Errorf("%v at a cost of %g, want 4", r, r.Cost)
	}
}

func TestSearchesSeeTheBudget(t *testing.T) {
	search := prlib.NewSolver("search", func(run *prlib.Run, _ prlib.Complex) func() {
		for i := 0; i < 100 && !run.Spent(); i++ {
			run.Count(1)
		}
		return func() {}
	})
	if r := prlib.Must(prlib.Solve(t.Context(), toy(), search, prlib.StartAt(scalar(9)), prlib.Applications(20))); r.Applications != 20 {
		t.Errorf("%v, want 20 applications", r)
	}
}

func TestWatchingDoesNotSteer(t *testing.T) {
	plain := prlib.Must(prlib.Solve(t.Context(), toy(), visit(5, 3i), prlib.StartAt(scalar(9)), prlib.Iterations(4)))
	watched := prlib.Must(prlib.Solve(t.Context(), toy(), visit(5, 3i), prlib.StartAt(scalar(9)), prlib.Iterations(4), prlib.Watch(scalar(-3))))
	if plain.Score != watched.Score || plain.Applications != watched.Applications || plain.Status != watched.Status {
		t.Errorf("watched %v, but plain %v", watched, plain)
	}
	if got, want := prlib.Must(watched.Trace.Column("nrmse")), []float64{2, 2.0 / 3, 0, 2.0 / 3, 0}; !slices.Equal(got, want) {
		t.Errorf("errors %v, want %v", got, want)
	}
	if _, err := plain.Trace.Column("nrmse"); err == nil {
		t.Error("a trace with no truth has an error column")
	}
}

func TestRecordsReadBackExactly(t *testing.T) {
	rows := prlib.Trace{{Iteration: 3_000_000, Score: prlib.Score{Cost: math.Pi * 1e-12}, NRMSE: math.NaN()}}.Records()
	if got := strings.Join(rows[0], ","); got != "iteration,seconds,applications,cost,residual" {
		t.Errorf("header %s", got)
	}
	if cost, _ := strconv.ParseFloat(rows[1][3], 64); rows[1][0] != "3000000" || cost != math.Pi*1e-12 {
		t.Errorf("row %v", rows[1])
	}
}

func TestStatusNamesReadBack(t *testing.T) {
	for want := prlib.Running; want <= prlib.Failed; want++ {
		var got prlib.Status
		if err := got.UnmarshalText(prlib.Must(want.MarshalText())); err != nil || got != want {
			t.Errorf("%v reads back as %v, %v", want, got, err)
		}
	}
}

// faulty is the identity on one value, but for its faults.
type faulty struct {
	prlib.Operator
	forward, adjoint func(dst, src []complex128)
}

func (f faulty) Forward(dst, x []complex128) { f.forward(dst, x) }
func (f faulty) Adjoint(dst, v []complex128) { f.adjoint(dst, v) }

func times(a complex128) func(dst, src []complex128) {
	return func(dst, src []complex128) { dst[0] = a * src[0] }
}

func TestNonFiniteValuesAreTraced(t *testing.T) {
	descent := prlib.NewSolver("descent", func(run *prlib.Run, x prlib.Complex) func() {
		return func() { run.Adjoint(x.Data, []complex128{1}) }
	})
	with := func(forward, adjoint complex128) prlib.Problem {
		p := toy()
		p.Operator = faulty{p.Operator, times(forward), times(adjoint)}
		return p
	}
	for where, c := range map[string]struct {
		p      prlib.Problem
		solver prlib.Solver
	}{
		"iteration 0: non-finite value from the operator's Forward": {with(cmplx.NaN(), 1), descent},
		"iteration 1: non-finite value from the operator's Adjoint": {with(1, cmplx.NaN()), descent},
		"iteration 2: non-finite value in the solver's update":      {toy(), visit(3, cmplx.NaN())},
		"iteration 1: non-finite value in the field":                {toy(), visit(1e200)},
		"iteration 1: non-finite value in the loss":                 {toy().WithLoss(prlib.Must(loss.NewPoisson(*toy().Loss.Data()))), visit(0)},
	} {
		r, err := prlib.Solve(t.Context(), c.p, c.solver, prlib.StartAt(scalar(9)))
		if !errors.Is(err, prlib.ErrNonFinite) || !strings.Contains(err.Error(), where) {
			t.Errorf("got %v, want %q", err, where)
		}
		if r.Status != prlib.Failed || slices.ContainsFunc(r.X.Data, cmplx.IsNaN) {
			t.Errorf("%s: result %v holds %v", where, r, r.X.Data)
		}
	}
}

func TestCheckAdjoint(t *testing.T) {
	realPart := func(dst, src []complex128) { dst[0] = complex(real(src[0]), 0) }
	for cause, c := range map[string][2]func(dst, src []complex128){
		"":                  {realPart, realPart},
		"missing conjugate": {times(1i), times(1i)},
		"scale factor":      {times(1), times(1 + 1e-7)},
		"overwrite":         {times(1), func(dst, src []complex128) { dst[0] += src[0] }},
		"changed its input": {func(dst, src []complex128) { dst[0], src[0] = src[0], 0 }, times(1)},
	} {
		err := prlib.CheckAdjoint(faulty{toy().Operator, c[0], c[1]}, 1)
		if (err == nil) != (cause == "") || err != nil && !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestBadCallsAreRefused(t *testing.T) {
	solve := func(p prlib.Problem, s prlib.Solver, o prlib.Option) error {
		_, err := prlib.Solve(t.Context(), p, s, o)
		return err
	}
	for cause, err := range map[string]error{
		"no solver":       solve(toy(), nil, nil),
		"no operator":     solve(prlib.Problem{}, visit(1), nil),
		"no loss":         solve(toy().WithLoss(nil), visit(1), nil),
		"operator gives":  solve(prlib.Problem{Operator: prlib.Must(operator.DFT(2)), Loss: toy().Loss}, visit(1), nil),
		"support is":      solve(toy().With(prior.Support(prlib.New[bool](1))), visit(1), nil),
		"neither":         solve(toy().With(nil), visit(1), nil),
		"same shape":      solve(toy(), visit(1), prlib.StartAt(prlib.New[complex128](2))),
		"must be finite":  solve(toy(), visit(1), prlib.StartAt(scalar(cmplx.Inf()))),
		"truth is all":    solve(toy(), visit(1), prlib.Watch(scalar(0))),
		"iteration limit": solve(toy(), visit(1), prlib.Iterations(-1)),
		"tolerance":       solve(toy(), visit(1), prlib.Tolerance(math.NaN())),
		"update rule":     solve(toy(), prlib.NewSolver("none", nil), nil),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error about %q", err, cause)
		}
	}
}
