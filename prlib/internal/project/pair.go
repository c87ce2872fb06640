package project

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// Pair is the state of a method on two planes A and B with no constraint. It
// works between the planes, and goes back to the signal only when asked for it.
// It lacks only Step to be a stepper.
type Pair struct {
	// H is the unitary map from A to B.
	H prlib.Operator
	// ProxA and ProxB are Pm in each plane.
	ProxA, ProxB Prox

	run            *prlib.Run
	detector       *Detector
	stack          model.Stack
	field          Slot // of the estimate, in A and then in B
	score          prlib.Score
	estimate, kept prlib.Complex
}

// IsPair reports whether the problem suits a Pair.
func IsPair(p prlib.Problem) bool {
	return len(p.Priors) == 0 && model.StackOf(p.Operator).Between != nil
}

// NewPair returns the pair whose estimate is x.
func NewPair(run *prlib.Run, x prlib.Complex, detector *Detector) *Pair {
	stack, Pm := model.StackOf(run.Operator), detector.Planes(2)
	s := &Pair{
		H: stack.Between(), ProxA: Pm[0], ProxB: Pm[1],
		run: run, detector: detector, stack: stack, field: NewSlot(run.NewField().Data), estimate: x, kept: run.NewSignal(),
	}
	run.Field(s.field.Now, x.Data)
	s.score = detector.Score(s.field.Now)
	return s
}

// Now returns the estimate's field x in plane A, and Hx.
func (s *Pair) Now() (x, Hx []complex128) {
	n := len(s.estimate.Data)
	return s.field.Now[:n], s.field.Now[n:]
}

// Next is like Now, but returns vectors to overwrite.
func (s *Pair) Next() (x, Hx []complex128) {
	s.field.Next()
	return s.Now()
}

// Finish ends an iteration that has gone from A to B and back.
func (s *Pair) Finish() prlib.Status {
	s.run.Count(1) // two propagations, as in one product with A
	s.score = s.detector.Score(s.field.Now)
	return s.detector.Verdict(s.score)
}

func (s *Pair) signal(dst prlib.Complex, field []complex128) prlib.Complex {
	s.stack.Planes[0].Adjoint(dst.Data, field[:len(dst.Data)])
	vec.Scale(dst.Data, 1/s.stack.Gain)
	return dst
}

// Estimate returns the signal whose field in A is x.
func (s *Pair) Estimate() prlib.Complex { return s.signal(s.estimate, s.field.Now) }

// Score returns the score of the estimate.
func (s *Pair) Score() prlib.Score { return s.score }

// Keep remembers the estimate.
func (s *Pair) Keep() { s.field.Keep() }

// Kept returns the estimate that Keep last remembered.
func (s *Pair) Kept() prlib.Complex { return s.signal(s.kept, s.field.Kept()) }
