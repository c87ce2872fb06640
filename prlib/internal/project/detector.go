// Package project holds what the projection solvers share: the step towards
// the data, the step towards the constraints, and the rules for stopping.
package project

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/runstate"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// Detector is the data's side of a projection method: Pm, and the judgement of estimates.
type Detector struct {
	run     *prlib.Run
	loss    prlib.ProximalLoss // whose proximity operator is Pm
	alpha   float64
	noise   noiseRule
	settled runstate.Settling
}

// Sides returns the two sides of a run's problem. Pm is the proximity operator
// of α times the loss. With α = +Inf it is the classical projection; α = 0 means
// that for the amplitude loss, and an automatic α for any other.
func Sides(run *prlib.Run, alpha float64) (*Detector, *Object, error) {
	object, err := newObject(run)
	if err != nil {
		return nil, nil, err
	}
	detector, err := NewDetector(run, alpha)
	return detector, object, err
}

// NewDetector returns the data's side alone.
func NewDetector(run *prlib.Run, alpha float64) (*Detector, error) {
	if !(alpha >= 0) {
		return nil, fmt.Errorf("α is %g: give a positive weight, +Inf for the classical projection, or 0 to have it chosen", alpha)
	}
	noise, err := newNoiseRule(run.Problem)
	if err != nil {
		return nil, err
	}
	d := &Detector{run: run, alpha: alpha, noise: noise}
	if noise.known() {
		run.Note("stop", "χ² ≤ 1")
	}
	if _, amplitude := pixelLoss(run.Loss).(*loss.Amplitude); amplitude && alpha == 0 {
		d.alpha = math.Inf(1)
	}
	if math.IsInf(d.alpha, 1) {
		run.Note("projection", "classical")
		d.loss, err = classical(run.Problem)
		return d, err
	}
	var ok bool
	if d.loss, ok = run.Loss.(prlib.ProximalLoss); !ok {
		return nil, fmt.Errorf("the loss %T has no proximity operator: give it a Prox method, set Alpha to +Inf for the classical projection, or use lbfgs", run.Loss)
	}
	if alpha == 0 {
		err = d.chooseAlpha()
	}
	run.Note("projection", "proximal")
	run.Note("alpha", "%.4g", d.alpha)
	return d, err
}

// classical returns the loss whose proximity operator at α = +Inf is the
// projection onto the data of p.
func classical(p prlib.Problem) (prlib.ProximalLoss, error) {
	if _, ok := pixelLoss(p.Loss).(*loss.Amplitude); ok {
		return p.Loss.(prlib.ProximalLoss), nil
	}
	amplitude, err := loss.NewAmplitude(*p.Loss.Data())
	if err != nil {
		return nil, err
	}
	return binnedAs(p, amplitude)
}

// Classical reports whether Pm sets the modulus of each sample to the measured one.
func (d *Detector) Classical() bool { return math.IsInf(d.alpha, 1) && d.run.Bin() == 1 }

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

// Verdict says whether to go on after an iteration that ended with this score,
// which for a propagated field must be the last that Score returned.
func (d *Detector) Verdict(s prlib.Score) prlib.Status {
	switch {
	case d.noise.reached(s.Cost):
		return prlib.NoiseLevel
	case !Shrinks(d.run) && d.settled.Add(s.Cost, s.Residual, d.run.Tolerance()):
		return prlib.Converged
	}
	return prlib.Running
}
