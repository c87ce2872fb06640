package hologram

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/project"
	"example.com/prlab/prlib/internal/vec"
)

// Solver is the accelerated proximal gradient method of Beck and Teboulle (2009)
// on the modulus error, with restarts. The signal is x = level·t, and the level,
// which is the amplitude of the illumination, is fitted along with t.
type Solver struct {
	Model Model
	// Level holds the first guess, and is kept up to date during the run.
	Level *float64
	// Steps is the number of iterations planned.
	Steps int
}

// Name returns "fista".
func (Solver) Name() string { return "fista" }

// Begin starts from x. The operator must propagate.
func (s Solver) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	detector, err := project.NewDetector(run, math.Inf(1))
	if err != nil {
		return nil, err
	}
	stack := model.OperatorOf(run).Stack()
	f := &fista{
		Solver: s, run: run, detector: detector, lipschitz: stack.Gain * float64(len(stack.Planes)),
		x: x, previous: slices.Clone(x.Data), back: run.NewSignal().Data,
		v: run.NewField().Data, w: run.NewField().Data, fitted: run.NewField().Data,
		measured: float64(run.Loss.Data().Measured()),
	}
	run.Field(f.v, x.Data)
	copy(f.w, f.v)
	f.score = detector.Score(f.v)
	return f, nil
}

type fista struct {
	Solver
	run       *prlib.Run
	detector  *project.Detector
	lipschitz float64
	measured  float64

	x              prlib.Complex
	previous, back []complex128
	v, w, fitted   []complex128 // v and w are the fields of x and of previous
	age            float64      // iterations since the last restart
	score          prlib.Score
}

func (f *fista) Step() (prlib.Status, error) {
	momentum := f.age / (f.age + 3)
	vec.Combine(f.w, 1+momentum, f.v, -momentum, f.w)
	f.detector.Project(f.fitted, f.w)
	// For a lossless operator this is a gradient step. Otherwise it also drops the
	// evanescent waves, in which the pull would break the object into specks.
	f.run.Adjoint(f.back, f.fitted)

	// The fit of the level is damped, and kept out of the momentum, which would make it ring.
	_, norm := f.run.Modulus()
	gain := 1 + min(max((vec.Dot(f.w, f.fitted)-vec.Dot(f.w, f.w))/(norm*norm), -0.5), 0.5)/2
	misfit := f.score.Residual * norm / math.Sqrt(f.measured*f.lipschitz)
	sums := proximalStep.Run(len(f.back), parallel.Grain, stepArguments{
		values: f.Model.Range, x: f.x.Data, previous: f.previous, back: f.back,
		momentum: momentum, step: 1 / f.lipschitz, level: *f.Level, gain: gain, pull: f.Model.Pull * misfit / *f.Level,
	})
	*f.Level *= gain
	f.x.Data, f.previous = f.previous, f.x.Data
	f.run.Project(f.x.Data)
	f.v, f.w = f.w, f.v
	vec.Scale(f.w, gain)
	f.run.Field(f.v, f.x.Data)
	f.score = f.detector.Score(f.v)

	uphill, moved, contrast := sums[0], sums[1], sums[2]
	if f.age++; uphill > 0 {
		f.age = 0
	}
	const still = 2e-4
	if verdict := f.detector.Verdict(f.score); verdict != prlib.Running || f.age < 5 || moved > still*still*contrast {
		return verdict, nil
	}
	return prlib.Converged, nil
}

func (f *fista) Estimate() prlib.Complex { return f.x }
func (f *fista) Score() prlib.Score      { return f.score }
func (f *fista) Planned() int            { return f.Steps }

type stepArguments struct {
	values                            Range
	x, previous, back                 []complex128
	momentum, step, level, gain, pull float64
}

// proximalStep overwrites previous with the next estimate. It sums the restart
// test of O'Donoghue and Candès (2015), the squared move, and the squared contrast.
var proximalStep = parallel.NewLoop(func(a *stepArguments, lo, hi int) (sums parallel.Sums) {
	for i := lo; i < hi; i++ {
		x := a.x[i]
		ahead := x + vec.Times(a.momentum, x-a.previous[i])
		t := a.values.shrink(vec.Times(a.step/a.level, a.back[i]), a.pull)
		next := vec.Times(a.level*a.gain, t)
		a.previous[i], a.x[i] = next, vec.Times(a.gain, x)
		against, move := vec.Times(a.gain, ahead)-next, next-a.x[i]
		sums[0] += real(against)*real(move) + imag(against)*imag(move)
		sums[1] += vec.Abs2(move)
		sums[2] += a.level * a.level * vec.Abs2(t-1)
	}
	return sums
})
