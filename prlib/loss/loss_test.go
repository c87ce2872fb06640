package loss_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/kerneltest"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

func pixels(values ...float64) prlib.Real {
	return prlib.Real{Shape: prlib.Shape{1, len(values)}, Data: values}
}

func normal(n int, seed uint64) []complex128 {
	v := make([]complex128, n)
	random.Normal(random.New(seed, "test"), v)
	return v
}

// everyLoss has dark, bright and unmeasured pixels, with each kind of background.
func everyLoss() map[string]prlib.ProximalLoss {
	const rows, cols = 3, 7
	y, uneven := prlib.New[float64](rows, cols), prlib.New[float64](rows, cols)
	for i := range y.Data {
		y.Data[i], uneven.Data[i] = float64(i%4), 0.1*float64(i%3)
	}
	y.Data[5], y.Data[20] = math.NaN(), math.NaN()
	all := map[string]prlib.ProximalLoss{}
	for name, d := range map[string]prlib.Data{
		"b=0": {Intensity: y}, "b=0.1": {Intensity: y, Background: 0.1}, "b map": {Intensity: y, BackgroundMap: uneven},
	} {
		all["poisson "+name] = prlib.Must(loss.NewPoisson(d))
		all["gaussian "+name] = prlib.Must(loss.NewGaussian(d, 0.7))
		all["weighted "+name] = prlib.Must(loss.NewWeightedGaussian(d, uneven))
		all["amplitude "+name] = prlib.Must(loss.NewAmplitude(d))
		all["binned "+name] = prlib.Must(loss.NewBinned(all["poisson "+name], 2))
	}
	return all
}

func fieldLen(l prlib.Loss) int {
	bin := prlib.Problem{Loss: l}.Bin()
	return len(l.Data().Intensity.Data) * bin * bin
}

func valueAlong(l prlib.Loss, v, u []complex128, t float64) float64 {
	w := slices.Clone(v)
	vec.AddScaled(w, t, u)
	return l.Value(w)
}

func near(got, want, tol float64) bool { return math.Abs(got-want) <= tol*(1+math.Abs(want)) }

func TestValuesByHand(t *testing.T) {
	d := prlib.Data{Intensity: pixels(5, 0, math.NaN()), Background: 1}
	v := []complex128{3i, 1, 7}
	poisson := prlib.Must(loss.NewPoisson(d))
	for name, c := range map[string]struct{ got, want float64 }{
		"poisson":   {poisson.Value(v), 10 - 5*math.Log(10) + 2},
		"deviance":  {poisson.Deviance(v), 5 + 5*math.Log(0.5) + 2},
		"fisher":    {poisson.Fisher(v, []complex128{1, 2i, 9}), 4*0.9 + 16*0.5},
		"gaussian":  {prlib.Must(loss.NewGaussian(d, 2)).Value(v), (25 + 4) / 4.0},
		"amplitude": {prlib.Must(loss.NewAmplitude(d)).Value(v), 1 + 1},
	} {
		if !near(c.got, c.want, 1e-14) {
			t.Errorf("%s = %v, want %v", name, c.got, c.want)
		}
	}
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	kerneltest.OnEveryPath(t, derivativesMatchFiniteDifferences)
}

func derivativesMatchFiniteDifferences(t *testing.T) {
	const h, at = 1e-5, 0.3
	for name, l := range everyLoss() {
		for seed := range uint64(5) {
			v, u := normal(fieldLen(l), 2*seed), normal(fieldLen(l), 2*seed+1)
			f := func(t float64) float64 { return valueAlong(l, v, u, t) }
			g := slices.Clone(v)
			l.Gradient(g, g)
			if got, want := vec.Dot(g, u), (f(h)-f(-h))/(2*h); !near(got, want, 1e-6) {
				t.Errorf("%s: gradient gives slope %v, want %v", name, got, want)
			}
			curved, ok := l.(prlib.CurvedLoss)
			if !ok {
				continue
			}
			slope, curvature := curved.Along(v, u, at)
			if want := (f(at+h) - f(at-h)) / (2 * h); !near(slope, want, 1e-6) {
				t.Errorf("%s: slope %v, want %v", name, slope, want)
			}
			if want := (f(at+h) - 2*f(at) + f(at-h)) / (h * h); !near(curvature, want, 1e-4) {
				t.Errorf("%s: curvature %v, want %v", name, curvature, want)
			}
		}
	}
}

// bruteForce finds where the slope of a function of ρ ≥ 0 turns positive for
// good, by a scan and then bisection. Slopes resolve what values would round away.
func bruteForce(slope func(rho float64) float64, top float64) float64 {
	const cells = 2000
	lo, hi := 0.0, top/cells
	for i := 1; i < cells; i++ {
		if rho := top * float64(i) / cells; slope(rho) < 0 {
			lo, hi = rho, rho+top/cells
		}
	}
	for range 200 {
		if mid := (lo + hi) / 2; slope(mid) < 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	return lo
}

type pixelCase struct {
	name  string
	loss  prlib.ProximalLoss
	slope func(rho float64) float64
}

func pixelCases() (cases []pixelCase) {
	for _, y := range []float64{-4, -0.01, 0, 0.05, 1, 7, 900} {
		for _, b := range []float64{0, 0.01, 3} {
			// The other pixels fill a vector, and keep the data from being empty.
			d := prlib.Data{Intensity: pixels(y, 10, 10, 10, 10, 10, 10, 10), Background: b}
			name := fmt.Sprintf(" y=%g b=%g", y, b)
			cases = append(cases,
				pixelCase{"gaussian" + name, prlib.Must(loss.NewGaussian(d, 0.5)), func(r float64) float64 { return 16 * r * (r*r + b - y) }},
				pixelCase{"amplitude" + name, prlib.Must(loss.NewAmplitude(d)), func(r float64) float64 { return 2 * (r - math.Sqrt(max(y-b, 0))) }})
			if y >= 0 {
				cases = append(cases, pixelCase{"poisson" + name, prlib.Must(loss.NewPoisson(d)), func(r float64) float64 { return 2 * r * (1 - y/(r*r+b)) }})
			}
		}
	}
	return cases
}

func TestProxMatchesBruteForce(t *testing.T) {
	for _, c := range pixelCases() {
		binned := prlib.Must(loss.NewBinned(c.loss, 2))
		for exponent := -12; exponent <= 12; exponent += 2 {
			alpha := math.Pow10(exponent)
			for _, size := range []float64{0, 1e-6, 0.3, 2, 50} {
				want := bruteForce(func(r float64) float64 { return alpha*c.slope(r) + r - size }, 64)
				phase := cmplx.Rect(1, 2)
				if size == 0 {
					phase = 1
				}
				for _, path := range cpu.Available() {
					previous := cpu.Use(path)
					v, w := make([]complex128, 8), make([]complex128, 32)
					v[0], w[0], w[17] = vec.Times(size, phase), complex(0.6*size, 0), complex(0, 0.8*size)
					c.loss.Prox(v, v, alpha)
					binned.Prox(w, w, alpha)
					cpu.Use(previous)
					if cmplx.Abs(v[0]-vec.Times(want, phase)) > 1e-9*want+1e-30 || cmplx.IsNaN(v[0]) {
						t.Errorf("%v: %s, α=%g, |v|=%g: got %v, want modulus %v", path, c.name, alpha, size, v[0], want)
					}
					if got := vec.Norm([]complex128{w[0], w[1], w[16], w[17]}); !(math.Abs(got-want) <= 1e-9*want+1e-30) {
						t.Errorf("%v: binned %s, α=%g, ‖v‖=%g: got norm %v, want %v", path, c.name, alpha, size, got, want)
					}
				}
			}
		}
	}
}

func TestProxBeatsEveryOtherPoint(t *testing.T) { kerneltest.OnEveryPath(t, proxBeatsEveryOtherPoint) }

func proxBeatsEveryOtherPoint(t *testing.T) {
	for name, l := range everyLoss() {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			seed := rapid.Uint64().Draw(t, "seed")
			alpha := math.Pow(10, rapid.Float64Range(-3, 3).Draw(t, "log α"))
			v, z := normal(fieldLen(l), seed), make([]complex128, fieldLen(l))
			objective := func() float64 {
				d := slices.Clone(z)
				vec.AddScaled(d, -1, v)
				return alpha*l.Value(z) + vec.Dot(d, d)/2
			}
			l.Prox(z, v, alpha)
			best := objective()
			vec.AddScaled(z, math.Pow(10, rapid.Float64Range(-4, 0).Draw(t, "log distance")), normal(len(z), seed+1))
			if other := objective(); !(best <= other) {
				t.Fatalf("the proximal point scores %v, a neighbour %v", best, other)
			}
		}))
	}
}

func TestProxAtTheEndsOfAlpha(t *testing.T) {
	d := prlib.Data{Intensity: pixels(5, math.NaN()), Background: 1}
	for _, l := range []prlib.ProximalLoss{prlib.Must(loss.NewPoisson(d)), prlib.Must(loss.NewGaussian(d, 1)), prlib.Must(loss.NewAmplitude(d))} {
		for alpha, want := range map[float64]complex128{0: 3i, math.Inf(1): 2i} {
			v := []complex128{3i, 4}
			if l.Prox(v, v, alpha); !(cmplx.Abs(v[0]-want) < 1e-12) || v[1] != 4 {
				t.Errorf("%T at α=%g gives %v, want [%v 4]", l, alpha, v, want)
			}
		}
	}
}

func errOf[T any](_ T, err error) error { return err }

func TestBadDataAreRefused(t *testing.T) {
	good := prlib.Data{Intensity: pixels(1, 2)}
	for cause, err := range map[string]error{
		"negative (-1)":  errOf(loss.NewPoisson(prlib.Data{Intensity: pixels(1, -1)})),
		"no signal":      errOf(loss.NewAmplitude(prlib.Data{Intensity: pixels(0, 0)})),
		"unmeasured":     errOf(loss.NewAmplitude(prlib.Data{Intensity: pixels(math.NaN())})),
		"infinite":       errOf(loss.NewAmplitude(prlib.Data{Intensity: pixels(math.Inf(1))})),
		"holds nothing":  errOf(loss.NewAmplitude(prlib.Data{})),
		"background at":  errOf(loss.NewPoisson(prlib.Data{Intensity: pixels(1), Background: -1})),
		"background is":  errOf(loss.NewPoisson(prlib.Data{Intensity: pixels(1), BackgroundMap: pixels(1, 2)})),
		"noise level":    errOf(loss.NewGaussian(good, math.NaN())),
		"one weight for": errOf(loss.NewWeightedGaussian(good, pixels(1))),
		"weight at":      errOf(loss.NewWeightedGaussian(good, pixels(1, -1))),
		"at least 1":     errOf(loss.NewBinned(prlib.Must(loss.NewPoisson(good)), 0)),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error about %q", err, cause)
		}
	}
}

func TestZeroWeightMeansUnmeasured(t *testing.T) {
	y := pixels(4, 1e9)
	l := prlib.Must(loss.NewWeightedGaussian(prlib.Data{Intensity: y}, pixels(1, 0)))
	if l.Data().Measured() != 1 || y.Data[1] != 1e9 {
		t.Errorf("the loss holds %v, and the caller %v", l.Data().Intensity.Data, y.Data)
	}
}
