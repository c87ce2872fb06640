package posterior

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
)

func TestGivenModulusMatchesQuadrature(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b, variance := rapid.Float64Range(0, 3).Draw(t, "b"), rapid.Float64Range(0.01, 5).Draw(t, "variance")
		p, realField := complex(rapid.Float64Range(-3, 3).Draw(t, "p"), 0), rapid.Bool().Draw(t, "real")
		points, spread := 2, 2*variance
		if !realField {
			points, spread, p = 720, variance, p*cmplx.Rect(1, 2)
		}
		var want complex128
		total := 0.0
		for k := range points {
			u := cmplx.Rect(b, 2*math.Pi*float64(k)/float64(points))
			w := math.Exp((math.Pow(cmplx.Abs(p)-b, 2) - vec.Abs2(u-p)) / spread)
			want, total = want+vec.Times(w, u), total+w
		}
		want = vec.Times(1/total, want)
		got := make([]complex128, 2)
		remaining := GivenModulus(got, []complex128{p, p}, variance, []float64{b, math.NaN()}, realField)
		if cmplx.Abs(got[0]-want) > 1e-4 || got[1] != p || math.Abs(2*remaining-variance-b*b+vec.Abs2(want)) > 3e-4 {
			t.Fatalf("means %v and variance %g; want %v, then %v", got, remaining, want, p)
		}
	})
}

// The posterior mean solves (AᴴA + gν/S)x = Aᴴq, by a filter or by iteration.
func TestSignalSolvesItsNormalEquations(t *testing.T) {
	shape := prlib.Shape{6, 10}
	phase := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.PhaseMasks(3, shape, 1)), nil))
	binary := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(3, shape, 1)), nil))
	dense := prlib.Must(operator.Dense(prlib.Must(simulate.GaussianMatrix(200, 60, 1)), shape...))
	truth := prlib.Must(simulate.Image("camera", 6, 10))
	for i, A := range []prlib.Operator{phase, binary, dense} {
		for _, priors := range [][]prlib.Prior{nil, {prior.Real{}}} {
			check := prlib.NewSolver("check", func(run *prlib.Run, x prlib.Complex) func() {
				s, back, rest := NewSignal(run, vec.Dot(truth.Data, truth.Data)*model.OperatorOf(run).Gain(), false), run.NewSignal().Data, run.NewSignal().Data
				s.gram.Apply(back, truth.Data)
				for range 30 {
					copy(rest, back)
					s.Update(x.Data, rest, 0.05*s.gain)
				}
				s.gram.Apply(rest, x.Data)
				s.prior.filter(x.Data, x.Data, s.stiffness)
				vec.Combine3(rest, 1, rest, 1, x.Data, -1, back)
				if e := vec.Norm(rest) / vec.Norm(x.Data); e > 0.01 {
					t.Errorf("operator %d with priors %v leaves %.2g of the prior's pull", i, priors, e)
				}
				return func() {}
			})
			prlib.Must(prlib.Solve(t.Context(), prlib.Must(simulate.Noiseless(A, truth)).With(priors...), check, prlib.Iterations(0)))
		}
	}
}
