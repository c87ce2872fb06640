package main

import (
	"cmp"
	"context"
	"strings"

	"example.com/prlab/cmd/prlab/internal/runfolder"
	"example.com/prlab/internal/page"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/operator"
)

// solveNearField handles one in-line hologram or a stack.
func (j *job) solveNearField(ctx context.Context) (outcome, error) {
	n := imaging.NearField{
		Detector: j.detector, Optics: j.optics(), Distances: j.Distance.metres(), Autofocus: j.Distance.search,
		SourceDistance: float64(j.SourceDistance), DeltaBeta: valueOr(j.DeltaBeta, 0),
		Object: map[string]imaging.Object{"absorbing": imaging.AbsorbingObject, "phase": imaging.PhaseObject}[j.Object],
		Crop:   valueOr(j.Crop, 0), Bin: valueOr(j.Bin, 0), Support: j.support, Priors: append(j.realness(), j.penalties()...),
		Sigma: valueOr(j.Sigma, 0), Solver: j.method, Options: j.options(0), StartAt: j.startAt, Precision: j.Precision,
		Progress: func(done, total int) { j.progress.update(float64(done) / float64(total)) },
	}
	if !j.Distance.given() && j.file.Distance != 0 {
		n.Distances = []float64{j.file.Distance}
	}
	if err := checkGeometry(n); err != nil {
		return outcome{}, err
	}
	if j.Noise != automatic {
		n.Noise = j.Noise
	}
	if j.start != nil {
		n.Options = append(n.Options, prlib.Start(j.start))
	}
	h, err := n.Reconstruct(ctx, j.stored())
	return outcome{Result: h.Result, verdict: h.Verdict, extras: runfolder.Extras{Phase: h.Phase}, describe: func(report *page.Page) { describeHologram(report, h) }}, err
}

// optics returns those of the flags, or else of the file.
func (j *job) optics() operator.Optics {
	o := operator.Optics{
		Wavelength: cmp.Or(float64(j.Wavelength), j.file.Wavelength), Index: valueOr(j.Index, 1),
		Pixel: float64(j.Pixel.across), PixelY: float64(j.Pixel.down),
	}
	if o.Pixel == 0 {
		o.Pixel, o.PixelY = j.file.Pixel, j.file.PixelY
	}
	return o
}

// checkGeometry names the flags that are missing.
func checkGeometry(n imaging.NearField) error {
	var missing []string
	for _, rule := range []flagRule{
		{n.Optics.Wavelength == 0, "--wavelength 532nm"},
		{n.Optics.Pixel == 0, "--pixel 2.2um"},
		{len(n.Distances) == 0 && !n.Autofocus, "--distance 1mm (or auto)"},
	} {
		if rule.broken {
			missing = append(missing, rule.message)
		}
	}
	if missing == nil {
		return nil
	}
	return usagef("--model near-field needs the geometry, and the file does not state it all: add the likes of %s", strings.Join(missing, " "))
}
