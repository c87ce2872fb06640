package solver_test

import (
	"math"
	"math/cmplx"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// fsafIterate returns z after so many passes of §2.2 of Wei, Chen and Chen
// (2018), with a search over a grid and bisection in place of eq. 8's formula.
func fsafIterate(p prlib.Problem, z prlib.Complex, steps int) prlib.Complex {
	y, z := p.Loss.Data().Intensity.Data, z.Clone()
	d, last, v := z.Clone(), z.Clone(), prlib.New[complex128](z.Shape...)
	for k := range steps {
		u, g := prlib.Must(prlib.Field(p.Operator, z)).Data, make([]complex128, len(y))
		for i, a := range u {
			if b := math.Sqrt(y[i]); cmplx.Abs(a)/b >= 1/1.7 {
				g[i] = a - vec.Times(b/cmplx.Abs(a), a)
			}
		}
		p.Operator.Adjoint(d.Data, g)
		gamma := (vec.Dot(d.Data, d.Data) - vec.Dot(d.Data, last.Data)) / vec.Dot(last.Data, last.Data)
		v.Data, last = weighted(1, d.Data, gamma*float64(min(k, 1)), v.Data), d.Clone()
		h := prlib.Must(prlib.Field(p.Operator, v)).Data
		along := func(alpha float64) (cost, slope float64) {
			for i := range u {
				w := u[i] - vec.Times(alpha, h[i])
				r := vec.Abs2(w) - y[i]
				cost, slope = cost+r*r, slope-r*real(cmplx.Conj(w)*h[i])
			}
			return cost, slope
		}
		width, best, least := vec.Norm(u)/vec.Norm(h)/200, 0.0, math.Inf(1)
		for j := -600.0; j <= 600; j++ {
			if cost, _ := along(j * width); cost < least {
				best, least = j*width, cost
			}
		}
		for range 60 {
			_, slope := along(best)
			best, width = best-math.Copysign(width, slope), width/2
		}
		vec.AddScaled(z.Data, -best, v.Data)
	}
	return z
}

func TestPublishedFSAFIsItsPapersAlgorithm(t *testing.T) {
	for _, A := range []prlib.Operator{phaseMasks(3, 8, 8), prlib.Must(operator.Dense(gaussianMatrix(200, 64), 8, 8))} {
		p, start := noiseless(A, complexPicture(8)), prlib.Must(simulate.RandomSignal(1, 8, 8))
		if r := mustSolve(t, p, solver.FSAF{Published: true}, prlib.StartAt(start), prlib.Iterations(12), prlib.Watch(fsafIterate(p, start, 12))); r.NRMSE > 1e-8 {
			t.Errorf("%T: %v", A, r)
		}
	}
}

func TestPublishedFSAFHasNoEscape(t *testing.T) {
	exact := map[bool]int{}
	for seed := range uint64(8) {
		x := prlib.Must(simulate.Sinusoids(200, 5, 4, seed))
		p := noiseless(denseOf(prlib.Must(simulate.GaussianMatrix(440, 200, seed))), x)
		for _, published := range []bool{false, true} {
			if r := mustSolve(t, p, solver.FSAF{Published: published}, prlib.Seed(seed), prlib.Watch(x)); r.NRMSE < 1e-5 {
				exact[published]++
			} else if published && r.Status == prlib.Converged && r.Residual > 1e-7 {
				t.Errorf("a false fixed point: %v", r)
			}
		}
	}
	if exact[true] >= exact[false] {
		t.Errorf("%d of 8 are exact as published, and %d with the escape", exact[true], exact[false])
	}
}

func TestPublishedFisherWFNeverHalves(t *testing.T) {
	tv := prior.HuberTV(0.05, 0.1)
	p, start := countsOf("gaussian", cameraman(4, 5), 0.25, 0.1).With(tv), prlib.Must(simulate.RandomSignal(2, 4, 5))
	vec.Scale(start.Data, 0.01)
	want := start
	for range 8 {
		want = fisherIterate(p, tv, want, 1)
	}
	r := mustSolve(t, p, solver.FisherWF{Published: true}, prlib.StartAt(start), prlib.Iterations(8), prlib.Watch(want))
	if r.NRMSE > 1e-9 || r.Trace[1].Cost < r.Trace[0].Cost {
		t.Errorf("%v, whose first step takes the cost from %g to %g", r, r.Trace[0].Cost, r.Trace[1].Cost)
	}
}

// With one inner step, an iteration is eq. 45 and then eq. 36 of Fatima et al. (2022).
func TestPublishedPDMMIsItsPapersAlgorithm(t *testing.T) {
	p := prlib.Must(simulate.Poisson(phaseMasks(4, 16), smoothWave(16), simulate.Exposure{MeanCount: 2, Background: 0.1}, 1))
	y, b, start := p.Loss.Data().Intensity.Data, 0.1, prlib.Must(simulate.RandomSignal(1, 16))
	field := func(x prlib.Complex) []complex128 { return prlib.Must(prlib.Field(p.Operator, x)).Data }
	x, z := start.Clone(), make([]float64, len(y))
	for i, d := range field(x) {
		z[i] = y[i] / (vec.Abs2(d) + b)
	}
	for range 6 {
		d, dz := field(x), make([]complex128, len(y))
		solve := func() { // x = A⁺(d∘z), where AᴴA is a multiple of I
			vec.Weight(dz, z, d)
			p.Operator.Adjoint(x.Data, dz)
			vec.Scale(x.Data, 1/p.Operator.(prlib.DiagonalGram).GramDiagonal()[0])
		}
		solve()
		for i, Pdz := range field(x) {
			h, c := vec.Abs2(d[i]), 2*real(cmplx.Conj(d[i])*(Pdz-dz[i]))
			if B := b + c - h; y[i] > 0 {
				z[i] = (math.Sqrt(B*B+8*h*y[i]) - B) / (4 * h)
			}
		}
		solve()
	}
	r := mustSolve(t, p, solver.PDMM{Published: true, Steps: 1}, prlib.StartAt(start), prlib.Iterations(6), prlib.Watch(x))
	if last := r.Trace[6]; last.NRMSE > 1e-9 {
		t.Errorf("%+v", last)
	}
}

func TestPublishedMethodsSolveEasyProblems(t *testing.T) {
	x := smoothWave(20)
	p := prlib.Must(simulate.Poisson(denseOf(gaussianMatrix(240, 20)), x, simulate.Exposure{MeanCount: 1e4, Background: 1}, 1))
	for _, name := range solver.Names() {
		s := prlib.Must(solver.ByName(name, solver.Settings{Published: true}))
		if r := mustSolve(t, p, s, prlib.Watch(x), prlib.Iterations(3000)); r.NRMSE > 0.02 {
			t.Error(r)
		}
	}
}

// With no background a few entries of z dwarf the rest, so z can look settled before the cost
// has fallen. An inner loop that ended there would raise the cost, and x would never come to rest.
func TestPublishedPDMMNeverRaisesTheCostOnAMatrixWithNoBackground(t *testing.T) {
	for seed := range uint64(4) {
		A := denseOf(prlib.Must(simulate.UniformMatrix(800, 20, seed)))
		x := prlib.Must(simulate.RandomSignal(seed, 20)).Scale(0.2)
		p := prlib.Must(simulate.Poisson(A, x, simulate.Exposure{}, seed))
		r := mustSolve(t, p, solver.PDMM{Published: true}, prlib.Iterations(600), prlib.Tolerance(0))
		for i, now := range r.Trace[1:] {
			if rise := now.Cost - r.Trace[i].Cost; rise > 1e-10 {
				t.Errorf("seed %d: iteration %d raises the cost by %g", seed, now.Iteration, rise)
				break
			}
		}
	}
}

func TestDirectMMTakesTheSameStepsWithAndWithoutAStoredMatrix(t *testing.T) {
	stored := withHoles(prlib.Must(simulate.Poisson(denseOf(gaussianMatrix(240, 20)), smoothWave(20), simulate.Exposure{Background: 0.1}, 1)))
	applied := stored
	applied.Operator = struct{ prlib.Operator }{stored.Operator}
	options := []prlib.Option{prlib.StartAt(prlib.Must(simulate.RandomSignal(1, 20))), prlib.Iterations(5)}
	want := mustSolve(t, applied, solver.MM{Direct: true}, options...)
	got := mustSolve(t, stored, solver.MM{Direct: true}, append(options, prlib.Watch(want.X))...)
	if got.NRMSE > 1e-9 || got.Applications != want.Applications {
		t.Errorf("the estimates differ by %g, after %d applications and %d", got.NRMSE, got.Applications, want.Applications)
	}
}
