// Package project holds what the projection solvers share: the step towards
// the data, the step towards the constraints, the iterates on which they act,
// and the rules for stopping.
package project

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/pixel"
	"example.com/prlab/prlib/internal/runstate"
	"example.com/prlab/prlib/internal/vec"
)

// Detector is the data's side of a projection method: Pm, and the judgement of estimates.
type Detector struct {
	run     *prlib.Run
	loss    prlib.ProximalLoss // whose proximity operator is Pm
	alpha   float64
	noise   noiseRule
	settled runstate.Settling
	floor   float64 // the finest tolerance that the arithmetic can meet
}

// Sides are the two sets between which a projection method moves.
type Sides struct {
	Run      *prlib.Run
	Detector *Detector
	Object   *Object
}

// NewSides returns those of a run that has no penalty. See [NewDetector] for α.
func NewSides(run *prlib.Run, alpha float64) (Sides, error) {
	detector, err := NewDetector(run, alpha)
	return Sides{run, detector, newObject(run)}, err
}

// NewDetector returns the data's side. Pm is the proximity operator of α times
// the loss, which must then have one. With α = +Inf it is the classical projection;
// α = 0 means that for the amplitude loss, and an automatic α for any other.
func NewDetector(run *prlib.Run, alpha float64) (*Detector, error) {
	if !(alpha >= 0) {
		return nil, fmt.Errorf("α is %g: give a positive weight, +Inf for the classical projection, or 0 to have it chosen", alpha)
	}
	noise, err := newNoiseRule(run)
	if err != nil {
		return nil, err
	}
	d := &Detector{run: run, alpha: alpha, noise: noise}
	if noise.known() {
		// Where the start already fits, the wait alone ends the run, so the note names it.
		defer func() { run.Note("stop", "χ² ≤ 1, from iteration %d", d.noise.wait) }()
	}
	if model.NoiseOf(run).Kind == model.Amplitude && alpha == 0 {
		d.alpha = math.Inf(1)
	}
	if math.IsInf(d.alpha, 1) {
		run.Note("projection", "classical")
		d.loss, err = model.NoiseOf(run).Amplitudes()
		return d, err
	}
	d.loss = model.NoiseOf(run).Proximal()
	if alpha == 0 {
		err = d.chooseAlpha()
	}
	run.Note("projection", "proximal")
	run.Note("alpha", "%.4g", d.alpha)
	return d, err
}

// Classical reports whether Pm sets the modulus of each sample to the measured one.
func (d *Detector) Classical() bool { return math.IsInf(d.alpha, 1) && d.run.Pixelwise() }

// OwnProx returns α, and whether Pm is the proximity operator of the run's own
// loss and the cost is all that the stopping rule needs.
func (d *Detector) OwnProx() (alpha float64, ok bool) {
	return d.alpha, pixel.Of(d.loss) == pixel.Of(d.run.Loss) && d.noise.gauge == nil
}

// MisfitIsCost reports whether the cost is Σ(|v| − √y)², which a pass that applies Pm can sum.
func (d *Detector) MisfitIsCost() bool {
	return d.Classical() && pixel.Of(d.run.Loss) != nil && model.NoiseOf(d.run).Kind == model.Amplitude
}

// Project sets dst, which may be v, to Pm v.
func (d *Detector) Project(dst, v []complex128) {
	if d.Classical() {
		modulus, _ := d.run.Modulus()
		vec.SetModulus(dst, v, modulus)
		return
	}
	d.loss.Prox(dst, v, d.alpha)
}

// Score returns the score of an estimate whose field is v.
func (d *Detector) Score(v []complex128) prlib.Score {
	d.noise.observe(v)
	return d.run.ScoreAt(prlib.Complex{}, v) // there is no penalty to need x
}

// Coarsen says that rounding hides a residual below the floor, and a relative change below it.
func (d *Detector) Coarsen(floor float64) { d.floor = floor }

// Verdict says whether to go on after an iteration that ended with this score,
// which for a propagated field must be the last that Score returned.
func (d *Detector) Verdict(s prlib.Score) prlib.Status {
	switch {
	case d.noise.reached(s.Cost):
		return prlib.NoiseLevel
	case s.Residual < d.floor, !Shrinks(d.run) && d.settled.Add(s.Cost, s.Residual, max(d.run.Tolerance(), d.floor)):
		return prlib.Converged
	}
	return prlib.Running
}
