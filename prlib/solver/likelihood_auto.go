package solver

import (
	"math"
	"runtime"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// poissonAuto is the automatic method for counts, and for penalties with any loss.
type poissonAuto struct{}

// suits leaves counts to the methods for few measurements if they are scarce.
func (poissonAuto) suits(p prlib.Problem) bool {
	const ample = 2.5
	_, counts := p.Loss.(*loss.Poisson)
	return len(model.DomainOf(p).Penalties) > 0 || counts && pixelsPerUnknown(p) >= ample
}

func (poissonAuto) Name() string { return "auto" }

func (poissonAuto) DefaultStart(prlib.Problem) prlib.Initializer { return likelihoodStart{} }

func (poissonAuto) Begin(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	if run.Bin() == 1 && len(model.DomainOf(run.Problem).Penalties) == 0 {
		if _, err := checkFewData(run); err != nil {
			return nil, err
		}
	}
	run.Note("method", "preconditioned lbfgs")
	return LBFGS{Precondition: true}.Begin(run, x)
}

// descent is the automatic method on a side problem of a search.
type descent struct {
	*lbfgsStepper
	costs []float64
	noise float64
}

// beginDescent starts from x, which it keeps and changes.
func beginDescent(run *prlib.Run, p prlib.Problem, x prlib.Complex) (*descent, error) {
	reclaimFields(run)
	sub, err := run.Sub(p)
	if err != nil {
		return nil, err
	}
	l, err := LBFGS{Precondition: true}.begin(sub, x)
	if err != nil {
		return nil, err
	}
	return &descent{l, []float64{l.Score().Cost}, math.Inf(1)}, nil
}

// reclaimFields lets the next stage's large arrays take the place of the last one's.
func reclaimFields(run *prlib.Run) {
	const large = 1 << 20
	if _, out := run.Operator.Dims(); out.Len() > large {
		runtime.GC()
	}
}

// settle iterates until the descent has taken so many steps, and reports
// whether it ended before that because no more would be of use to a search.
func (d *descent) settle(steps int) bool {
	const window = 3
	for len(d.costs) <= steps {
		if d.Run.Spent() || math.IsNaN(d.Cost()) || math.IsInf(d.Cost(), 0) {
			return true
		}
		status, err := d.Step()
		score := d.Score()
		d.costs = append(d.costs, score.Cost)
		if err != nil || status != prlib.Running {
			return true
		}
		if n := len(d.costs) - 1; n >= window && d.negligible(math.Abs(d.costs[n-window]-score.Cost)) {
			return true
		}
	}
	return false
}

// negligible reports whether a fall in cost is tiny beside what fitting the
// unknowns to noise takes off. That level falls as the fit improves, so it is
// measured anew only when the last value would end the descent.
func (d *descent) negligible(fall float64) bool {
	const share = 0.001
	if fall >= d.noise {
		return false
	}
	d.Loss.Gradient(d.U, d.V)
	variance := vec.Dot(d.U, d.U) / float64(len(d.U))
	curvature := d.Loss.Fisher(d.V, d.V) / vec.Dot(d.V, d.V)
	d.noise = share * float64(len(d.G)) * variance / (2 * curvature)
	return fall < d.noise
}
