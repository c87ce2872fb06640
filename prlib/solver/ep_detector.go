package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/solver/internal/posterior"
)

// An epDetector is the data's side of [EP]. A doubt is a variance of the field, as a share of its power.
type epDetector interface {
	// power returns the mean of |Ax + c|², and energy the sum of |Ax|², as the data suggest.
	power() float64
	energy() float64
	// doubt returns that of the field of a start.
	doubt(field []complex128) float64
	// leastDoubt returns the least that the belief p may claim.
	leastDoubt(p []complex128) float64
	// message sets q and returns t, where N(q, t) is what the data add to the belief N(p, v).
	message(q, p []complex128, v float64) (t float64)
	// damping returns the share of the last belief to keep, given the estimate of each step in turn.
	damping(x []complex128) float64
}

// leastShrink keeps a message from claiming over a thousand times the precision of the belief.
const leastShrink = 1e-3

// modulusDetector takes each amplitude as exact.
type modulusDetector struct {
	run       *prlib.Run
	realField bool
}

func (d modulusDetector) power() float64 { return d.energy() / float64(d.run.Loss.Data().Measured()) }

func (d modulusDetector) energy() float64 {
	_, norm := d.run.Modulus()
	return norm * norm
}

func (d modulusDetector) doubt(field []complex128) float64 {
	residual := d.run.Residual(field)
	return 2 * residual * residual
}

// leastDoubt follows the misfit of p, which also makes room for noise.
func (d modulusDetector) leastDoubt(p []complex128) float64 {
	residual, parts := d.run.Residual(p), 1.5 // of the error, for the one along the modulus
	if d.realField {
		parts /= 2
	}
	return parts * residual * residual
}

func (d modulusDetector) message(q, p []complex128, v float64) float64 {
	const mostShrink = 0.98
	modulus, _ := d.run.Modulus()
	shrink := posterior.GivenModulus(q, p, v, modulus, d.realField) / v
	shrink = min(max(shrink, leastShrink), mostShrink)
	vec.Combine(q, 1/(1-shrink), q, -shrink/(1-shrink), p)
	return v * shrink / (1 - shrink)
}

// damping is fixed. Without it, two masks are not enough.
func (modulusDetector) damping([]complex128) float64 { return 0.2 }

// The share of its move that EP takes on counts lies between gentlestShare and boldestShare,
// and grows by at most shareGrowth in an iteration. Longer steps make it circle.
const (
	gentlestShare = 0.02
	boldestShare  = 0.6
	shareGrowth   = 1.5
)

// countDetector has the Poisson likelihood.
type countDetector struct {
	*posterior.Counts
	run *prlib.Run
	phi float64

	// For the damping:
	step     float64      // the share of the last move that was taken
	damped   []complex128 // the signal behind the damped belief
	lastMove []complex128 // from that to the estimate, in the last step
}

func newCountDetector(run *prlib.Run, x prlib.Complex, counts *posterior.Counts) *countDetector {
	var light, total, energies float64
	for i, y := range counts.Data.Intensity.Data {
		if !math.IsNaN(y) {
			light += y - counts.Data.BackgroundAt(i)
			total += y
			energies += counts.Energy(i)
		}
	}
	// Light that is lost in the noise of the background is taken to be at that level.
	phi := max(light, math.Sqrt(total*counts.Unit)) / energies
	return &countDetector{Counts: counts, run: run, phi: phi, step: boldestShare, damped: x.Clone().Data, lastMove: run.NewSignal().Data}
}

func (d *countDetector) power() float64 { return d.phi }

func (d *countDetector) energy() float64 {
	const least = 0.01 // of the light, for a signal beside a known field
	total, offset := d.phi*float64(len(d.Data.Intensity.Data)), model.OperatorOf(d.run).Offset
	return max(total-vec.Dot(offset, offset), least*total)
}

// doubt takes the lower of two estimates. The residual counts photon noise as error. The slope of the
// counts against the field's intensity does not: behind a Gaussian matrix, it is the squared cosine
// between the start and the signal. But it is rough, and so it cannot show a doubt below resolved.
func (d *countDetector) doubt(field []complex128) float64 {
	const resolved = 0.05
	mean := vec.Dot(field, field) / float64(len(field))
	var covariance, variance float64
	for i, y := range d.Data.Intensity.Data {
		if !math.IsNaN(y) {
			predicted := vec.Abs2(field[i])/mean - d.Energy(i)
			covariance += predicted * ((y-d.Data.BackgroundAt(i))/d.phi - d.Energy(i))
			variance += predicted * predicted
		}
	}
	doubt := modulusDetector{run: d.run}.doubt(field)
	if variance > 0 {
		doubt = min(doubt, max(1-covariance/variance, resolved))
	}
	return doubt
}

// leastDoubt keeps the variance clear of rounding. A belief that claims too much is put right by message.
func (*countDetector) leastDoubt([]complex128) float64 { return 1e-14 }

// message uses that the counts move a true belief by as much variance as they take from it. If
// they move it further, the belief claimed too much, and the message is that much less certain.
func (d *countDetector) message(q, p []complex128, v float64) float64 {
	const (
		ampleMove = 0.5 // that of bright counts, which fix the modulus and leave the phase
		rounding  = 1e-12
	)
	remaining, moved := d.Given(q, p, v)
	moved /= v
	// With few photons, chance can make the variance grow. Half the move then stands in for its fall.
	taken := max(1-remaining/v, min(moved, ampleMove)/2, rounding)
	taken = min(taken, 1-leastShrink)
	for i := range q {
		q[i] += vec.Times((1/taken-1)/d.Energy(i), q[i]-p[i])
	}
	return v * (max(moved, taken)/(taken*taken) - 1)
}

// damping follows Aitken's rule, which shortens the step when one move undoes the last. EP gives
// every pixel the mean precision, so it overshoots in what only a few bright pixels see.
func (d *countDetector) damping(x []complex128) float64 {
	var undone, change float64
	for i, z := range x {
		move := z - d.damped[i]
		turn := d.lastMove[i] - move
		undone += real(d.lastMove[i])*real(turn) + imag(d.lastMove[i])*imag(turn)
		change += vec.Abs2(turn)
		d.lastMove[i] = move
	}
	step := d.step * shareGrowth
	if undone > 0 {
		step = min(step, d.step*undone/change)
	}
	d.step = min(max(step, gentlestShare), boldestShare)
	vec.AddScaled(d.damped, d.step, d.lastMove)
	return 1 - d.step
}
