package solver_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

func TestSO2DTakesTheStepsThatItShows(t *testing.T) {
	const steps = 12
	bare, _, box := farField("camera", 6)
	p := withGaps(bare).With(prior.Support(box))
	hidden, start := p, prlib.Must(simulate.RandomSignal(1, 12, 12))
	hidden.Operator = plainOperator{p.Operator}
	poisson := p.WithLoss(prlib.Must(loss.NewPoisson(*p.Loss.Data())))
	for _, b := range []textbook{{p, 0}, {hidden, 0}, {p.With(prior.Real{}), 0}, {poisson, 0.7}} {
		rho, want := start.Data, start.Data
		s := solver.SO2D{Alpha: b.alpha, Watch: func(search solver.Saddle) {
			tau, Pm := search.Path[len(search.Path)-1], b.Pm(rho)
			want = b.Ps(Pm)
			rho = weighted(1, rho, 1, weighted(tau[0], weighted(1, want, -1, b.Ps(rho)), tau[1], weighted(1, want, -1, Pm)))
		}}
		res := runProjection(t, b.Problem, s, prlib.StartAt(start), prlib.Iterations(steps))
		if gap := relativeGap(res.X.Data, want); !(gap < 1e-8) || b.Operator == p.Operator && res.Applications > 2*steps+4 {
			t.Errorf("%T, %T: %g from eq. 23 after %d applications", b.Operator, b.Loss, gap, res.Applications)
		}
	}
}

// The search must end where the differences of ψ vanish, at a minimum along α and a maximum along β.
func TestNewtonStepsFindTheSaddle(t *testing.T) {
	const h = 1e-4
	p, _, box := farField("camera", 16)
	searches := 0
	watch := func(search solver.Saddle) {
		searches++
		tau := search.Path[len(search.Path)-1]
		psi := func(alpha, beta float64) float64 {
			return search.Value(tau[0]+alpha, tau[1]+beta) - search.Value(tau[0], tau[1])
		}
		for _, side := range []float64{-h, h} {
			if !(psi(side, 0) > 0 && psi(0, side) < 0) {
				t.Errorf("iteration %d: %v is no saddle point", search.Iteration, tau)
			}
		}
	}
	runProjection(t, p.With(prior.Support(box)), solver.SO2D{NewtonSteps: 12, Watch: watch}, prlib.Iterations(10))
	if searches != 10 {
		t.Errorf("saw %d searches, want 10", searches)
	}
}

func TestSaddleSearchesNeedFewerIterationsThanHIO(t *testing.T) {
	if testing.Short() {
		t.Skip("many whole runs, which are slow under the race detector")
	}
	p, truth, _ := farField("cell", 16)
	p = p.With(prior.Support(grid.Box(truth.Shape, prlib.Shape{17, 17})))
	median := func(s prlib.Solver) int {
		var counts []int
		for seed := range uint64(21) {
			res := runProjection(t, p, s, prlib.Seed(seed), prlib.Tolerance(1e-4), prlib.Iterations(3000))
			counts = append(counts, res.Iteration)
			if a := prlib.Must(metric.Align(res.X, truth, metric.FarField)); res.Residual <= 1e-4 && a.NRMSE > 0.05 {
				t.Errorf("%v is %g from the truth", res, a.NRMSE)
			}
		}
		slices.Sort(counts)
		return counts[len(counts)/2]
	}
	hio := median(solver.HIO{})
	for _, s := range []prlib.Solver{solver.SO2D{}, solver.SO4D{}} {
		if n := median(s); n >= hio {
			t.Errorf("%s needs %d iterations and hio %d", s.Name(), n, hio)
		}
	}
}

func TestProjectionsAreHarmlessAtASolution(t *testing.T) {
	free, truth, box := farField("camera", 6)
	for _, p := range []prlib.Problem{free, free.With(prior.Support(box), prior.Real{})} {
		for _, name := range projectionNames {
			res := runProjection(t, p, named(name), prlib.StartAt(truth), prlib.Tolerance(0), prlib.Iterations(2000))
			if !(res.Residual < 1e-11) {
				t.Error(res)
			}
		}
	}
}

func TestSaddleSearchesRunOnAnyOperator(t *testing.T) {
	truth := prlib.Must(simulate.RandomSignal(3, 25))
	dense := prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(200, 25, 1))))
	for _, A := range []prlib.Operator{dense, offsetOperator{dense, prlib.Must(simulate.RandomSignal(2, 200)).Data}} {
		for _, s := range []prlib.Solver{solver.SO2D{}, solver.SO4D{}} {
			if res := runProjection(t, withGaps(prlib.Must(simulate.Noiseless(A, truth))), s, prlib.Watch(truth), prlib.Iterations(3000)); !(res.NRMSE < 1e-5) {
				t.Errorf("%T: %v", A, res)
			}
		}
	}
}

var projectionNames = strings.Fields("er hio raar so2d so4d gs dr ppxa")

func named(name string) prlib.Solver { return prlib.Must(solver.ByName(name, solver.Settings{})) }

type anyPenalty struct{ anywhere }

func (anyPenalty) Value(prlib.Complex) float64 { return 0 }

func TestProjectionsSayWhatTheyCannotDo(t *testing.T) {
	p, _, box := farField("camera", 4)
	p = p.With(prior.Support(box))
	for _, c := range []struct {
		want string
		p    prlib.Problem
		s    prlib.Solver
	}{
		{"β is 2", p, solver.HIO{Beta: 2}},
		{"β is 1.1", p, solver.RAAR{Beta: 1.1}},
		{"β is NaN", p, solver.SO4D{Beta: math.NaN()}},
		{"relaxation is -1", p, solver.HIO{Relaxation: -1}},
		{"λ is 2", p, solver.DR{Lambda: 2}},
		{"α is -1", p, solver.GS{Alpha: -1}},
		{"use hio", p.With(prior.NonNegative{}), solver.SO2D{}},
		{"use lbfgs", p.With(ownRidge{}), solver.ER{}},
		{"remove the penalty", p.With(anyPenalty{}), solver.ER{}},
		{"no proximity operator", p.WithLoss(doubled{p.Loss}), solver.ER{}},
		{"no support", p.With(prior.Shrinkwrap{}), solver.ER{}},
		{"threshold is 1", p.With(prior.Shrinkwrap{Support: box, Threshold: 1}), solver.ER{}},
		{"blur", p.With(prior.Shrinkwrap{Support: box, Blur: math.Inf(1)}), solver.ER{}},
		{"before the start", p.With(prior.Shrinkwrap{Support: box, From: 9, Until: 5}), solver.ER{}},
	} {
		if _, err := prlib.Solve(t.Context(), c.p, c.s); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error with %q", c.s.Name(), err, c.want)
		}
	}
}

func TestProjectionStepsAllocateNothing(t *testing.T) {
	far, truth, box := farField("camera", 8)
	near := func(distances ...float64) prlib.Problem {
		return prlib.Must(simulate.Gaussian(prlib.Must(operator.Fresnel(benchOptics, truth.Shape, distances...)), truth, 0.1, 1))
	}
	for _, p := range []prlib.Problem{far.With(prior.Support(box)), near(1e-4, 2e-4), near(0, 1e-4, 2e-4).With(prior.Real{})} {
		for _, name := range projectionNames {
			probe := prlib.NewSolver("probe", func(run *prlib.Run, x prlib.Complex) func() {
				s := prlib.Must(named(name).Begin(run, x))
				if n := testing.AllocsPerRun(20, func() { prlib.Must(s.Step()) }); n > 0 {
					t.Errorf("%s on %T allocates %g times a step", name, p.Operator, n)
				}
				return func() {}
			})
			prlib.Must(prlib.Solve(t.Context(), p, probe, prlib.Iterations(0)))
		}
	}
}

func TestSearchNearsTheSaddlePoint(t *testing.T) {
	p, _, box := farField("camera", 6)
	for _, published := range []bool{false, true} {
		var shares []float64
		s := solver.SO2D{Published: published, Watch: func(search solver.Saddle) {
			// Each slope is taken relative to that at the origin.
			const h = 1e-5
			slopes := func(a, b float64) (da, db float64) {
				return search.Value(a+h, b) - search.Value(a-h, b), search.Value(a, b+h) - search.Value(a, b-h)
			}
			found, taken := search.Path[len(search.Path)-2], search.Path[len(search.Path)-1]
			da, db := slopes(found[0], found[1])
			da0, db0 := slopes(0, 0)
			shares = append(shares, (da*da/math.Abs(da0)+db*db/math.Abs(db0))/(math.Abs(da0)+math.Abs(db0)))
			if (found == taken) != published {
				t.Fatalf("published %t: found %v and stepped to %v", published, found, taken)
			}
		}}
		runProjection(t, p.With(prior.Support(box)), s, prlib.Iterations(50))
		if slices.Sort(shares); !(shares[len(shares)/2] < 0.05) {
			t.Errorf("published %t: the median Φ/Φ(0) is %g", published, shares[len(shares)/2])
		}
	}
}
