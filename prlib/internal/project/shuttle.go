package project

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
)

// shuttled is Douglas-Rachford on two planes, with the proximity operators and
// the score inside the passes of the propagation. Its fields are in the shuttle's order.
type shuttled struct {
	run      *prlib.Run
	detector *Detector
	stack    model.Stack
	shuttle  *fft.RoundTrip
	order    []int
	strips   []shuttledStrip
	atA, atB fft.StripVisitor

	x              Slot
	score          prlib.Score
	estimate, kept prlib.Complex
	rows           []complex128 // x on its way to a signal
}

type shuttledStrip struct {
	a, b          *pixel.Loss // its terms in each plane
	Hy            []complex128
	value, misfit float64
}

// FusedDR returns a faster stepper for Douglas-Rachford on a [Pair], or nil
// unless Pm is the proximity operator of the run's own pixelwise loss, the cost
// is all that the stopping rule needs, and the planes have two axes.
func FusedDR(run *prlib.Run, x prlib.Complex, detector *Detector, lambda float64) prlib.Stepper {
	stack, kernels := model.StackOf(run.Operator), pixel.Of(run.Loss)
	filter, ok := stack.Between().(interface{ RoundTrip() *fft.RoundTrip })
	if !ok || kernels == nil || kernels != pixel.Of(detector.loss) || detector.noise.gauge != nil {
		return nil
	}
	s := &shuttled{run: run, detector: detector, stack: stack, shuttle: filter.RoundTrip(), estimate: x, kept: run.NewSignal()}
	if s.shuttle == nil {
		return nil
	}
	s.load(kernels)
	n, lanes := s.shuttle.StripLen(), s.shuttle.Lanes()
	s.atA = func(i int, values []float64, places []int32) {
		strip, y := &s.strips[i], pixel.Strip{Values: values, Places: places, Lanes: lanes}
		strip.value, strip.misfit = strip.a.ProxScore(s.x.Now[i*n:], y, detector.alpha)
	}
	s.atB = func(i int, values []float64, places []int32) {
		strip, Hx := &s.strips[i], pixel.Strip{Values: values, Places: places, Lanes: lanes}
		value, misfit := strip.b.Reflect(strip.Hy, Hx, detector.alpha, lambda)
		strip.value, strip.misfit = strip.value+value, strip.misfit+misfit
	}
	return s
}

// load starts from y = x, the field of the estimate.
func (s *shuttled) load(kernels *pixel.Loss) {
	field, n := s.run.NewField().Data, len(s.estimate.Data)
	s.run.Field(field, s.estimate.Data)
	s.score, s.order, s.rows = s.detector.Score(field), s.shuttle.Order(), field[:n]
	s.shuttle.Load(field[n:])

	x, Hy := cpu.Make[complex128](len(s.order)), cpu.Make[complex128](len(s.order))
	vec.Gather(x, field, s.order)
	vec.Gather(Hy, field[n:], s.order)
	s.x = NewSlot(x)
	length := s.shuttle.StripLen()
	a, b := kernels.Part(0, n).Reorder(s.order).Parts(length), kernels.Part(n, 2*n).Reorder(s.order).Parts(length)
	for i := range a {
		s.strips = append(s.strips, shuttledStrip{a: a[i], b: b[i], Hy: Hy[i*length:]})
	}
}

func (s *shuttled) Step() (prlib.Status, error) {
	s.x.Next()
	s.shuttle.Adjoint(s.atA)
	s.shuttle.Forward(s.atB)
	s.run.Count(1)

	var value, misfit float64
	for _, strip := range s.strips {
		value, misfit = value+strip.value, misfit+strip.misfit
	}
	_, norm := s.run.Modulus()
	s.score = prlib.Score{Cost: value, Residual: math.Sqrt(misfit) / norm}
	return s.detector.Verdict(s.score), nil
}

func (s *shuttled) signal(dst prlib.Complex, x []complex128) prlib.Complex {
	vec.Scatter(s.rows, x, s.order)
	s.stack.Planes[0].Adjoint(dst.Data, s.rows)
	vec.Scale(dst.Data, 1/s.stack.Gain)
	return dst
}

func (s *shuttled) Estimate() prlib.Complex { return s.signal(s.estimate, s.x.Now) }
func (s *shuttled) Score() prlib.Score      { return s.score }
func (s *shuttled) Keep()                   { s.x.Keep() }
func (s *shuttled) Kept() prlib.Complex     { return s.signal(s.kept, s.x.Kept()) }
