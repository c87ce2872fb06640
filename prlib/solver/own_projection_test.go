package solver_test

import (
	"context"
	"fmt"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// rrr is relaxed-reflect-reflect (Elser 2017).
var rrr = solver.NewProjection("rrr", func(run *prlib.Run, P *solver.Projections, rho []complex128) func() {
	a, b := run.NewField().Data, run.NewField().Data
	return func() {
		P.Data(a, rho)
		for i := range b {
			b[i] = 2*a[i] - rho[i]
		}
		P.Constraints(b, b)
		for i := range rho {
			rho[i] += 0.5 * (b[i] - a[i])
		}
	}
})

func ExampleNewProjection() {
	er := solver.NewProjection("my er", func(_ *prlib.Run, P *solver.Projections, rho []complex128) func() {
		return func() {
			P.Data(rho, rho)
			P.Constraints(rho, rho)
		}
	})
	x := prlib.Must(simulate.RandomSignal(1, 16))
	p := prlib.Must(simulate.Noiseless(prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(160, 16, 1)))), x))
	r := prlib.Must(prlib.Solve(context.Background(), p, er, prlib.Watch(x)))
	fmt.Println(r.Status, r.NRMSE < 1e-5)
	// Output: converged true
}

func TestOwnProjectionFollowsItsEquations(t *testing.T) {
	bare, _, box := farField("camera", 6)
	start := prlib.Must(simulate.RandomSignal(1, 12, 12))
	for _, extra := range [][]prlib.Prior{nil, {prior.NonNegative{}}} {
		b := textbook{Problem: withGaps(bare).With(prior.Support(box)).With(extra...)}
		rho, want := start.Data, start.Data
		for range 8 {
			Pm := b.Pm(rho)
			want = b.Ps(weighted(2, Pm, -1, rho))
			rho = weighted(1, rho, 0.5, weighted(1, want, -1, Pm))
		}
		if r := runProjection(t, b.Problem, rrr, prlib.StartAt(start), prlib.Iterations(8)); relativeGap(r.X.Data, want) > 1e-9 {
			t.Errorf("%v is %g from the equations", r, relativeGap(r.X.Data, want))
		}
	}
}

func TestOwnProjectionNeedsNoSupportOnAPaddedDFT(t *testing.T) {
	truth := cameraman(12, 12)
	p := noiseless(prlib.Must(operator.PaddedDFT(truth.Shape, prlib.Shape{24, 24})), truth).With(prior.NonNegative{})
	for seed := range uint64(10) {
		r := runProjection(t, p, rrr, prlib.Seed(seed), prlib.Iterations(3000))
		if e := prlib.Must(metric.Align(r.X.Resize(24, 24), truth.Resize(24, 24), metric.FarField)).NRMSE; e > 1e-3 {
			t.Errorf("%v is %g from the truth", r, e)
		}
	}
}

func TestOwnProjectionReportsItsBestSignal(t *testing.T) {
	hio := solver.NewProjection("eq. 20", func(run *prlib.Run, P *solver.Projections, rho []complex128) func() {
		Pm, inside, fed := run.NewField().Data, run.NewField().Data, run.NewField().Data
		return func() {
			P.Data(Pm, rho)
			P.Constraints(inside, Pm)
			vec.AddScaled(rho, -0.9, Pm)
			P.Constraints(fed, rho)
			vec.Combine3(rho, 1, inside, 1, rho, -1, fed)
		}
	})
	p, _, box := farField("camera", 6)
	p, limit := p.With(prior.Support(box)), prlib.Iterations(10)
	if got, want := runProjection(t, p, hio, limit), runProjection(t, p, solver.HIO{}, limit); relativeGap(got.X.Data, want.X.Data) > 1e-8 {
		t.Errorf("%v, want %v", got, want)
	}
}
