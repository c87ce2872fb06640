package main

import (
	"context"

	"example.com/prlab/internal/page"
	"example.com/prlab/prlib/imaging"
)

const pupilModel = "pupil"

// pupilRules are the rules for the flags of --model pupil.
func (c *solveCommand) pupilRules(na *float64) []flagRule {
	if c.Model != pupilModel {
		return nil
	}
	return []flagRule{
		{na == nil || c.Wavelength == 0 || c.Pixel.across == 0 || !c.Distance.given(),
			"--model pupil needs the geometry, as in --na 0.85 --wavelength 520nm --pixel 130nm --distance 300nm"},
		{c.Support != "" || c.Real || c.Nonnegative || c.Object != "" || c.TV != "",
			"--model pupil confines and smooths the pupil itself: drop --support, --real, --nonnegative, --object and --tv"},
		{c.Noise != automatic || c.Sigma != nil, "--model pupil measures the noise itself: drop --noise and --sigma"},
		{c.Start != "" || valueOr(c.Starts, 1) > 1, "--model pupil has one start, the clear pupil: drop --start and --starts"},
	}
}

// solvePupil handles images of a point through focus. A single distance is the step between them.
func (j *job) solvePupil(ctx context.Context, na float64) (outcome, error) {
	p := imaging.Pupil{
		Detector: j.detector, Optics: j.optics(), Distances: j.Distance.metres(),
		NA: na, Crop: valueOr(j.Crop, 0), Solver: j.method, Options: j.options(0),
		Progress: func(done, total int) { j.progress.update(float64(done) / float64(total)) },
	}
	if len(p.Distances) == 1 {
		step := p.Distances[0]
		p.Distances = make([]float64, j.storedShape()[0])
		for l := range p.Distances {
			p.Distances[l] = step * float64(l)
		}
	}
	w, err := p.Reconstruct(ctx, j.stored())
	return outcome{Result: w.Result, verdict: w.Verdict, describe: func(report *page.Page) { describePupil(report, p, w) }}, err
}
