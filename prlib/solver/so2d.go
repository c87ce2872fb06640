package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fused"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/project"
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
	// Published steps onto the saddle point, and begins each search from the mean
	// of the last five Hessians. By default the step stops a little short, and each
	// search begins from HIO's Hessian, since the mean diverges now and then.
	// Step 7 leaves its test and its line search open: either way, a trial that
	// raises Φ is dropped for the true Hessian in a smaller region.
	Published bool
	// NewtonSteps, unless zero, replaces the quasi-Newton search by the plainer one
	// that the paper derives first: so many Newton steps with the true Hessian
	// (eq. 31), from HIO's step. The whole step is then taken, as if Published.
	NewtonSteps int
}

// Saddle is the search in one iteration of [SO2D]. It is valid only during the
// call that receives it.
type Saddle struct {
	// Iteration counts from 1.
	Iteration int
	// Path lists the points (α, β) that the search went through, from its first
	// guess to the saddle point. Last comes the step taken, which by default stops a little short.
	Path [][2]float64
	// Value returns ψ(α, β), which is εm² − εs² after that step.
	Value func(alpha, beta float64) float64
}

// Name returns "so2d".
func (SO2D) Name() string { return "so2d" }

// DefaultStart is as in [ER].
func (SO2D) DefaultStart(p prlib.Problem) prlib.Initializer { return project.Start(p) }

func (s SO2D) requirements(*prlib.Run) []requirement {
	return append(projecting(s.Alpha), linearConstraints("hio", "raar"), requirement{
		met: func(run *prlib.Run) bool {
			A := model.OperatorOf(run)
			return !A.Propagates() || A.Diagonal() != nil
		},
		lack: "the saddle-point search cannot follow evanescent waves", instead: []string{"raar", "dr"},
	})
}

// Begin starts a run from x.
func (s SO2D) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	return s.begin(run, x, 2)
}

func (s SO2D) begin(run *prlib.Run, x prlib.Complex, directions int) (prlib.Stepper, error) {
	beta := cmp.Or(s.Beta, 0.9)
	if err := checkRelaxation("β", beta, 0.9); err != nil {
		return nil, err
	}
	if s.NewtonSteps < 0 {
		return nil, fmt.Errorf("the number of Newton steps is %d: give a few, or 0 for the quasi-Newton search", s.NewtonSteps)
	}
	run.Note("beta", "%g", beta)
	sides, err := beginProjection(run, s, s.Alpha)
	if err != nil {
		return nil, err
	}
	t := &saddleStepper{
		published:    s.Published || s.NewtonSteps > 0,
		newtonSteps:  s.NewtonSteps,
		watch:        s.Watch,
		sides:        sides,
		hio:          project.Vector{1, beta},
		misfitIsCost: sides.Detector.MisfitIsCost(),
	}
	if modulus, _ := run.Modulus(); sides.Detector.Classical() {
		t.space = project.NewSpace(directions, modulus)
	} else {
		_, out := run.Operator.Dims()
		t.space = project.NewProximalSpace(directions, out.Len(), sides.Detector.Project)
	}
	run.Field(t.space.R, x.Data)
	run.Project(x.Data)
	run.Field(t.space.Q, x.Data)
	t.score = sides.Detector.Score(t.space.Q)
	if t.Subspace = fused.Subspace(sides, x); t.Subspace == nil {
		t.Subspace = sides.Object.Subspace(x)
	}
	t.restart()
	return t, nil
}

const (
	smallMerit   = 0.01  // the share of Φ(0) at which step 4 finds the gradient small
	noDirection  = 1e-14 // the share of the field below which a direction is rounding error
	searchSteps  = 3     // a closer search gains nothing measurable
	patientSteps = 10    // the paper sets no limit
	longestStep  = 20    // along any direction, should the model be nearly singular
)

// undershoot stops each step short of the saddle point. Exact steps zigzag as in
// steepest descent, and with the last step's directions they can circle for ever.
var undershoot = project.Vector{0.87, 0.87, 0.6, 0.6}

type saddleStepper struct {
	project.Subspace // Ps, which holds the estimate

	published   bool
	newtonSteps int
	watch       func(Saddle)
	sides       project.Sides
	space       *project.Space // ρ, Ps ρ, Pm ρ and Ps Pm ρ as the fields R, Rs, P and Q
	hio         project.Vector // the step (1, β)

	recent   [5]project.Vector // the saddle points of the last searches
	hessians [5]project.Matrix
	searches int
	path     []project.Vector

	misfitIsCost bool
	score        prlib.Score
}

// Step and search are the ten steps at the end of §5.
func (s *saddleStepper) Step() (prlib.Status, error) {
	if s.sides.Object.ShrinkDue(s.sides.Run.Iteration()) {
		s.sides.Object.ShrinkNow(s.Estimate(), s.score.Residual)
		s.restart()
	}
	s.Project(s.space.Q, s.space.P) // 1: the directions of eq. 24 are Q − Rs and Q − P
	tau, misfit := s.search()
	if s.published {
		s.show(tau)
		s.space.MoveKeepingDirections(tau) // 10
	} else {
		tau = tau.Each(undershoot)
		s.show(tau)
		s.space.Move(tau)
	}
	if _, norm := s.sides.Run.Modulus(); s.misfitIsCost {
		s.score = prlib.Score{Cost: misfit, Residual: math.Sqrt(misfit) / norm}
	} else {
		s.score = s.sides.Detector.Score(s.space.Q)
	}
	return s.sides.Detector.Verdict(s.score), nil
}

// search returns the saddle point τ of eq. 23, and the misfit of the estimate.
func (s *saddleStepper) search() (tau project.Vector, misfit float64) {
	if s.newtonSteps > 0 {
		return s.newtonSearch()
	}
	_, norm := s.sides.Run.Modulus()
	tau, meanHessian := s.guess()                                      // 2, 3
	gradient, gram, misfit := s.space.Survey(tau)                      // 4: eq. 26
	region := project.NewTrustRegion(gram, s.hio[1], noDirection*norm) // 1, 2: eq. 33
	steps := searchSteps
	if s.published {
		region.SetNormalized(meanHessian) // 3
		steps = patientSteps
	}
	s.path = append(s.path[:0], tau)
	for ; steps > 0 && region.Merit(gradient) > smallMerit; steps-- { // 4: eq. 29
		step := region.NewtonStep(gradient) // 5: eq. 31
		trial := tau.Plus(1, step)
		if next := s.space.Gradient(trial); region.Merit(next) <= region.Merit(gradient) {
			region.Learn(step, next.Plus(-1, gradient))                // 6, 8: eq. 36 and 30
			tau, gradient, s.path = trial, next, append(s.path, trial) // 9
		} else { // 7, taking the Hessian's error for too large when Φ rises
			region.SetHessian(s.space.Hessian(tau, gram))
			region.Shrink(step)
		}
	}
	if !s.published {
		tau = tau.Plus(1, region.NewtonStep(gradient)) // free, since nothing needs its gradient
	}
	return s.remember(tau, &region), misfit
}

// newtonSearch is search with the true Hessian at every step.
func (s *saddleStepper) newtonSearch() (tau project.Vector, misfit float64) {
	_, norm := s.sides.Run.Modulus()
	tau = s.hio
	gradient, gram, misfit := s.space.Survey(tau)
	region := project.NewTrustRegion(gram, s.hio[1], noDirection*norm)
	s.path = append(s.path[:0], tau)
	for step := range s.newtonSteps {
		if step > 0 {
			gradient = s.space.Gradient(tau)
		}
		region.SetHessian(s.space.Hessian(tau, gram))
		tau = tau.Plus(1, region.NewtonStep(gradient)) // eq. 31
		s.path = append(s.path, tau)
	}
	return tau, misfit
}

// guess returns HIO's step and no Hessian at first, and then the means of the last five.
func (s *saddleStepper) guess() (tau project.Vector, H project.Matrix) {
	if s.searches < len(s.recent) {
		return s.hio, H
	}
	share := 1 / float64(len(s.recent))
	for k := range s.recent {
		tau = tau.Plus(share, s.recent[k])
		for i := range H {
			H[i] = H[i].Plus(share, s.hessians[k][i])
		}
	}
	return tau, H
}

// remember bounds the outcome of a search, and keeps it for later guesses.
func (s *saddleStepper) remember(tau project.Vector, region *project.TrustRegion) project.Vector {
	for i, usual := range s.hio {
		if tau[i] = min(max(tau[i], -longestStep), longestStep); !region.Uses(i) {
			tau[i] = usual
		}
	}
	k := s.searches % len(s.recent)
	if s.recent[k] = tau; s.published {
		s.hessians[k] = region.Normalized()
	}
	s.searches++
	s.path = append(s.path, tau)
	return tau
}

// restart takes up new constraints.
func (s *saddleStepper) restart() {
	s.Restart(s.space.Rs, s.space.R)
	s.space.Restart()
}

func (s *saddleStepper) Score() prlib.Score { return s.score }

func (s *saddleStepper) show(step project.Vector) {
	if s.watch == nil {
		return
	}
	shown := Saddle{Iteration: s.sides.Run.Iteration() + 1, Value: func(alpha, beta float64) float64 {
		return s.space.Value(project.Vector{alpha, beta})
	}}
	for _, tau := range append(slices.Clip(s.path), step) {
		shown.Path = append(shown.Path, [2]float64{tau[0], tau[1]})
	}
	s.watch(shown)
}
