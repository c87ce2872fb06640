package prior_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
)

func ExampleHuberTV() {
	steps := prlib.Complex{Shape: prlib.Shape{4}, Data: []complex128{0, 0.1, 2.1, 2.1}}
	fmt.Printf("%.3f %.3f\n", prior.HuberTV(10, 0.5).Value(steps), prior.TV(10).Value(steps))
	// Output: 8.800 21.000
}

func TestSparsityValueAndGradient(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 5), 1, 3).Draw(t, "shape")
		seed := rapid.Uint64().Draw(t, "seed")
		x, d := prlib.Must(simulate.RandomSignal(seed, shape...)), prlib.Must(simulate.RandomSignal(seed+1, shape...))
		s, T := prior.HuberTV(3, rapid.SampledFrom([]float64{0, 0.1, 1, 10}).Draw(t, "alpha")), prlib.Must(operator.Differences(shape...))
		if rapid.Bool().Draw(t, "wavelet") {
			T = prlib.Must(operator.Wavelet(2, shape...))
			s.Transform = T
		}
		want := 0.0
		for _, z := range prlib.Must(prlib.Field(T, x)).Data {
			switch r := cmplx.Abs(z); {
			case s.Alpha == 0:
				want += 3 * r
			case r < s.Alpha:
				want += 3 * r * r / 2
			default:
				want += 3 * (s.Alpha*r - s.Alpha*s.Alpha/2)
			}
		}
		if got := s.Value(x); math.Abs(got-want) > 1e-12*want {
			t.Fatalf("value %g, want %g", got, want)
		}
		const h = 1e-6
		at := func(step float64) float64 {
			moved := x.Clone()
			vec.AddScaled(moved.Data, step, d.Data)
			return s.Value(moved)
		}
		g := make([]complex128, len(x.Data))
		s.Gradient(g, x)
		if got, want := vec.Dot(g, d.Data), (at(h)-at(-h))/(2*h); math.Abs(got-want) > 1e-5*(1+math.Abs(want)) {
			t.Fatalf("slope %g, but differences give %g", got, want)
		}
	})
}

func TestSparsityRefusesBadSettings(t *testing.T) {
	for want, s := range map[string]prior.Sparsity{
		"weight is -1":      prior.TV(-1),
		"weight is NaN":     prior.HuberTV(math.NaN(), 1),
		"corner α":          prior.HuberTV(1, math.Inf(1)),
		"transform takes 3": prior.L1(1, prlib.Must(operator.Identity(3))),
	} {
		if err := s.Check(prlib.Shape{4}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one about %q", err, want)
		}
	}
}
