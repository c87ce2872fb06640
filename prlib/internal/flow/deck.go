package flow

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/vec"
)

// decked is the flow with the gradient of [TruncatedAmplitude], a signed
// [Conjugate] direction and the [Unstalled] step, run within the passes of a
// masked DFT. It never stores AD or the field's gradient, and so moves half as
// much memory. Its vectors are in the deck's order.
type decked struct {
	run  *prlib.Run
	deck *fft.SplitMasked

	// The estimate is x + owed·d. The step is paid when d is next in cache.
	x, spare, g, d []complex128
	from           []complex128 // x before it is paid
	owed           float64
	keeping        keeping

	factor, t float64         // of the direction, and the step
	unit      float64         // a constant factor on g that keeps the cubic from overflowing
	size      float64         // ‖g‖², or zero to restart
	along     []parallel.Sums // ⟨g, d⟩ and ‖Ad‖², strip by strip
	escape    escape
	score     prlib.Score

	order          []int
	estimate, kept prlib.Complex

	// Closures are made once, so that iterations allocate nothing.
	gradient      fft.SignalVisitor
	direction     func(i int) []complex128
	quartic, move fft.FieldVisitor
}

// keeping says where the kept estimate is.
type keeping int

const (
	inSpare keeping = iota
	inX
	inEstimate
)

// FusedTruncated returns that flow, or nil unless the operator is a masked DFT
// of two axes, the loss is pixelwise, and the only prior, if any, is real values.
func FusedTruncated(run *prlib.Run, x prlib.Complex, gamma float64) prlib.Stepper {
	masked, ok := run.Operator.(interface {
		prlib.DiagonalGram
		Split(float64) *fft.SplitMasked
	})
	c, kernels := model.DomainOf(run.Problem), pixel.Of(run.Loss)
	if !ok || kernels == nil || !c.Linear() || c.Support != nil || len(c.Penalties) > 0 {
		return nil
	}
	s := &decked{run: run, deck: masked.Split(1), estimate: x, kept: run.NewSignal()}
	if s.deck == nil {
		return nil
	}
	run.Note("step", "cubic")
	run.Project(x.Data)
	strip := s.prepareSignals(c.Real, masked.GramDiagonal())
	s.prepareFields(kernels, gamma)

	// The field starts at zero, and takes a unit step along Ax.
	run.Count(1)
	s.deck.BeginForward(func(i int) []complex128 { return strip(s.x, i) })
	s.moveField(1)
	return s
}

func (s *decked) prepareSignals(realValued bool, gram []float64) (strip func(x []complex128, i int) []complex128) {
	var n int
	s.order, n = s.deck.SignalOrder()
	for _, x := range []*[]complex128{&s.x, &s.spare, &s.g, &s.d} {
		*x = cpu.Make[complex128](len(s.order))
	}
	vec.Gather(s.x, s.estimate.Data, s.order)
	strip = func(x []complex128, i int) []complex128 { return x[i*n : (i+1)*n] }
	s.gradient = func(i int, g []complex128) parallel.Sums {
		if realValued {
			vec.KeepReal(g)
		}
		sums := parallel.Sums{vec.Dot(g, g), vec.Dot(g, strip(s.g, i))}
		copy(strip(s.g, i), g)
		return sums
	}
	energy := fieldEnergy(gram, s.order, n)
	s.along = make([]parallel.Sums, len(s.order)/n)
	s.direction = func(i int) []complex128 {
		d := strip(s.d, i)
		if s.owed != 0 {
			vec.Combine(strip(s.x, i), 1, strip(s.from, i), s.owed, d)
		}
		vec.Combine(d, s.factor, d, -s.unit, strip(s.g, i))
		s.along[i] = parallel.Sums{vec.Dot(strip(s.g, i), d), energy(i, d)}
		return d
	}
	return strip
}

// fieldEnergy returns the function that gives the share of strip i in ‖Ad‖².
func fieldEnergy(gram []float64, order []int, n int) func(i int, d []complex128) float64 {
	if slices.Min(gram) == slices.Max(gram) {
		return func(_ int, d []complex128) float64 { return gram[0] * vec.Dot(d, d) }
	}
	weights := make([]float64, len(order))
	for k, from := range order {
		if from >= 0 {
			weights[k] = gram[from]
		}
	}
	return func(i int, d []complex128) (sum float64) {
		for k, z := range d {
			sum += weights[i*n+k] * vec.Abs2(z)
		}
		return sum
	}
}

func (s *decked) prepareFields(kernels *pixel.Loss, gamma float64) {
	order, n := s.deck.FieldOrder()
	v, lanes := cpu.Make[complex128](len(order)), s.deck.Lanes()
	losses, squares := kernels.Reorder(order).Parts(n), squaresOf(s.run.Loss).Reorder(order).Parts(n)
	s.quartic = func(i int, values []float64, places []int32) parallel.Sums {
		return squares[i].StripQuartic(v[i*n:], pixel.Strip{Values: values, Places: places, Lanes: lanes})
	}
	s.move = func(i int, values []float64, places []int32) (sums parallel.Sums) {
		sums[0], sums[1] = losses[i].MoveTruncated(v[i*n:], s.t, pixel.Strip{Values: values, Places: places, Lanes: lanes}, gamma)
		return sums
	}
}

// moveField takes the step t, and leaves the next gradient in the deck.
func (s *decked) moveField(t float64) {
	s.t = t
	sums := s.deck.ReplaceField(s.move)
	_, norm := s.run.Modulus()
	s.score = prlib.Score{Cost: sums[0], Residual: math.Sqrt(sums[1]) / norm}
}

func (s *decked) Step() (prlib.Status, error) {
	s.run.Count(2)
	sums := s.deck.FinishAdjoint(s.gradient)
	if s.factor = 0; s.size > 0 {
		s.factor = (sums[0] - sums[1]) / s.size
	}
	if s.size = sums[0]; !(s.unit > 0) && s.size > 0 {
		s.unit = vec.Norm(s.x) / math.Sqrt(s.size)
	}
	s.pay(func() { s.deck.BeginForward(s.direction) })
	c := s.deck.VisitField(s.quartic)
	along, status := parallel.Total(s.along), prlib.Running
	t := s.escape.step(lowestRoot(c[0]/c[3], c[1]/c[3], c[2]/c[3]), -along[0]/along[1], func() float64 { return s.score.Residual })
	if t == 0 || math.IsNaN(t) || math.IsInf(t, 0) {
		if t, s.size = 0, 0; s.factor == 0 {
			status = prlib.Converged
		}
	}
	s.moveField(t)
	s.owed = t
	return status, nil
}

// pay calls add, which sets x to from + owed·d, without losing the kept estimate.
func (s *decked) pay(add func()) {
	s.from = s.x
	switch {
	case s.keeping == inEstimate:
		s.keeping = inX
	case s.keeping == inX && s.owed != 0:
		s.x, s.spare, s.keeping = s.spare, s.x, inSpare
	}
	add()
	s.owed = 0
}

func (s *decked) settle() {
	s.pay(func() {
		if s.owed != 0 {
			vec.Combine(s.x, 1, s.from, s.owed, s.d)
		}
	})
}

func (s *decked) Score() prlib.Score { return s.score }
func (s *decked) Keep()              { s.keeping = inEstimate }

func (s *decked) Estimate() prlib.Complex {
	s.settle()
	vec.Scatter(s.estimate.Data, s.x, s.order)
	return s.estimate
}

func (s *decked) Kept() prlib.Complex {
	s.settle()
	x := s.spare
	if s.keeping == inX {
		x = s.x
	}
	vec.Scatter(s.kept.Data, x, s.order)
	return s.kept
}
