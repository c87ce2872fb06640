package fused

import (
	"gonum.org/v1/gonum/floats"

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
// of planes of two axes, and Pm is the proximity operator of our Gaussian or amplitude loss.
// The rule that stops a run on counts needs the field itself.
func DR(sides project.Sides, x prlib.Complex, lambda float64) prlib.Stepper {
	alpha, own := sides.Detector.OwnProx()
	if !sides.IsPair() || pixel.Of(sides.Run.Loss) == nil || !own {
		return nil
	}
	filter, ok := model.OperatorOf(sides.Run).Stack().Between().(fourier.Convolution)
	if !ok || !filter.Flat() {
		return nil
	}
	field := sides.Run.NewField().Data
	sides.Run.Field(field, x.Data)
	if unit := singleUnit(sides.Run, vec.Norm(field)); unit != 0 {
		sides.Detector.Coarsen(SingleFloor)
		return newDR[float32](sides, filter.Filter, field, unit, alpha, lambda)
	}
	return newDR[float64](sides, filter.Filter, field, 1, alpha, lambda)
}

// dr updates Hy in place of y. Its fields, the estimate's in plane A among them,
// are in the order of the trip's strips, and times a unit.
type dr[F fft.Float] struct {
	project.Sides
	project.Estimates
	trip     fft.Trip[F]
	h        []F
	misfits  []float64 // by strip
	atA, atB fft.Visitor[F]
	score    prlib.Score
}

// newDR starts from y = the field, which it keeps.
func newDR[F fft.Float](sides project.Sides, H *fft.Filter, field []complex128, unit, alpha, lambda float64) *dr[F] {
	s, n := &dr[F]{Sides: sides, score: sides.Detector.Score(field)}, len(field)/2
	s.trip, s.h = fft.TripOf[F](H)
	order, length := s.trip.NearOrder()
	vec.Scale(field, unit)
	s.trip.Near(fft.Stage[F]{Src: field[n:], Push: true})
	y, Hy := cpu.Make[complex128](len(order)), cpu.Make[complex128](len(order))
	vec.Gather(y, field, order)
	vec.Gather(Hy, field[n:], order)
	shape, _ := s.Run.Operator.Dims()
	stack := model.OperatorOf(s.Run).Stack()
	s.Estimates = project.Encoded(shape, y, func(x, stored []complex128) {
		vec.Scatter(field, stored, order)
		stack.FromFirst(x, field)
		vec.Scale(x, 1/unit)
	})
	kernels := pixel.Of(s.Run.Loss)
	a, b := pixel.Proximals[F](kernels.Part(0, n), order, length, s.trip.Lanes(), unit), pixel.Proximals[F](kernels.Part(n, 2*n), order, length, s.trip.Lanes(), unit)
	s.misfits = make([]float64, len(a))
	s.atA = func(i int, values []F, places []int32) (value float64) {
		value, s.misfits[i] = a[i].ProxScore(s.Now[i*length:], values, places, alpha)
		return value
	}
	s.atB = func(i int, values []F, places []int32) float64 {
		value, misfit := b[i].Reflect(Hy[i*length:], values, places, alpha, lambda)
		s.misfits[i] += misfit
		return value
	}
	return s
}

func (s *dr[F]) Step() (prlib.Status, error) {
	s.Next()
	value := 0.0
	for plane, visit := range [...]fft.Visitor[F]{s.atA, s.atB} {
		s.trip.Far(fft.Stage[F]{Pull: true, Packed: s.h, Conjugate: plane == 0, Push: true})
		value += s.trip.Near(fft.Stage[F]{Pull: true, Visit: visit, Push: true})
	}
	s.Run.Count(1)
	s.score = score(s.Run, value, floats.Sum(s.misfits))
	return s.Detector.Verdict(s.score), nil
}

func (s *dr[F]) Score() prlib.Score { return s.score }

func (s *dr[F]) InSingle() bool {
	_, single := any(s.h).([]float32)
	return single
}
