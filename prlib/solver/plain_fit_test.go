package solver_test

import (
	"context"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

var plainFits = []prlib.Solver{
	solver.WF{}, solver.TWF{}, solver.TAF{}, solver.STAF{}, solver.RAF{},
	solver.FSAF{}, solver.FSAF{AmplitudeSearch: true}, solver.FSWF{}, solver.Sobolev{}, solver.EP{}, solver.Auto{},
}

func gaussianMatrix(m, n int) prlib.Complex { return prlib.Must(simulate.GaussianMatrix(m, n, 1)) }

func denseOf(matrix prlib.Complex) prlib.Operator { return prlib.Must(operator.Dense(matrix)) }

func phaseMasks(count int, signal ...int) prlib.Operator {
	return prlib.Must(operator.MaskedDFT(prlib.Must(simulate.PhaseMasks(count, signal, 1)), nil))
}

func complexPicture(side int) prlib.Complex {
	return prlib.Must(simulate.WithPhase(prlib.Must(simulate.Image("camera", side, side)), prlib.Must(simulate.Image("astronaut", side, side)), math.Pi))
}

func smoothWave(n int) prlib.Complex {
	x := prlib.New[complex128](n)
	for i := range x.Data {
		angle := 2 * math.Pi * float64(i) / float64(n)
		x.Data[i] = cmplx.Rect(1, 1.3*angle) + cmplx.Rect(0.7, -2.6*angle) + 0.5i
	}
	return x
}

func noiseless(A prlib.Operator, x prlib.Complex) prlib.Problem {
	return prlib.Must(simulate.Noiseless(A, x))
}

func warns(r prlib.Result, about string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, about) })
}

func TestPlainFitsRecoverUnderEveryModel(t *testing.T) {
	const m, n = 240, 20
	A, x := denseOf(gaussianMatrix(m, n)), smoothWave(n)
	plain := noiseless(A, x)
	gaps, lit := plain.Loss.Data().Intensity.Clone(), prlib.Map(plain.Loss.Data().Intensity, func(y float64) float64 { return y + 3 })
	for i := 0; i < m; i += 7 {
		gaps.Data[i] = math.NaN()
	}
	holed, positive := x.Clone(), x.Abs().Complex()
	clear(holed.Data[3:6])
	for name, c := range map[string]struct {
		p     prlib.Problem
		truth prlib.Complex
	}{
		"plain":        {plain, x},
		"masks":        {noiseless(phaseMasks(12, n), x), x},
		"offset":       {noiseless(offsetOperator{A, prlib.Must(simulate.RandomSignal(2, m)).Data}, x), x},
		"unmeasured":   {plain.WithLoss(prlib.Must(loss.NewAmplitude(prlib.Data{Intensity: gaps}))), x},
		"background":   {plain.WithLoss(prlib.Must(loss.NewGaussian(prlib.Data{Intensity: lit, Background: 3}, 0))), x},
		"real":         {noiseless(A, x.Real().Complex()).With(prior.Real{}), x.Real().Complex()},
		"real matrix":  {noiseless(denseOf(gaussianMatrix(m, n).Real().Complex()), positive).With(prior.Real{}), positive},
		"non-negative": {noiseless(A, positive).With(prior.NonNegative{}), positive},
		"support":      {noiseless(A, holed).With(prior.Support(holed.Mask())), holed},
	} {
		for _, method := range plainFits {
			r, err := prlib.Solve(t.Context(), c.p, method, prlib.Watch(c.truth), prlib.Iterations(3000))
			if method.Name() == "staf" && name == "masks" {
				if err == nil || !strings.Contains(err.Error(), "use taf") {
					t.Errorf("%s: staf gives %v, want a pointer to taf", name, err)
				}
			} else if err != nil || r.NRMSE > 1e-5 {
				t.Errorf("%s: %v, error %v", name, r, err)
			}
		}
	}
}

func TestPlainFitsIgnoreScale(t *testing.T) {
	A, x := denseOf(gaussianMatrix(120, 20)), smoothWave(20)
	tiny := prlib.Map(x, func(z complex128) complex128 { return z * 1e-12 })
	for _, method := range plainFits {
		want := prlib.Must(prlib.Solve(t.Context(), noiseless(A, x), method, prlib.Iterations(6)))
		for _, gain := range []float64{1e-9, 1e25} {
			got := prlib.Must(prlib.Solve(t.Context(), noiseless(prlib.Must(operator.Scaled(A, gain)), tiny), method, prlib.Iterations(6)))
			vec.Scale(got.X.Data, 1e12)
			if e := vec.PhaseAlignedError(got.X.Data, want.X.Data); e > 1e-8 {
				t.Errorf("%s differs by %.2g at the gain %g", method.Name(), e, gain)
			}
		}
	}
}

// Each first step is written out as its paper has it, for a matrix of unit variance.
func TestFixedStepsFollowTheirPapers(t *testing.T) {
	const m, n = 90, 8
	matrix := gaussianMatrix(m, n)
	vec.Scale(matrix.Data, math.Sqrt(m*n)/vec.Norm(matrix.Data))
	p, z := noiseless(denseOf(matrix), smoothWave(n)), prlib.Must(simulate.RandomSignal(5, n))
	y, v := p.Loss.Data().Intensity.Data, prlib.Must(prlib.Field(p.Operator, z)).Data
	var phi, misfit float64
	for i := range y {
		phi, misfit = phi+y[i]/m, misfit+math.Abs(y[i]-vec.Abs2(v[i]))/m
	}
	when := map[bool]float64{true: 1}
	for method, weight := range map[prlib.Solver]func(r, y float64) float64{
		solver.WF{}:  func(r, y float64) float64 { return (1 - math.Exp(-1.0/330)) / phi * (r*r - y) },
		solver.TAF{}: func(r, y float64) float64 { return 0.9 * when[r/math.Sqrt(y) >= 1/1.7] * (1 - math.Sqrt(y)/r) },
		solver.RAF{}: func(r, y float64) float64 { return 5 / (1 + 10*math.Sqrt(y)/r) * (1 - math.Sqrt(y)/r) },
		solver.TWF{}: func(r, y float64) float64 {
			rho := r / vec.Norm(z.Data)
			return 0.2 * when[rho >= 0.3 && rho <= 5 && math.Abs(y-r*r) <= 5*misfit*rho] * 2 * (r*r - y) / (r * r)
		},
	} {
		want := z.Clone()
		for i := range y {
			for j, a := range matrix.Plane(i).Data {
				want.Data[j] -= complex(weight(cmplx.Abs(v[i]), y[i])/m, 0) * cmplx.Conj(a) * v[i]
			}
		}
		got := prlib.Must(prlib.Solve(t.Context(), p, method, prlib.StartAt(z), prlib.Iterations(1)))
		if e := vec.PhaseAlignedError(got.X.Data, want.Data); e > 1e-12 {
			t.Errorf("%s is %.2g from its paper's step", method.Name(), e)
		}
	}
}

func TestPlainFitsRestAtASolutionAndAllocateNothing(t *testing.T) {
	x := smoothWave(20)
	p := noiseless(denseOf(gaussianMatrix(120, 20)), x)
	for _, method := range plainFits {
		r, err := prlib.Solve(t.Context(), p, method, prlib.StartAt(x), prlib.Watch(x), prlib.Tolerance(0), prlib.Iterations(60))
		if err != nil || r.NRMSE > 1e-10 || r.Iteration != 60 {
			t.Errorf("from the truth: %v, error %v", r, err)
		}
		probe := prlib.NewSolver("probe", func(run *prlib.Run, x prlib.Complex) func() {
			s := prlib.Must(method.Begin(run, x))
			if n := testing.AllocsPerRun(4, func() { prlib.Must(s.Step()) }); n > 0 {
				t.Errorf("%s allocates %g times an iteration", method.Name(), n)
			}
			return func() {}
		})
		prlib.Must(prlib.Solve(t.Context(), p, probe, prlib.Iterations(0)))
	}
}

func TestPlainFitsRefuseWhatTheyCannotDo(t *testing.T) {
	p := noiseless(phaseMasks(4, 4, 4), complexPicture(4))
	pooled := prlib.Must(loss.NewAmplitude(prlib.Data{Intensity: prlib.Must(simulate.RandomSignal(1, 4, 2, 2)).Abs()}))
	for cause, c := range map[string]struct {
		p      prlib.Problem
		method prlib.Solver
	}{
		"use lbfgs":   {p.With(prior.HuberTV(1, 1)), solver.FSAF{}},
		"use ppxa":    {p.WithLoss(prlib.Must(loss.NewBinned(pooled, 2))), solver.EP{}},
		"step is -1":  {p, solver.TAF{Step: -1}},
		"growth is 1": {p, solver.Sobolev{Growth: 1}},
	} {
		if _, err := prlib.Solve(t.Context(), c.p, c.method); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error about %q", err, cause)
		}
	}
	if r, err := prlib.Solve(t.Context(), p, solver.RAF{Step: 1e6}); err != nil || !warns(r, "shortened") {
		t.Errorf("with a wild step: %v, %v, %v", r, r.Warnings, err)
	}
}

func TestThreeMasksSufficeForFSAFButNotTAF(t *testing.T) {
	x := complexPicture(48)
	run := func(s prlib.Solver) prlib.Result {
		return prlib.Must(prlib.Solve(t.Context(), noiseless(phaseMasks(3, 48, 48), x), s, prlib.Watch(x), prlib.Iterations(300)))
	}
	fsaf, auto, taf := run(solver.FSAF{}), run(solver.Auto{}), run(solver.TAF{})
	if fsaf.NRMSE > 1e-5 || auto.NRMSE > 1e-5 || taf.NRMSE < 0.1 || 4*auto.Applications > 3*fsaf.Applications {
		t.Errorf("%v\n%v\n%v", fsaf, auto, taf)
	}
}

func TestFSAFLeavesTheFalseFixedPointsOfItsStep(t *testing.T) {
	exact := 0
	for seed := range uint64(8) {
		x := prlib.Must(simulate.Sinusoids(200, 5, 4, seed))
		p := noiseless(denseOf(prlib.Must(simulate.GaussianMatrix(440, 200, seed))), x)
		if prlib.Must(prlib.Solve(t.Context(), p, solver.FSAF{}, prlib.Seed(seed), prlib.Watch(x))).NRMSE < 1e-5 {
			exact++
		}
	}
	if exact < 6 {
		t.Errorf("%d of 8 trials are exact at m = 2.2n", exact)
	}
}

func TestAutoOnFewMeasurements(t *testing.T) {
	if testing.Short() {
		t.Skip("many whole runs, which are slow under the race detector")
	}
	picture, grey := complexPicture(64), complexPicture(24).Abs().Complex()
	white := prlib.Must(simulate.RandomSignal(3, 60))
	realWhite := white.Real().Complex()
	noisy := func(A prlib.Operator, x prlib.Complex, level float64) prlib.Problem {
		v := prlib.Must(prlib.Field(A, x)).Data
		return prlib.Must(simulate.AmplitudeNoise(A, x, level*vec.Norm(v)/math.Sqrt(float64(len(v))), 1))
	}
	uneven := gaussianMatrix(600, 60) // with rows over three decades, which EP does not expect
	for i := range 600 {
		vec.Scale(uneven.Plane(i).Data, math.Pow(10, -float64(i)/200))
	}
	binary := func(count int) prlib.Operator {
		return prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(count, grey.Shape, 1)), nil))
	}
	mismatched := noiseless(denseOf(gaussianMatrix(300, 60)), white)
	mismatched.Operator = phaseMasks(5, 60)
	mismatched.Loss.Data().Intensity.Shape = prlib.Shape{5, 60}
	for name, c := range map[string]struct {
		p               prlib.Problem
		truth           prlib.Complex
		most            float64
		method, warning string
	}{
		"smooth at 2.1n":     {noiseless(denseOf(gaussianMatrix(315, 150)), smoothWave(150)), smoothWave(150), 2e-5, "ep", ""},
		"white at 3n":        {noiseless(denseOf(gaussianMatrix(180, 60)), white), white, 1e-5, "ep", ""},
		"uneven rows":        {noiseless(denseOf(uneven), white), white, 1e-5, "staf", ""},
		"uniform matrix":     {noiseless(denseOf(prlib.Must(simulate.UniformMatrix(300, 60, 1))), white), white, 1e-5, "ep", ""},
		"real matrix":        {noisy(denseOf(gaussianMatrix(240, 60).Real().Complex()), realWhite, 0.02), realWhite, 0.03, "real", ""},
		"binary masks":       {noiseless(binary(4), grey), grey, 1e-5, "ep", ""},
		"mirrored data":      {noiseless(binary(2), grey).With(prior.Real{}), grey, 0.3, "ep", "too few"},
		"two masks":          {noiseless(phaseMasks(2, 64, 64), picture), picture, 0.02, "ep", "too few"},
		"two masks, real":    {noiseless(phaseMasks(2, 24, 24), grey).With(prior.Real{}), grey, 1e-5, "ep", ""},
		"real, unstated":     {noiseless(phaseMasks(2, 24, 24), grey), grey, 1e-5, "real", "too few"},
		"white real, 2n":     {noiseless(phaseMasks(2, 60), realWhite), realWhite, 1e-5, "real", "too few"},
		"noise":              {noisy(phaseMasks(5, 60), white, 0.05), white, 0.08, "raar", ""},
		"large and noisy":    {noisy(phaseMasks(3, 72, 72), complexPicture(72), 0.02), complexPicture(72), 0.05, "ep", ""},
		"noise at 2.2n":      {noisy(denseOf(gaussianMatrix(330, 150)), smoothWave(150), 0.02), smoothWave(150), 0.07, "ep", ""},
		"noisy intensities":  {prlib.Must(simulate.Gaussian(phaseMasks(5, 60), white, 0.05, 1)), white, 0.08, "likelihood", ""},
		"the wrong operator": {mismatched, white, math.Inf(1), "raar", "masks or the matrix"},
	} {
		r, err := prlib.Solve(t.Context(), c.p, solver.Auto{}, prlib.Watch(c.truth))
		warned := len(r.Warnings) == 0 && c.warning == "" || c.warning != "" && warns(r, c.warning)
		if err != nil || r.NRMSE > c.most || r.Status == prlib.IterationLimit || !warned || !strings.Contains(r.Setting("method"), c.method) {
			t.Errorf("%s: %v by %s, warnings %q, error %v", name, r, r.Setting("method"), r.Warnings, err)
		}
		if score := prlib.Must(c.p.Score(r.X)); math.Abs(score.Residual-r.Residual) > 1e-9 {
			t.Errorf("%s: the residual is %g, but %g is reported", name, score.Residual, r.Residual)
		}
	}
}

func TestAutoKeepsItsBestAttemptWhenCutShort(t *testing.T) {
	x := prlib.Must(simulate.RandomSignal(3, 60))
	p := prlib.Must(simulate.AmplitudeNoise(phaseMasks(5, 60), x, 0.05, 1))
	whole := prlib.Must(prlib.Solve(t.Context(), p, solver.Auto{}, prlib.Watch(x)))
	first := slices.IndexFunc(whole.Trace, func(r prlib.Record) bool { return r.Residual < 1.001*whole.Residual })
	for _, stop := range []int{first + 15, first + 25} {
		ctx, cancel := context.WithCancel(t.Context())
		interrupt := prlib.Progress(func(now prlib.Record, _ int) {
			if now.Iteration == stop {
				cancel()
			}
		})
		for _, cut := range []prlib.Option{prlib.Iterations(stop), interrupt} {
			if r, err := prlib.Solve(ctx, p, solver.Auto{}, prlib.Watch(x), cut); err != nil || r.Iteration != stop || r.NRMSE > 1.1*whole.NRMSE {
				t.Errorf("cut at %d: %v, error %v; the whole run gives %v", stop, r, err, whole)
			}
		}
		cancel()
	}
}

// However tiny, sparse or underdetermined the problem, a run gives an estimate
// within the constraints, and the residual that belongs to it.
func TestPlainFitsSurviveDegenerateProblems(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, n := rapid.IntRange(1, 12).Draw(t, "m"), rapid.IntRange(1, 4).Draw(t, "n")
		entries := rapid.SampledFrom([]complex128{0, 0, 1, -1, 2, 0.5i})
		matrix := prlib.Complex{Shape: prlib.Shape{m, n}, Data: rapid.SliceOfN(entries, m*n, m*n).Draw(t, "matrix")}
		y := prlib.Real{Shape: prlib.Shape{m}, Data: rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, 4, 100, -1, math.NaN()}), m, m).Draw(t, "y")}
		matrix.Data[0], y.Data[0] = 1, 1
		A := denseOf(matrix)
		if rapid.Bool().Draw(t, "as masks") {
			A = prlib.Must(operator.MaskedDFT(matrix, nil))
			y = prlib.Real{Shape: matrix.Shape, Data: slices.Repeat(y.Data, n)}
		}
		priors := rapid.SampledFrom([][]prlib.Prior{nil, {prior.Real{}}, {prior.NonNegative{}}, {prior.PurePhase{}}, {prior.Absorbing{}}}).Draw(t, "priors")
		p := prlib.Problem{Operator: A, Loss: prlib.Must(loss.NewAmplitude(prlib.Data{Intensity: y})), Priors: priors}
		method := rapid.SampledFrom(append(plainFits, solver.Auto{}, solver.Auto{})).Draw(t, "method")
		r, err := prlib.Solve(t.Context(), p, method)
		if err != nil {
			if !strings.Contains(err.Error(), "use taf") && !strings.Contains(err.Error(), "try the random start") {
				t.Fatal(err)
			}
			return
		}
		projected := r.X.Clone()
		p.Project(projected.Data)
		vec.AddScaled(projected.Data, -1, r.X.Data)
		if score := prlib.Must(p.Score(r.X)); vec.Norm(projected.Data) > 1e-12 || !(math.Abs(score.Residual-r.Residual) < 1e-6*(1+r.Residual)) {
			t.Fatalf("%v, but x = %v has the residual %g", r, r.X.Data, score.Residual)
		}
	})
}

func TestEPStaysFiniteWhenOnlyADeadMaskSeesLight(t *testing.T) {
	masks := prlib.Complex{Shape: prlib.Shape{7, 1}, Data: []complex128{1, 0, 0, 0, 0, 0, 0}}
	y := prlib.Real{Shape: masks.Shape, Data: []float64{1, 0, 0, 0, 0, 0, 100}}
	p := prlib.Problem{Operator: prlib.Must(operator.MaskedDFT(masks, nil)), Loss: prlib.Must(loss.NewAmplitude(prlib.Data{Intensity: y}))}
	if _, err := prlib.Solve(t.Context(), p, solver.EP{}); err != nil {
		t.Error(err)
	}
}
