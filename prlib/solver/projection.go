package solver

import (
	"fmt"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/project"
	"example.com/prlab/prlib/internal/vec"
)

// projectionRule is the iteration ρ ← a·ρ + c·Pm ρ outside the constraints, and
// ρ ← ρ + inside·(Pm ρ − ρ) within them.
type projectionRule struct {
	a, c, inside float64
	// fienup lets the sign of Pm ρ decide where non-negativity holds.
	fienup bool
}

// feedback returns the u and v for which the rule is ρ ← a·ρ + c·Pm ρ + Ps(u·ρ + v·Pm ρ).
func (r projectionRule) feedback() (u, v float64) { return 1 - r.inside - r.a, r.inside - r.c }

func (r projectionRule) memoryless() bool { return r.a == 0 && r.c == 0 && r.inside == 1 }

// begin starts the rule with the proximity operator that alpha selects.
func (r projectionRule) begin(run *prlib.Run, x prlib.Complex, alpha float64) (prlib.Stepper, error) {
	detector, object, err := project.Sides(run, alpha)
	if err != nil {
		return nil, err
	}
	if fused := r.fuse(run, x, detector, object); fused != nil {
		return fused, nil
	}
	return newProjector(run, x, r, detector, object), nil
}

// checkRelaxation returns an error unless the named setting is above 0 and below 2.
func checkRelaxation(name string, value, usual float64) error {
	if !(value > 0 && value < 2) {
		return fmt.Errorf("%s is %g: it must be between 0 and 2, and is usually %g", name, value, usual)
	}
	return nil
}

// projector runs a rule on any operator. Its iterate is a field R, and Ps
// projects onto the fields of the signals that the constraints allow. For a
// unitary operator that is the papers' iteration, seen from the detector.
type projector struct {
	projectionRule
	run      *prlib.Run
	detector *project.Detector
	object   *project.Object

	// The iterate is R. Within the real and support constraints, the nearest
	// field to it is Rs, that of the signal rho.
	R, Rs, rho []complex128
	change     []complex128 // Pm R − R
	p, f       []complex128 // signals to work in

	shape prlib.Shape
	x     project.Slot // the estimate Ps Pm ρ
	Q     []complex128 // its field
	score prlib.Score
}

func newProjector(run *prlib.Run, x prlib.Complex, rule projectionRule, detector *project.Detector, object *project.Object) *projector {
	s := &projector{
		projectionRule: rule, run: run, detector: detector, object: object,
		R: run.NewField().Data, Rs: run.NewField().Data, Q: run.NewField().Data, change: run.NewField().Data,
		rho: x.Data, p: run.NewSignal().Data, f: run.NewSignal().Data, shape: x.Shape, x: project.NewSlot(slices.Clone(x.Data)),
	}
	run.Project(s.x.Now)
	run.Field(s.Q, s.x.Now)
	s.score = detector.Score(s.Q)
	if slices.Equal(s.x.Now, s.rho) {
		copy(s.R, s.Q)
		copy(s.Rs, s.Q)
	} else {
		run.Field(s.R, s.rho)
		s.split()
	}
	return s
}

// split finds rho and Rs anew, for constraints that have changed.
func (s *projector) split() {
	s.object.Restrict(s.rho)
	s.run.Field(s.Rs, s.rho)
	vec.Combine(s.change, 1, s.R, -1, s.Rs)
	s.object.Follow(s.p, s.rho, s.change)
	s.rho, s.p = s.p, s.rho
	s.run.Field(s.Rs, s.rho)
}

func (s *projector) Step() (prlib.Status, error) {
	s.estimate()
	switch {
	case s.memoryless():
		copy(s.rho, s.x.Now)
		s.R, s.Q = s.Q, s.R
	case s.object.Linear():
		s.advanceLinear()
	default:
		s.advance()
	}
	return s.detector.Verdict(s.score), nil
}

// estimate sets x to Ps Pm ρ, with two applications of the operator.
func (s *projector) estimate() {
	if s.object.ShrinkDue(s.run.Iteration()) {
		s.object.Shrink(s.Estimate(), s.score.Residual)
		s.split()
	}
	s.detector.Project(s.change, s.R)
	vec.AddScaled(s.change, -1, s.R)
	x := s.x.Next()
	s.object.Follow(x, s.rho, s.change)
	if !s.object.Linear() && !s.memoryless() {
		copy(s.p, x)
	}
	s.object.Confine(x)
	s.run.Field(s.Q, x)
	s.score = s.detector.Score(s.Q)
}

// advanceLinear needs no application, since Ps Pm R is Q and Ps R is Rs.
func (s *projector) advanceLinear() {
	u, v := s.feedback()
	vec.Combine(s.R, s.a+s.c, s.R, s.c, s.change)
	vec.Combine3(s.R, 1, s.R, u, s.Rs, v, s.Q)
	vec.Combine(s.rho, 1-s.inside, s.rho, s.inside, s.x.Now)
	vec.Combine(s.Rs, 1-s.inside, s.Rs, s.inside, s.Q)
}

// advance serves any constraints, with a third application. The weight w stays
// outside Ps, which matters for a set that is not a cone, such as |x| ≤ 1.
func (s *projector) advance() {
	u, v := s.feedback()
	w := u + v
	p, f := s.p, s.f // Pm ρ, and Ps((u·ρ + v·Pm ρ)/w)
	vec.Combine(f, u/w, s.rho, v/w, p)
	if s.fienup && len(s.object.Other) == 0 {
		vec.ClearWhereNegative(f, p)
	} else {
		s.object.Confine(f)
	}
	s.run.Field(s.Rs, f)
	vec.Combine3(s.rho, s.a, s.rho, s.c, p, w, f)
	vec.Combine3(s.R, s.a+s.c, s.R, s.c, s.change, w, s.Rs)
}

func (s *projector) Estimate() prlib.Complex { return prlib.Complex{Shape: s.shape, Data: s.x.Now} }
func (s *projector) Score() prlib.Score      { return s.score }
func (s *projector) Keep()                   { s.x.Keep() }
func (s *projector) Kept() prlib.Complex     { return prlib.Complex{Shape: s.shape, Data: s.x.Kept()} }
