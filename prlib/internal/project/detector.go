// Package project holds what the projection solvers share: the step towards
// the data, the step towards the constraints, and the rules for stopping.
package project

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/settle"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// Detector is the data's side of a projection method: Pm, and the judgement of estimates.
type Detector struct {
	run     *prlib.Run
	loss    prlib.ProximalLoss // whose proximity operator is Pm
	alpha   float64
	noise   float64 // the cost that noise alone explains, or 0 if that is unknown
	settled settle.Detector
}

// NewDetector returns the detector whose Pm is the proximity operator of α
// times the run's loss. With α = +Inf it is the classical projection. With
// α = 0 it is that too for the amplitude loss, and otherwise α is chosen so
// that Pm goes the share pull of the way to the measured modulus.
func NewDetector(run *prlib.Run, alpha, pull float64) (*Detector, error) {
	if !(alpha >= 0) {
		return nil, fmt.Errorf("α is %g: give a positive weight, +Inf for the classical projection, or 0 to have it chosen", alpha)
	}
	d := &Detector{run: run, alpha: alpha, noise: noiseCost(run.Loss)}
	if d.noise > 0 {
		run.Note("stop", "χ² ≤ 1")
	}
	if _, amplitude := pixelLoss(run.Loss).(*loss.Amplitude); amplitude && alpha == 0 {
		d.alpha = math.Inf(1)
	}
	var err error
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
		d.alpha, err = alphaFor(run, d.loss, pull)
	}
	run.Note("projection", "proximal")
	run.Note("alpha", "%.4g", d.alpha)
	return d, err
}

func pixelLoss(l prlib.Loss) prlib.Loss {
	if binned, ok := l.(*loss.Binned); ok {
		return binned.Pixel()
	}
	return l
}

// classical returns the loss whose proximity operator at α = +Inf is the
// projection onto the data of p.
func classical(p prlib.Problem) (prlib.ProximalLoss, error) {
	if _, ok := pixelLoss(p.Loss).(*loss.Amplitude); ok {
		return p.Loss.(prlib.ProximalLoss), nil
	}
	amplitude, err := loss.NewAmplitude(*p.Loss.Data())
	if err != nil || p.Bin() == 1 {
		return amplitude, err
	}
	return loss.NewBinned(amplitude, p.Bin())
}

// noiseCost returns the expected cost of the truth if the noise level is known.
func noiseCost(l prlib.Loss) float64 {
	gaussian, ok := pixelLoss(l).(*loss.Gaussian)
	if !ok || !gaussian.Calibrated() {
		return 0
	}
	n := 0
	for i, y := range l.Data().Intensity.Data {
		if !math.IsNaN(y) && gaussian.WeightAt(i) > 0 {
			n++
		}
	}
	return float64(n)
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
	residual := d.run.Residual(v)
	if _, ok := pixelLoss(d.run.Loss).(*loss.Amplitude); ok {
		_, norm := d.run.Modulus()
		return prlib.Score{Cost: residual * norm * residual * norm, Residual: residual}
	}
	return prlib.Score{Cost: d.run.Loss.Value(v), Residual: residual}
}

// Verdict says whether to go on after an iteration that ended with this score.
// It applies the χ² rule of Soulez et al. (2016), eq. 33.
func (d *Detector) Verdict(s prlib.Score) prlib.Status {
	_, _, shrinking := shrinkwrapOf(d.run)
	switch {
	case d.noise > 0 && s.Cost <= d.noise:
		return prlib.NoiseLevel
	case !shrinking && d.settled.Add(s.Cost, s.Residual, d.run.Tolerance()):
		return prlib.Converged
	}
	return prlib.Running
}
