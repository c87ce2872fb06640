package solver

import (
	"cmp"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/prior"
)

// needsPursuit reports whether the signal is sparse, and the data are too few to find it without that.
func needsPursuit(p prlib.Problem) bool {
	const ample = 2 // measurements for each real unknown, from which EP finds any signal
	free := model.Unknowns(p)
	return model.SparseUnknowns(p) < free && p.Loss.Data().Measured() < ample*free
}

// singleEntry is a start with one value that is not zero. A large entry of x makes the intensities
// follow the energies of its column, so the entries are ranked by Σᵢ(yᵢ − ȳ)|Aᵢⱼ|²/Σᵢ|Aᵢⱼ|².
type singleEntry struct{ rank int }

func (singleEntry) Name() string { return "single entry" }

func (s singleEntry) Initial(run *prlib.Run) (prlib.Complex, error) {
	x, A := run.NewSignal(), model.OperatorOf(run)
	modulus, norm := run.Modulus()
	mean := norm * norm / float64(run.Loss.Data().Measured())
	scores, energies := make([]float64, len(x.Data)), make([]float64, len(x.Data))
	// Without the matrix, or if its entries are all of one size, the order is left to chance.
	if rows := A.Rows(); !rows.Empty() {
		run.Count(1)
		for i, b := range modulus {
			if math.IsNaN(b) {
				continue
			}
			for j, a := range rows.Matrix.Plane(i).Data {
				scores[j] += (b*b - mean) * vec.Abs2(a)
				energies[j] += vec.Abs2(a)
			}
		}
	}
	support := model.DomainOf(run.Problem).Support
	order := slices.DeleteFunc(run.Rand().Perm(len(scores)), func(j int) bool { return support != nil && !support[j] })
	slices.SortStableFunc(order, func(j, k int) int {
		return cmp.Compare(scores[k]/cmp.Or(energies[k], 1), scores[j]/cmp.Or(energies[j], 1))
	})
	x.Data[order[s.rank%len(order)]] = complex(norm/math.Sqrt(A.Gain()), 0)
	run.Project(x.Data)
	return x, nil
}

const (
	// pursuitStep is the first step tried, as a multiple of that which suits orthogonal columns.
	pursuitStep = 1.5
	// pursuitHalvings is how often a step that fits worse is halved.
	pursuitHalvings = 8
	// supportGrowth is the factor by which the support grows in an iteration.
	supportGrowth = 1.25
)

// pursuit is iterative hard thresholding on the amplitudes, with a support
// that grows from that of the start. The large entries are then in place before the small ones,
// which their error would hide, are looked for.
type pursuit struct {
	run        *prlib.Run
	x          prlib.Complex
	field      []complex128
	size, most float64 // of the support
	step       float64

	gradient, trial, trialField []complex128
}

func beginPursuit(run *prlib.Run, x prlib.Complex) (prlib.Stepper, error) {
	s := &pursuit{run: run, x: x, most: float64(model.DomainOf(run.Problem).Largest()), step: pursuitStep / model.OperatorOf(run).Gain()}
	s.field, s.trialField = run.NewField().Data, run.NewField().Data
	s.gradient, s.trial = run.NewSignal().Data, run.NewSignal().Data
	run.Project(x.Data)
	run.Field(s.field, x.Data)
	s.size = max(float64(vec.Count(x.Mask().Data)), 1)
	return s, nil
}

func (s *pursuit) grown() bool { return s.size >= s.most }

func (s *pursuit) Step() (prlib.Status, error) {
	s.size = min(s.size*supportGrowth, s.most)
	modulus, _ := s.run.Modulus()
	vec.SetModulus(s.trialField, s.field, modulus)
	vec.AddScaled(s.trialField, -1, s.field)
	s.run.Adjoint(s.gradient, s.trialField)

	residual, step := s.run.Residual(s.field), s.step
	for range pursuitHalvings {
		vec.Combine(s.trial, 1, s.x.Data, step, s.gradient)
		s.run.Project(s.trial)
		prior.Largest(math.Ceil(s.size)).Project(s.trial)
		s.run.Field(s.trialField, s.trial)
		if s.run.Residual(s.trialField) < residual {
			copy(s.x.Data, s.trial)
			copy(s.field, s.trialField)
			break
		}
		step /= 2
	}
	return prlib.Running, nil
}

func (s *pursuit) Estimate() prlib.Complex { return s.x }
func (s *pursuit) Score() prlib.Score      { return s.run.ScoreAt(s.x, s.field) }
