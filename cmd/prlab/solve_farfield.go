package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"example.com/prlab/internal/page"
	"example.com/prlab/internal/part"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
)

// solveFarField handles DATA = |DFT x|².
func (j *job) solveFarField(ctx context.Context) (outcome, error) {
	// Where frames are picked or summed, only the library knows the axes that are left.
	if shape := part.Squeeze(j.storedShape()); j.Center != nil && j.Part == (partFlags{}) && len(j.Center) != len(shape) {
		return outcome{}, usagef("--center has %d numbers but the pattern is %v: give one for each axis", len(j.Center), shape)
	}
	if err := j.checkBragg(); err != nil {
		return outcome{}, err
	}
	f, raw := j.farField(), j.raw.Squeeze()
	j.forgetValues()
	r, err := f.Reconstruct(ctx, raw)
	return j.addCrystal(outcome{Result: r.Result, verdict: r.Verdict, describe: func(p *page.Page) { describeFarField(p, r) }}, r), err
}

// farField turns the flags, and what the file says, into the library's settings.
func (j *job) farField() imaging.FarField {
	f := imaging.FarField{
		Detector: j.detector, Corner: j.Corner, Center: j.Center,
		Background: j.background, BackgroundMap: j.backgroundMap,
		Crop: valueOr(j.Crop, 0), Bin: valueOr(j.Bin, 0), Coherence: j.Coherence,
		Wavelength: cmp.Or(float64(j.Wavelength), j.file.Wavelength), Distance: j.file.Distance, Pixel: cmp.Or(float64(j.Pixel.across), j.file.Pixel),
		Support: j.support.Squeeze(), Shrinkwrap: j.Shrinkwrap, Priors: j.priors(),
		Noise: j.farFieldNoise(), Sigma: valueOr(j.Sigma, 0),
		Solver: j.method, Beta: valueOr(j.Beta, 0), Iterations: valueOr(j.Iterations, 0),
		StartAt: j.startAt.Squeeze(), Starts: valueOr(j.Starts, 0), Seed: j.Seed, Precision: j.Precision,
		Progress: j.afterPreparation(), Options: []prlib.Option{prlib.Start(j.start), j.progress.watchEstimates()},
	}
	if j.Largest != nil && len(f.Support.Data) == 0 {
		f.Support = j.wholeField() // the largest values take the place of a support that would be searched for
	}
	if j.Distance.given() {
		f.Distance = float64(j.Distance.lengths[0])
	}
	if j.Iterations != nil && *j.Iterations == 0 {
		f.Options = append(f.Options, prlib.Iterations(0))
	}
	if j.Tol != nil {
		f.Options = append(f.Options, prlib.Tolerance(*j.Tol))
	}
	if j.StopAt != nil {
		f.Options = append(f.Options, prlib.StopAt(*j.StopAt))
	}
	if given := j.Wavelength > 0 || j.Pixel.across > 0 || j.Distance.given(); given && f.Wavelength*f.Distance*f.Pixel == 0 {
		j.warn("Lengths are in pixels, since the geometry needs all of --wavelength, --distance and --pixel.")
	}
	return f
}

// wholeField returns the support that allows every pixel of the pattern's grid.
func (j *job) wholeField() prlib.Mask {
	shape := part.Squeeze(j.storedShape())
	if j.detector.Sum && len(shape) > 1 {
		shape = shape[1:]
	}
	return prlib.Mask{Shape: shape, Data: slices.Repeat([]bool{true}, shape.Len())}
}

// afterPreparation returns the progress function. It restarts the clock at its
// first call, or the time spent on preparing would count against every iteration.
func (j *job) afterPreparation() func(done, total int) {
	restart := sync.OnceFunc(func() { j.progress.start = time.Now() })
	return func(done, total int) {
		restart()
		if done > total/50 {
			j.progress.update(float64(done) / float64(total))
		}
	}
}

// farFieldNoise names the loss. The automatic search fits moduli, unless a flag calls for more.
func (j *job) farFieldNoise() string {
	if j.method.Name() == automatic && j.Noise == automatic && j.Sigma == nil && j.TV == "" {
		return amplitudeNoise
	}
	return j.noise(prlib.Data{Intensity: j.unmarked()})
}

// widths is the value of --coherence, and nil for auto.
type widths []float64

func (w *widths) UnmarshalText(text []byte) error {
	switch string(text) {
	case automatic:
		*w = nil
	case "none":
		*w = widths{0}
	default:
		*w = nil
		for word := range strings.SplitSeq(string(text), ",") {
			width, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
			if err != nil || outside(&width, 0, math.MaxFloat32) {
				return fmt.Errorf("%q is not auto, none, or widths in pixels such as 1.3,0.7", text)
			}
			*w = append(*w, width)
		}
	}
	return nil
}
