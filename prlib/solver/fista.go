package solver

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/fused"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
)

// FISTA is the accelerated proximal gradient method of Beck and Teboulle (2009)
// on Σ(|v| − √y)², restarted as by O'Donoghue and Candès (2015). It takes any
// constraint, and penalties that have a proximity operator, such as
// [prior.IsotropicTV]. It applies them in that order: penalties, then constraints.
// That finds a minimum with one penalty on a real or complex signal, and an
// approximation to one with several, or beside other constraints.
//
// On holograms it also drops evanescent waves, in which a penalty would break
// the object into specks.
type FISTA struct{}

// Name returns "fista".
func (FISTA) Name() string { return "fista" }

// DefaultStart returns the start of [FisherWF].
func (FISTA) DefaultStart(p prlib.Problem) prlib.Initializer { return FisherWF{}.DefaultStart(p) }

func (FISTA) requirements(*prlib.Run) []requirement {
	return []requirement{{
		met:  func(run *prlib.Run) bool { return onlyProximal(run.Problem) },
		lack: "a penalty has no proximity operator", cure: "give it the Prox method of prlib.ProximalPenalty", instead: []string{"lbfgs"},
	}}
}

func onlyProximal(p prlib.Problem) bool {
	return !slices.ContainsFunc(model.DomainOf(p).Penalties, func(each prlib.Penalty) bool {
		_, ok := each.(prlib.ProximalPenalty)
		return !ok
	})
}

// Begin prepares a run from x.
func (s FISTA) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if err := require(run, s.requirements(run)); err != nil {
		return nil, err
	}
	amplitudes, err := AmplitudeLoss(run)
	if err != nil {
		return nil, err
	}
	if model.NoiseOf(run).Kind != model.Amplitude {
		run.Warn("This method ignores the %v loss, which only scores it, and fits the amplitude loss.", model.NoiseOf(run).Kind)
	}
	f := &fistaStepper{run: run, x: x, next: run.NewSignal().Data}
	if f.lipschitz, err = SquaredNorm(run); err != nil {
		return nil, err
	}
	domain := model.DomainOf(run.Problem)
	if domain.Real { // an imaginary part would take a share of the penalty's pull with it
		f.proxes = append(f.proxes, func(x []complex128, _ float64) { vec.KeepReal(x) })
	}
	for _, p := range domain.Penalties {
		f.proxes = append(f.proxes, p.(prlib.ProximalPenalty).Prox(x.Shape))
	}
	run.Project(x.Data)
	v := run.NewField().Data
	run.Field(v, x.Data)
	_, norm := run.Modulus()
	f.y, f.cost, f.light = cpu.Clone(x.Data), math.Inf(1), norm*norm
	if fast := fused.NewHolograms(run, x.Data, v); fast != nil {
		f.fields = fast
	} else {
		f.fields = &fistaFields{run, amplitudes, model.OperatorOf(run).Propagates(), v, cpu.Clone(v)}
	}
	return f, nil
}

type fistaStepper struct {
	run    *prlib.Run
	fields interface {
		Measure(x []complex128)
		Descend(dst, y []complex128, momentum, step float64)
		Score(x prlib.Complex) prlib.Score
		InSingle() bool
	}
	proxes    []func(x []complex128, alpha float64)
	lipschitz float64 // half that of the gradient

	x           prlib.Complex
	y, next     []complex128 // y holds the last x between steps
	age         float64      // steps since the last restart
	lowest      float64      // cost since then
	cost, light float64      // the last, and that of no signal
}

func (f *fistaStepper) Step() (prlib.Status, error) {
	x, momentum, step := f.x.Data, f.age/(f.age+3), 1/(2*f.lipschitz)
	vec.Combine(f.y, 1+momentum, x, -momentum, f.y)
	f.fields.Descend(f.next, f.y, momentum, step)
	for _, prox := range f.proxes {
		prox(f.next, step)
	}
	f.run.Project(f.next)
	vec.AddScaled(f.y, -1, f.next)
	if f.age++; vec.Dot(f.y, f.next) > vec.Dot(f.y, x) { // the momentum led uphill
		f.age = 0
	}
	f.x.Data, f.y, f.next = f.next, x, f.y
	f.fields.Measure(f.x.Data)
	if f.InSingle() && f.cost < fused.SingleFloor*fused.SingleFloor*f.light {
		return prlib.Converged, nil // the rest is rounding
	}
	return prlib.Running, nil
}

func (f *fistaStepper) Estimate() prlib.Complex { return f.x }
func (f *fistaStepper) InSingle() bool          { return f.fields.InSingle() }

// Score also restarts the momentum once the cost has risen. A proximity operator
// that lags behind, as that of total variation does, would otherwise build up ripples.
func (f *fistaStepper) Score() prlib.Score {
	const rise = 1.15
	s := f.fields.Score(f.x)
	f.cost = s.Cost
	switch cost := s.Cost; {
	case f.age <= 1 || cost < f.lowest:
		f.lowest = cost
	case cost-f.lowest > (rise-1)*math.Abs(f.lowest):
		f.age = 0
	}
	return s
}

// fistaFields carries the fields of x and y along, which spares an application a step.
type fistaFields struct {
	run       *prlib.Run
	loss      prlib.ProximalLoss
	holograms bool
	v, w      []complex128
}

// Descend sets dst to the gradient step from y, to which the momentum has led.
func (f *fistaFields) Descend(dst, y []complex128, momentum, step float64) {
	vec.Combine(f.w, 1+momentum, f.v, -momentum, f.w)
	if f.holograms { // AᴴA is a multiple of I on the waves that arrive
		f.loss.Prox(f.w, f.w, math.Inf(1))
		f.run.Adjoint(dst, f.w)
		vec.Scale(dst, 2*step)
		return
	}
	f.loss.Gradient(f.w, f.w)
	f.run.Adjoint(dst, f.w)
	vec.Combine(dst, 1, y, -step, dst)
}

func (f *fistaFields) Measure(x []complex128) {
	f.v, f.w = f.w, f.v
	f.run.Field(f.v, x)
}

func (f *fistaFields) Score(x prlib.Complex) prlib.Score { return f.run.ScoreAt(x, f.v) }
func (f *fistaFields) InSingle() bool                    { return false }
