package project

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/planes"
	"example.com/prlab/prlib/internal/vec"
)

// Pair is the state of a method on two planes A and B with no constraint. It
// works between the planes, and goes back to the signal only when asked for it.
// It lacks only Step to be a stepper.
type Pair struct {
	// H is the unitary map from A to B.
	H prlib.Operator

	run            *prlib.Run
	detector       *Detector
	stack          planes.Stack
	planes         [2]pairPlane
	field          Slot // of the estimate, in A and then in B
	score          prlib.Score
	estimate, kept prlib.Complex
}

// pairPlane is Pm in one plane. If that is the proximity operator of the run's
// own loss, the estimate is scored in the same pass.
type pairPlane struct {
	prox          Prox
	kernels       *pixel.Loss // may be nil
	scored        bool        // in this iteration
	value, misfit float64
}

// IsPair reports whether the problem suits a Pair.
func IsPair(p prlib.Problem) bool { return len(p.Priors) == 0 && planes.Of(p.Operator).Relay != nil }

// NewPair returns the pair whose estimate is x.
func NewPair(run *prlib.Run, x prlib.Complex, detector *Detector) *Pair {
	stack, Pm := planes.Of(run.Operator), detector.Planes(2)
	s := &Pair{
		H: stack.Relay(), planes: [2]pairPlane{{prox: Pm[0]}, {prox: Pm[1]}},
		run: run, detector: detector, stack: stack, field: NewSlot(run.NewField().Data), estimate: x, kept: run.NewSignal(),
	}
	if kernels, n := pixel.Of(run.Loss), len(x.Data); kernels != nil && kernels == pixel.Of(detector.loss) {
		s.planes[0].kernels, s.planes[1].kernels = kernels.Part(0, n), kernels.Part(n, 2*n)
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

// ProxA sets x, the next estimate, to Pm v in plane A.
func (s *Pair) ProxA(x, v []complex128) {
	a := &s.planes[0]
	if a.scored = a.kernels != nil; !a.scored {
		a.prox(x, v)
		return
	}
	a.value, a.misfit = a.kernels.ProxScore(x, v, s.detector.alpha)
}

// ProxB sets dst to Pm v in plane B.
func (s *Pair) ProxB(dst, v []complex128) { s.planes[1].prox(dst, v) }

// ReflectB adds λ(Pm(2Hx − Hy) − Hx) to Hy, where x is the next estimate.
// It may overwrite work.
func (s *Pair) ReflectB(Hy, Hx []complex128, lambda float64, work []complex128) {
	b := &s.planes[1]
	if b.scored = b.kernels != nil; !b.scored {
		vec.Combine(work, 2, Hx, -1, Hy)
		b.prox(work, work)
		vec.Combine3(Hy, 1, Hy, lambda, work, -lambda, Hx)
		return
	}
	b.value, b.misfit = b.kernels.Reflect(Hy, Hx, s.detector.alpha, lambda)
}

// Finish ends an iteration that has gone from A to B and back.
func (s *Pair) Finish() prlib.Status {
	s.run.Count(2)
	s.score = s.rescore()
	return s.detector.Verdict(s.score)
}

func (s *Pair) rescore() prlib.Score {
	a, b := &s.planes[0], &s.planes[1]
	if !a.scored {
		return s.detector.Score(s.field.Now)
	}
	if _, Hx := s.Now(); !b.scored {
		b.value, b.misfit = b.kernels.Score(Hx)
	}
	a.scored, b.scored = false, false
	s.detector.noise.observe(s.field.Now, a.value+b.value)
	_, norm := s.run.Modulus()
	return prlib.Score{Cost: a.value + b.value, Residual: math.Sqrt(a.misfit+b.misfit) / norm}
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
