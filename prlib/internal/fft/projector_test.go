package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib/internal/cpu"
)

const beta = 0.9

var (
	er   = Rule{V: 1}
	hio  = Rule{A: 1, C: -beta, U: -1, V: 1 + beta}
	raar = Rule{A: beta, C: 1 - 2*beta, U: -beta, V: 2 * beta}
	// overRelaxed moves the inside part 1.8 times as far as HIO does.
	overRelaxed = Rule{A: 1, C: -beta, U: -1.8, V: 1.8 + beta}
)

// plainStep does what Projector.Step does, point by point.
func plainStep(plan *Plan, r Rule, rho []complex128, modulus []float64, mask []bool) (estimate, field []complex128, misfit float64) {
	ps := func(i int, z, test complex128) complex128 {
		switch {
		case !mask[i], r.NonNegative && real(test) < 0:
			return 0
		case r.Real || r.NonNegative:
			return complex(real(z), 0)
		}
		return z
	}
	estimate, field = make([]complex128, len(rho)), make([]complex128, len(rho))
	plan.Forward(field, rho)
	for i, m := range modulus {
		if !math.IsNaN(m) {
			field[i] = cmplx.Rect(m, cmplx.Phase(field[i]+0))
		}
	}
	plan.Inverse(field, field)
	for i, p := range field {
		z := complex(r.U, 0)*rho[i] + complex(r.V, 0)*p
		test := z
		if r.Fienup {
			test = p
		}
		estimate[i], rho[i] = ps(i, p, p), complex(r.A, 0)*rho[i]+complex(r.C, 0)*p+ps(i, z, test)
	}
	plan.Forward(field, estimate)
	for i, m := range modulus {
		if d := cmplx.Abs(field[i]) - m; !math.IsNaN(m) {
			misfit += d * d
		}
	}
	return estimate, field, misfit
}

// scattered returns a mask with holes that leaves out whole lines on every axis.
func scattered(shape []int, seed uint64) []bool {
	rng := rand.New(rand.NewPCG(seed, 2))
	mask := make([]bool, size(shape))
	for i := range mask {
		mask[i] = rng.IntN(5) > 0
	}
	for a, n := range shape {
		skipped := rng.Perm(n)[:rng.IntN(n/2+1)]
		for i := range mask {
			mask[i] = mask[i] && !slices.Contains(skipped, i/size(shape[a+1:])%n)
		}
	}
	return mask
}

func someModuli(n int) []float64 {
	modulus := make([]float64, n)
	for i, z := range noise(n, 5) {
		if modulus[i] = cmplx.Abs(z); i%7 == 3 {
			modulus[i] = math.NaN()
		}
	}
	return modulus
}

func TestProjectorFollowsItsRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		axes := rapid.IntRange(2, 3).Draw(t, "axes")
		shape := rapid.SliceOfN(rapid.IntRange(6, 100/axes-14), axes, axes).Draw(t, "shape")
		r := rapid.SampledFrom([]Rule{er, hio, raar, overRelaxed}).Draw(t, "rule")
		r.Real, r.NonNegative, r.Fienup = rapid.Bool().Draw(t, "real"), rapid.Bool().Draw(t, "non-negative"), rapid.Bool().Draw(t, "Fienup")
		pauses := rapid.SliceOfN(rapid.Bool(), 4, 4).Draw(t, "pauses")
		keepAt := rapid.IntRange(0, 3).Draw(t, "keep")
		onEachPath(func() {
			checkProjector[float64](t, shape, r, append(pauses, false), keepAt, 1e-9)
			// A sign that rounding decides would part the runs.
			if !r.NonNegative || !r.Fienup {
				checkProjector[float32](t, shape, r, append(pauses, false), keepAt, singleTolerance)
			}
		})
	})
}

// singleTolerance allows for five steps, each of which can amplify rounding severalfold.
const singleTolerance = 1e-3

func checkProjector[F Float](t failer, shape []int, r Rule, pauses []bool, keepAt int, tolerance float64) {
	n, plan := size(shape), New(shape...)
	rho, modulus, mask, got := noise(n, 1), someModuli(n), scattered(shape, 9), make([]complex128, n)
	p := NewProjector[F](Outline{In: shape, Out: shape, Gain: 1}, modulus, 0.25, r)
	plan.Forward(got, rho)
	p.SetField(got)
	p.SetSupport(mask)
	var kept []complex128
	for step, pause := range pauses {
		estimate, field, want := plainStep(plan, r, rho, modulus, mask)
		if misfit := p.Step(got, pause); !(math.Abs(misfit-want) <= tolerance*want) {
			t.Fatalf("%v: step %d has misfit %v, want %v", cpu.Path(), step, misfit, want)
		}
		expect(t, "the field", got, field, tolerance)
		p.Estimate(got)
		expect(t, "the estimate", got, estimate, tolerance)
		if step == keepAt {
			p.Keep()
			kept = estimate
		}
		if pause && step%2 == 0 {
			mask = scattered(shape, uint64(step))
			p.SetSupport(mask)
		}
	}
	expect(t, "the kept estimate", p.Kept(), kept, tolerance)
}

func TestProjectorGivesZeroThePhaseZero(t *testing.T) {
	shape := []int{9, 10}
	n := size(shape)
	want, _, _ := plainStep(New(shape...), hio, make([]complex128, n), someModuli(n), slices.Repeat([]bool{true}, n))
	onEachPath(func() {
		p, got := NewProjector[float64](Outline{In: shape, Out: shape, Gain: 1}, someModuli(n), 1, hio), make([]complex128, n)
		p.SetSupport(nil)
		p.Step(nil, false)
		p.Estimate(got)
		expect(t, "the first estimate", got, want, 1e-14)
	})
}

func TestProjectorIgnoresThreadsAndAllocatesNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, shape := range [][]int{{200, 190}, {34, 33, 32}} {
		n, mask := size(shape), scattered(shape, 1)
		r := hio
		r.NonNegative = len(shape) == 2
		p, start := NewProjector[float64](Outline{In: shape, Out: shape, Gain: 1}, someModuli(n), 1, r), noise(n, 1)
		run := func() float64 {
			p.SetField(start)
			p.SetSupport(mask)
			return p.Step(nil, false) + p.Step(nil, true)
		}
		runtime.GOMAXPROCS(1)
		want := run()
		runtime.GOMAXPROCS(3)
		if got := run(); got != want {
			t.Errorf("%v: %v on three threads, %v on one", shape, got, want)
		}
		if allocations := testing.AllocsPerRun(2, func() { run() }); allocations > 0 {
			t.Errorf("%v: %v allocations", shape, allocations)
		}
	}
}

func BenchmarkProjector(b *testing.B) {
	b.Run("double", benchmarkProjector[float64])
	b.Run("single", benchmarkProjector[float32])
}

func benchmarkProjector[F Float](b *testing.B) {
	positive := hio
	positive.NonNegative = true
	for _, shape := range [][]int{{256, 256}, {1024, 1024}, {128, 128, 128}} {
		n := size(shape)
		mask, half := make([]bool, n), slices.Repeat([]int{shape[0] / 2}, len(shape))
		for i := range size(half) {
			mask[place(i, half, shape)] = true
		}
		for i, r := range []Rule{er, hio, overRelaxed, positive} {
			b.Run(fmt.Sprint(shape, []string{"er", "hio", "relaxed", "positive"}[i]), func(b *testing.B) {
				p := NewProjector[F](Outline{In: shape, Out: shape, Gain: 1}, someModuli(n), 1, r)
				p.SetField(noise(n, 1))
				p.SetSupport(mask)
				p.Step(nil, false)
				for b.Loop() {
					p.Step(nil, false)
				}
			})
		}
	}
}
