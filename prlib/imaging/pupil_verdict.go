package imaging

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/psf"
)

const (
	// A scalar model of a point leaves a misfit in any measured stack, since beads have a size and light
	// a polarisation. Beyond pupilPoor more than that is wrong, and beyond pupilFalse the images are not explained.
	pupilPoor, pupilFalse = 0.3, 0.5
	// Rivals stretch the step or the pixel by pupilStretch, or shrink it, which pays if the error is
	// over half as much. One wins by a worthwhile gain of so many standard errors.
	pupilStretch, pupilBeaten = 1.1, 2
	// Below pupilClose the misfit is that of the ragged rim, which any wider pupil lessens.
	pupilClose = 0.02
	// The NA is too high if the rim from pupilRim of it has this share of the mean intensity.
	// A small bead dims it less.
	pupilRim, pupilDarkRim = 0.92, 0.3
	// Stray light gathers within pupilCore of the NA, and shows as this multiple of the mean intensity.
	pupilCore, pupilSpike = 0.12, 4
	// The Zernike terms describe the phase if correcting them would give this Strehl ratio, which leaves 0.3 rad.
	pupilSmooth = 0.92
)

// structure returns the squared error of a fit's moduli in the held-out data, and the energy of those.
// Products of neighbours keep what is structured in it, and drop the noise.
func (s *psfStack) structure(f pupilFit) (wrong, signal float64) {
	floor := math.Sqrt(f.floor)
	for i := 1; i < len(s.y.Data); i++ {
		a, b := math.Sqrt(s.y.Data[i]), math.Sqrt(s.y.Data[i-1])
		if math.IsNaN(s.fitted.Data[i]) && !math.IsNaN(a+b) {
			wrong += (a - math.Sqrt(f.light.Data[i]+f.floor)) * (b - math.Sqrt(f.light.Data[i-1]+f.floor))
			signal += (a - floor) * (b - floor)
		}
	}
	return wrong, signal
}

// misfit returns the relative error of a fit in the held-out data, noise aside.
func (s *psfStack) misfit(f pupilFit) float64 {
	wrong, signal := s.structure(f)
	if signal <= max(wrong, 0) {
		return 1
	}
	return math.Sqrt(max(wrong, 0) / signal)
}

// lead returns by how much f predicts the held-out moduli better than g: as a sum of squares, and in standard errors.
func (s *psfStack) lead(f, g pupilFit) (sum, deviations float64) {
	var squares float64
	for i, y := range s.y.Data {
		if math.IsNaN(s.fitted.Data[i]) && !math.IsNaN(y) {
			a := math.Sqrt(y)
			own, other := a-math.Sqrt(f.light.Data[i]+f.floor), a-math.Sqrt(g.light.Data[i]+g.floor)
			gain := other*other - own*own
			sum, squares = sum+gain, squares+gain*gain
		}
	}
	return sum, sum / cmp.Or(math.Sqrt(squares), 1)
}

// pupilRival is another geometry, as multiples of the stated one.
type pupilRival struct {
	na, step, pixel float64
	name            string
}

// pupilRivals begin with the stated geometry, so that it gets as many steps as the others.
var pupilRivals = [...]pupilRival{
	{1, 1, 1, ""}, {psf.Wider, 1, 1, "A higher NA"},
	{1, pupilStretch, 1, "A longer step"}, {1, 1 / pupilStretch, 1, "A shorter step"},
	{1, 1, pupilStretch, "A larger pixel"}, {1, 1, 1 / pupilStretch, "A smaller pixel"},
}

// rival fits the data that are not held out with another geometry.
func (s *psfStack) rival(ctx context.Context, part pupilFit, r pupilRival) (pupilFit, error) {
	a, z := s.aperture, slices.Clone(s.z)
	a.Pixel *= r.pixel
	floats.Scale(r.step, z)
	p, err := a.Problem(r.na, z)
	if err != nil {
		return part, err
	}
	return s.descend(ctx, p.With(a.Bending(r.na, s.weight)), s.fitted, part)
}

// judge weighs the evidence: part has not seen the held-out data, and whole is the result.
func (s *psfStack) judge(ctx context.Context, part pupilFit, whole *pupilFit, front psf.Wavefront) error {
	stated, err := s.rival(ctx, part, pupilRivals[0])
	if err != nil {
		return err
	}
	unexplained, _ := s.structure(stated)
	winner, most := "", pupilWorthwhile*unexplained
	for _, r := range pupilRivals[1:] {
		f, err := s.rival(ctx, part, r)
		if err != nil {
			return err
		}
		gain, deviations := s.lead(f, stated)
		if gain > most && deviations > pupilBeaten {
			winner, most = r.name, gain
		}
	}
	if ctx.Err() != nil {
		whole.Status = prlib.Interrupted
	}
	if s.judgeStatus(whole.Status); whole.Status == prlib.Interrupted {
		return nil
	}
	const geometry = "Check the NA, the step, the pixel size, the wavelength and the index."
	misfit := s.misfit(stated)
	s.note("held_out", "%.3g", misfit)
	switch worst := max(misfit, s.misfit(*whole)); {
	case worst > pupilFalse:
		s.find(Reject, geometry+" The images must show one bead.", "The pupil does not predict data that were held out of its fit: noise aside, it is off by %.0f%%.", 100*worst)
	case worst > pupilPoor:
		s.find(Doubt, geometry+" The bead must be small, alone and still.", "Structure is left in data that were held out of the fit: noise aside, the pupil is off by %.0f%%.", 100*worst)
	default:
		s.find(Trust, "", "The pupil predicts data that were held out of its fit: noise aside, it is off by %.0f%%.", 100*worst)
	}
	if winner != "" && misfit > pupilClose {
		s.find(Doubt, geometry, "%s than that given predicts the held-out data better.", winner)
	}
	rim, area := s.aperture.Energy(whole.X, pupilRim, 1)
	if rim < pupilDarkRim*area {
		s.find(Doubt, "Check the NA, the step, the pixel size and the size of the bead: the Zernike terms refer to the whole disc.", "The light does not fill the NA: the rim has %.0f%% of the mean intensity.", 100*rim/area)
	}
	core, coreArea := s.aperture.Energy(whole.X, 0, pupilCore)
	if core > pupilSpike*coreArea {
		s.find(Doubt, "Subtract any uneven background.", "%.0f%% of the pupil's energy lies at its centre, where stray light ends up.", 100*core)
	}
	if front.Smooth < pupilSmooth {
		s.find(Doubt, "Unless the pupil has steps, this is noise or a false fit: record more light, or more planes.",
			"The Zernike terms miss much of the phase: correcting them would leave a Strehl ratio of %.2f.", front.Smooth)
	}
	return nil
}
