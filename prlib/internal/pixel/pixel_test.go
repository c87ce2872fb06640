package pixel_test

import (
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"slices"
	"testing"

	"example.com/prlab/prlib/internal/kerneltest"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// plain is a loss as a function f of the modulus t, with data y and parameter p.
type plain struct {
	name        string
	build       func(y []float64, p pixel.Parameter) *pixel.Loss
	f           func(t, y, p float64) (value, first, second float64)
	information func(t, p float64) float64
	modulus     func(y, p float64) float64
}

var plains = []plain{{
	"poisson", pixel.Poisson,
	func(t, y, b float64) (_, _, _ float64) {
		m := t*t + b
		return m - y*math.Log(m), 2 * t * (1 - y/m), 2*(1-y/m) + 4*y*t*t/(m*m)
	},
	func(t, b float64) float64 { return 4 * t * t / (t*t + b) },
	func(y, b float64) float64 { return math.Sqrt(max(y-b, 0)) },
}, {
	"gaussian", pixel.Gaussian,
	func(t, d, w float64) (_, _, _ float64) {
		return w * (t*t - d) * (t*t - d), 4 * w * t * (t*t - d), 4 * w * (3*t*t - d)
	},
	func(t, w float64) float64 { return 8 * w * t * t },
	func(d, _ float64) float64 { return math.Sqrt(d) },
}, {
	"amplitude", func(a []float64, _ pixel.Parameter) *pixel.Loss { return pixel.Amplitude(a) },
	func(t, a, _ float64) (_, _, _ float64) { return (t - a) * (t - a), 2 * (t - a), 2 },
	func(_, _ float64) float64 { return 2 },
	func(a, _ float64) float64 { return a },
}}

// example is a loss with dark, bright and unmeasured pixels.
type example struct {
	plain
	*pixel.Loss
	y []float64
	p pixel.Parameter
}

func examples(n int) (all []example) {
	y, uneven := make([]float64, n), make([]float64, n)
	for i := range y {
		y[i], uneven[i] = float64(i%4), 0.1*float64(i%3)
		if i%7 == 3 {
			y[i], uneven[i] = math.NaN(), math.NaN()
		}
	}
	for _, m := range plains {
		for _, p := range []pixel.Parameter{pixel.Uniform(0), pixel.Uniform(0.3), pixel.Varying(uneven)} {
			all = append(all, example{m, m.build(y, p), y, p})
		}
	}
	return all
}

// at returns the loss at pixel i and its derivatives in the direction u.
func (e example) at(i int, z, u complex128) (value, slope, curvature float64) {
	t, turned := cmplx.Abs(z), u/vec.Sign(z)
	value, first, second := e.f(t, e.y[i], e.p.At(i))
	return value, first * real(turned), second*real(turned)*real(turned) + first/t*imag(turned)*imag(turned)
}

func (e example) checkSum(t *testing.T, name string, got float64, term func(i int) float64) {
	t.Helper()
	kerneltest.Sum(t, e.name+" "+name, got, len(e.y), func(i int) float64 {
		if math.IsNaN(e.y[i]) {
			return 0
		}
		return term(i)
	})
}

func (e example) checkScore(t *testing.T, v []complex128, value, misfit float64) {
	t.Helper()
	e.checkSum(t, "value", value, func(i int) float64 { f, _, _ := e.at(i, v[i], 0); return f })
	e.checkSum(t, "misfit", misfit, func(i int) float64 { return math.Pow(cmplx.Abs(v[i])-e.modulus(e.y[i], e.p.At(i)), 2) })
}

// gradient is at v for pixel i.
func (e example) gradient(i int, z complex128) complex128 {
	if math.IsNaN(e.y[i]) {
		return 0
	}
	_, re, _ := e.at(i, z, 1)
	_, im, _ := e.at(i, z, 1i)
	return complex(re, im)
}

func onEveryExample(t *testing.T, test func(t *testing.T, e example, v, u []complex128)) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, n := range kerneltest.Lengths() {
			for _, e := range examples(n) {
				test(t, e, kerneltest.Normal(t, n, 1), kerneltest.Normal(t, n, 2))
			}
		}
	})
}

func TestSumsMatchTheFormulas(t *testing.T) {
	onEveryExample(t, func(t *testing.T, e example, v, u []complex128) {
		value, misfit := e.Score(v)
		e.checkScore(t, v, value, misfit)
		e.checkScore(t, v, e.Value(v), misfit)
		slope, curvature := e.Along(v, u, 0.25)
		e.checkSum(t, "slope", slope, func(i int) float64 { _, s, _ := e.at(i, v[i]+u[i]/4, u[i]); return s })
		e.checkSum(t, "curvature", curvature, func(i int) float64 { _, _, c := e.at(i, v[i]+u[i]/4, u[i]); return c })
		e.checkSum(t, "Fisher", e.Fisher(v, u), func(i int) float64 { return e.information(cmplx.Abs(v[i]), e.p.At(i)) * vec.Abs2(u[i]) })
	})
}

func TestMapsMatchTheFormulas(t *testing.T) {
	const alpha = 0.7
	onEveryExample(t, func(t *testing.T, e example, v, dst []complex128) {
		e.Gradient(dst, v)
		kerneltest.Equal(t, e.name+" gradient", 1e-14, dst, func(i int) complex128 { return e.gradient(i, v[i]) })
		e.Prox(dst, v, alpha)
		kerneltest.Equal(t, e.name+" before Prox", 1e-13, v, func(i int) complex128 {
			return dst[i] + alpha*e.gradient(i, dst[i])
		})
		if e.Prox(v, v, alpha); !slices.Equal(v, dst) {
			t.Fatalf("%s: Prox differs in place", e.name)
		}
	})
}

func TestAdvanceMatchesTheFormulas(t *testing.T) {
	onEveryExample(t, func(t *testing.T, e example, v, u []complex128) {
		from, direction := slices.Clone(v), slices.Clone(u)
		value, misfit := e.Advance(u, v, -0.25, u)
		kerneltest.Equal(t, e.name+" field", 1e-15, v, func(i int) complex128 { return from[i] - direction[i]/4 })
		kerneltest.Equal(t, e.name+" gradient", 1e-14, u, func(i int) complex128 { return e.gradient(i, v[i]) })
		e.checkScore(t, v, value, misfit)
		value, misfit = e.Move(from, -0.25, direction)
		kerneltest.Equal(t, e.name+" moved field", 0, from, func(i int) complex128 { return v[i] })
		e.checkScore(t, v, value, misfit)
	})
}

func TestQuarticGivesTheSlope(t *testing.T) {
	onEveryExample(t, func(t *testing.T, e example, v, u []complex128) {
		if e.name != "gaussian" {
			return
		}
		c := e.Quartic(v, u)
		for _, at := range []float64{-1, 0, 0.5, 2} {
			e.checkSum(t, "Quartic", 4*(c[0]+at*(c[1]+at*(c[2]+at*c[3]))), func(i int) float64 {
				_, slope, _ := e.at(i, v[i]+vec.Times(at, u[i]), u[i])
				return slope
			})
		}
	})
}

func TestWeightedGradientsMatchTheFormulas(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, n := range kerneltest.Lengths() {
			a, v, dst := examples(n)[0].y, kerneltest.Normal(t, n, 1), kerneltest.Normal(t, n, 2)
			v[n/2] = 0
			pixel.Truncated(dst, v, a, 0.7)
			kerneltest.Equal(t, "Truncated", 1e-15, dst, func(i int) complex128 {
				if cmplx.Abs(v[i]) > a[i]/1.7 {
					return v[i] - vec.Times(a[i], vec.Sign(v[i]))
				}
				return 0
			})
			pixel.Reweighted(dst, v, a, 5)
			kerneltest.Equal(t, "Reweighted", 1e-15, dst, func(i int) complex128 {
				if r := cmplx.Abs(v[i]); r > 0 && !math.IsNaN(a[i]) {
					return vec.Times(r/(r+5*a[i]), v[i]-vec.Times(a[i], vec.Sign(v[i])))
				}
				return 0
			})
		}
	})
}

func TestDarkField(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		dark, u := make([]complex128, 8), slices.Repeat([]complex128{3i}, 8)
		none, some := make([]float64, 8), slices.Repeat([]float64{2}, 8)
		if got := pixel.Poisson(none, pixel.Uniform(0)).Value(dark); got != 0 {
			t.Errorf("0·log 0 gives %v", got)
		}
		counted := pixel.Poisson(some, pixel.Uniform(0))
		if got := counted.Value(dark); !math.IsInf(got, 1) {
			t.Errorf("counts in the dark cost %v, want +Inf", got)
		}
		if got := counted.Fisher(dark, u); got != 8*4*9 {
			t.Errorf("the Fisher information is %v", got)
		}
		if slope, curvature := counted.Along(dark, u, 0); slope != 0 || curvature != 8*2*9 {
			t.Errorf("Poisson derivatives are %v and %v", slope, curvature)
		}
		if slope, curvature := pixel.Amplitude(some).Along(dark, u, 0); slope != -8*2*2*3 || curvature != 8*2*9 {
			t.Errorf("amplitude derivatives are %v and %v", slope, curvature)
		}
		counted.Gradient(u, dark)
		kerneltest.Equal(t, "Poisson gradient", 0, u, func(int) complex128 { return 0 })
		pixel.Amplitude(some).Gradient(u, dark)
		kerneltest.Equal(t, "amplitude gradient", 0, u, func(int) complex128 { return -4 })
	})
}

func TestNonFiniteFieldsShow(t *testing.T) {
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		for _, e := range examples(16) {
			for _, bad := range []complex128{cmplx.NaN(), cmplx.Inf()} {
				v := kerneltest.Normal(t, 16, 1)
				v[1] = bad
				value, misfit := e.Score(v)
				if e.Prox(v, v, 1); value < math.Inf(1) || misfit < math.Inf(1) || vec.FirstNonFinite(v) != 1 {
					t.Errorf("%s hides %v: value %v, misfit %v, Prox %v", e.name, bad, value, misfit, v[1])
				}
			}
		}
	})
}

// newtonError returns the relative size of Newton's step for ρ³ + pρ = q, worked out exactly.
func newtonError(rho, p, q float64) float64 {
	r, linear := new(big.Rat).SetFloat64(rho), new(big.Rat).SetFloat64(p)
	f := new(big.Rat).Mul(r, r)
	excess, _ := f.Add(f, linear).Mul(f, r).Sub(f, new(big.Rat).SetFloat64(q)).Float64()
	return math.Abs(excess/(3*rho*rho+p)) / rho
}

// With c = 1/(4αw) = 1, the Gaussian operator solves ρ³ + (1 − d)ρ = |v|.
func TestCubicRootIsAccurateToRounding(t *testing.T) {
	const n = 4000
	rng, d, v := random.New(1, "cubic"), make([]float64, n), make([]complex128, n)
	for i := range n {
		q := math.Pow(10, 40*rng.Float64()-20)
		decades := []float64{1, 20}[i%2] // the guess is worst where both terms matter
		p := math.Copysign(math.Cbrt(q*q), rng.NormFloat64()) * math.Pow(10, decades*(2*rng.Float64()-1))
		d[i], v[i] = 1-p, complex(q, 0)
	}
	kerneltest.OnEveryPath(t, func(t *testing.T) {
		roots := make([]complex128, n)
		pixel.Gaussian(d, pixel.Uniform(0.5)).Prox(roots, v, 0.5)
		for i, root := range roots {
			rho, p := real(root), 1-d[i]
			if e := newtonError(rho, p, real(v[i])); !(e < 1e-15 && rho > 0 && 3*rho*rho+p > 0) {
				t.Fatalf("p = %g, q = %g: the root %g is off by %g", p, real(v[i]), rho, e)
			}
		}
	})
}

func BenchmarkLoss(b *testing.B) {
	for _, n := range []int{1 << 13, 1 << 22} {
		v, u, dst := kerneltest.Normal(b, n, 1), kerneltest.Normal(b, n, 2), kerneltest.Normal(b, n, 3)
		for i, e := range examples(n) {
			if i%3 != 1 {
				continue
			}
			for _, c := range []struct {
				name string
				f    func()
			}{
				{"Value", func() { e.Value(v) }}, {"Score", func() { e.Score(v) }}, {"Gradient", func() { e.Gradient(dst, v) }},
				{"Along", func() { e.Along(v, u, 1) }}, {"Fisher", func() { e.Fisher(v, u) }}, {"Prox", func() { e.Prox(dst, v, 1) }},
				{"Advance", func() { e.Advance(dst, v, 1e-9, u) }}, {"Move", func() { e.Move(v, 1e-9, u) }},
			} {
				b.Run(fmt.Sprint(e.name, "/", c.name, "/", n), func(b *testing.B) {
					for b.Loop() {
						c.f()
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/pixel")
				})
			}
		}
	}
}
