package fused

import (
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/project"
	"example.com/prlab/prlib/internal/vec"
)

// DR returns the stepper of Douglas-Rachford, or nil unless the problem is a pair
// of planes of two axes, and Pm is the proximity operator of one of our pixelwise losses.
func DR(sides project.Sides, x prlib.Complex, lambda float64) prlib.Stepper {
	kernels := pixel.Of(sides.Run.Loss)
	alpha, own := sides.Detector.OwnProx()
	if !sides.IsPair() || kernels == nil || !own {
		return nil
	}
	stack := model.OperatorOf(sides.Run).Stack()
	filter, ok := stack.Between().(fourier.Convolution)
	if !ok || !filter.Flat() {
		return nil
	}
	s := &dr{Sides: sides}
	s.trip, s.h = fft.TripOf[float64](filter.Filter)
	order, n := s.trip.NearOrder()
	s.load(x, stack, kernels, order, n)
	lanes := s.trip.Lanes()
	s.atA = func(i int, values []float64, places []int32) float64 {
		strip, y := &s.strips[i], pixel.Strip{Values: values, Places: places, Lanes: lanes}
		strip.value, strip.misfit = strip.a.ProxScore(s.Now[i*n:], y, alpha)
		return 0
	}
	s.atB = func(i int, values []float64, places []int32) float64 {
		strip, Hx := &s.strips[i], pixel.Strip{Values: values, Places: places, Lanes: lanes}
		value, misfit := strip.b.Reflect(strip.Hy, Hx, alpha, lambda)
		strip.value, strip.misfit = strip.value+value, strip.misfit+misfit
		return 0
	}
	return s
}

// dr updates Hy in place of y. Its fields, the estimate's in plane A among them,
// are in the order of the trip's strips.
type dr struct {
	project.Sides
	project.Estimates
	trip     fft.Trip[float64]
	h        []float64
	strips   []drStrip
	atA, atB fft.Visitor[float64]
	score    prlib.Score
}

type drStrip struct {
	a, b          *pixel.Loss // its terms in each plane
	Hy            []complex128
	value, misfit float64
}

// load starts from y = the field of x.
func (s *dr) load(x prlib.Complex, stack model.Stack, kernels *pixel.Loss, order []int, length int) {
	field, n := s.Run.NewField().Data, len(x.Data)
	s.Run.Field(field, x.Data)
	s.score = s.Detector.Score(field)
	s.trip.Near(fft.Stage[float64]{Src: field[n:], Push: true})
	y, Hy := cpu.Make[complex128](len(order)), cpu.Make[complex128](len(order))
	vec.Gather(y, field, order)
	vec.Gather(Hy, field[n:], order)
	s.Estimates = project.Encoded(x.Shape, y, func(x, stored []complex128) {
		vec.Scatter(field, stored, order)
		stack.FromFirst(x, field)
	})
	a, b := kernels.Part(0, n).Reorder(order).Parts(length), kernels.Part(n, 2*n).Reorder(order).Parts(length)
	for i := range a {
		s.strips = append(s.strips, drStrip{a: a[i], b: b[i], Hy: Hy[i*length:]})
	}
}

func (s *dr) Step() (prlib.Status, error) {
	s.Next()
	for plane, visit := range [...]fft.Visitor[float64]{s.atA, s.atB} {
		s.trip.Far(fft.Stage[float64]{Pull: true, Packed: s.h, Conjugate: plane == 0, Push: true})
		s.trip.Near(fft.Stage[float64]{Pull: true, Visit: visit, Push: true})
	}
	s.Run.Count(1)
	var value, misfit float64
	for _, strip := range s.strips {
		value, misfit = value+strip.value, misfit+strip.misfit
	}
	s.score = score(s.Run, value, misfit)
	return s.Detector.Verdict(s.score), nil
}

func (s *dr) Score() prlib.Score { return s.score }
