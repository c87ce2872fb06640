package solver

import (
	"cmp"
	"errors"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/project"
	"example.com/prlab/prlib/loss"
)

// SO2D is HIO with both step lengths chosen afresh in every iteration, at the
// saddle point of εm² − εs² (Marchesini 2007, §5):
//
//	ρ ← ρ + α·Ps(Pm ρ − ρ) − β·(I − Ps) Pm ρ
//
// The search applies no operator, so an iteration costs two applications, like
// HIO's. It needs linear constraints: a support, real values or both.
// See [ER] for what all projection methods share.
type SO2D struct {
	// Beta is the feedback from which the searches begin. The default is 0.9.
	Beta float64
	// Alpha selects Pm as in [ER]. It is not the step length α.
	Alpha float64
	// Watch, if set, is shown every search.
	Watch func(Saddle)
}

// Saddle is the search in one iteration of [SO2D]. It is valid only during the
// call that receives it.
type Saddle struct {
	// Iteration counts from 1.
	Iteration int
	// Path lists the points (α, β) that the search went through, from its first
	// guess to the saddle point. Last comes the step taken, which stops a little short.
	Path [][2]float64
	// Value returns ψ(α, β), which is εm² − εs² after that step.
	Value func(alpha, beta float64) float64
}

// Name returns "so2d".
func (SO2D) Name() string { return "so2d" }

// DefaultStart is as in [ER].
func (SO2D) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

// Begin starts a run from x.
func (s SO2D) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	return s.begin(run, x, 2)
}

// SO4D is [SO2D] with two more directions: the parts of the previous step inside
// and outside the constraints. They act as momentum, and shorten the slow last
// approach to a solution.
type SO4D struct {
	// Beta and Alpha are as in [SO2D].
	Beta, Alpha float64
}

// Name returns "so4d".
func (SO4D) Name() string { return "so4d" }

// DefaultStart is as in [ER].
func (SO4D) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

// Begin starts a run from x.
func (s SO4D) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	return SO2D{Beta: s.Beta, Alpha: s.Alpha}.begin(run, x, 4)
}

func (s SO2D) begin(run *prlib.Run, x prlib.Complex, directions int) (prlib.Stepper, error) {
	beta := cmp.Or(s.Beta, 0.9)
	if err := checkRelaxation("β", beta, 0.9); err != nil {
		return nil, err
	}
	run.Note("beta", "%g", beta)
	detector, object, err := project.Sides(run, s.Alpha)
	switch {
	case err != nil:
		return nil, err
	case !object.Linear():
		return nil, errors.New("the saddle-point search needs linear constraints, a support or real values: for others, such as non-negativity, use hio or raar")
	case object.Lossy():
		return nil, errors.New("the saddle-point search cannot follow evanescent waves: use raar or dr")
	}
	modulus, norm := run.Modulus()
	t := &saddleStepper{run: run, detector: detector, object: object, watch: s.Watch, search: project.Search{Beta: beta, Norm: norm}}
	if detector.Classical() {
		t.space = project.NewSpace(directions, modulus)
		_, t.misfitIsCost = run.Loss.(*loss.Amplitude)
	} else {
		_, out := run.Operator.Dims()
		t.space = project.NewProximalSpace(directions, out.Len(), detector.Project)
	}
	run.Field(t.space.R, x.Data)
	run.Project(x.Data)
	run.Field(t.space.Q, x.Data)
	t.score = detector.Score(t.space.Q)
	t.Subspace = object.Subspace(x)
	t.restart()
	return t, nil
}

type saddleStepper struct {
	project.Subspace // Ps, which holds the estimate

	run          *prlib.Run
	detector     *project.Detector
	object       *project.Object
	space        *project.Space
	search       project.Search
	watch        func(Saddle)
	misfitIsCost bool
	score        prlib.Score
}

// restart takes up new constraints.
func (s *saddleStepper) restart() {
	s.Restart(s.space.Rs, s.space.R)
	s.space.Restart()
}

func (s *saddleStepper) Step() (prlib.Status, error) {
	if s.object.ShrinkDue(s.run.Iteration()) {
		s.object.Shrink(s.Estimate(), s.score.Residual)
		s.restart()
	}
	s.Project(s.space.Q, s.space.P)
	tau, misfit := s.search.Find(s.space)
	if s.watch != nil {
		s.watch(s.shown())
	}
	s.space.Move(tau)

	if s.misfitIsCost {
		s.score = prlib.Score{Cost: misfit, Residual: math.Sqrt(misfit) / s.search.Norm}
	} else {
		s.score = s.detector.Score(s.space.Q)
	}
	return s.detector.Verdict(s.score), nil
}

func (s *saddleStepper) Score() prlib.Score { return s.score }

func (s *saddleStepper) shown() Saddle {
	shown := Saddle{Iteration: s.run.Iteration() + 1, Value: func(alpha, beta float64) float64 {
		return s.space.Value(project.Vector{alpha, beta})
	}}
	for _, tau := range s.search.Path {
		shown.Path = append(shown.Path, [2]float64{tau[0], tau[1]})
	}
	return shown
}
