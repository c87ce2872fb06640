package project

import (
	"errors"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
)

// chooseAlpha sets an α that imposes the data firmly, unless that would fit the
// noise of a hologram at once.
func (d *Detector) chooseAlpha() (err error) {
	// The share of the way to the data; and the iterations over which a noisy
	// hologram may change the field by a share of its intensity.
	const pull, iterations, change = 0.8, 5, 0.08
	if d.alpha, err = alphaFor(d.run, d.loss, pull); err != nil || !d.noise.known() || !propagates(d.run.Problem) {
		return err
	}
	// For a negative log-likelihood, α is the variance that a step allows the
	// field. The Gaussian loss is twice that likelihood.
	data, bin := d.run.Loss.Data(), float64(d.run.Bin())
	_, norm := d.run.Modulus()
	gentle := change / iterations * norm * norm / float64(data.Measured()) / (bin * bin)
	if _, ok := pixelLoss(d.run.Loss).(*loss.Gaussian); ok {
		gentle /= 2
	}
	d.alpha, d.noise.wait = min(d.alpha, gentle), iterations
	return nil
}

// alphaFor returns the α at which the proximity operator takes a field that is
// slightly too bright the share pull of the way back to the data. Unlike α, that
// share means the same for every loss and in any units.
func alphaFor(run *prlib.Run, l prlib.ProximalLoss, pull float64) (float64, error) {
	const excess, rounds = 0.05, 40
	exact, err := classical(run.Problem)
	if err != nil {
		return 0, err
	}
	probe, moved := run.NewField().Data, run.NewField().Data
	exact.Prox(probe, probe, math.Inf(1))
	vec.Scale(probe, 1+excess)
	whole := vec.Dot(probe, probe) * excess / (1 + excess)

	alpha := 1.0
	for range rounds {
		l.Prox(moved, probe, alpha)
		vec.Combine(moved, 1, probe, -1, moved)
		share := min(max(vec.Dot(moved, probe)/whole, 1e-9), 1-1e-9)
		// For a quadratic loss, the odds of the share are proportional to α.
		factor := pull / (1 - pull) * (1 - share) / share
		if alpha *= factor; math.Abs(factor-1) < 0.05 {
			return alpha, nil
		}
	}
	return 0, errors.New("no α makes the loss's proximity operator approach the data: check its Prox method, or set Alpha")
}
