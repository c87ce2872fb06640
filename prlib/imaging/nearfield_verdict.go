package imaging

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/hologram"
)

const (
	// The shares of the fringes, as rms above the noise, that may go unpredicted in held-out pixels.
	doubtfulShare, hopelessShare = 0.5, 0.8
	// Fringes fainter than this multiple of the noise are none.
	faintestFringes = 1.1
	// A rival counts if its held-out residual is within this factor, and it differs if it correlates less.
	closeRival, sameObject = 1.1, 0.85
	// Fringes left in the residual matter above this share of those in the data.
	leftOver = 0.3
)

const checkGeometry = "Check the wavelength, the pixel size and the distances."

// judge weighs the evidence for a result. A small residual is none, since any one hologram can be fitted exactly.
func (h *holography) judge(out Hologram, t trial) {
	if h.judgeStatus(out.Status); out.Status == prlib.Interrupted {
		return
	}
	if h.survey.Carrier > 0 {
		h.find(Reject, "Demodulate it with a program for off-axis holography.",
			"Straight fringes of %.3g pixels cover the view, so this is not an in-line hologram.", h.survey.Carrier)
	}
	h.judgePrediction()
	h.judgeLeftOver(out)
	h.judgeRivals()
	h.judgeBroadPhase(out)
	if agreement := correlation(out.X, h.own.Framed(0, h.frame()...)); agreement < sameObject {
		h.find(Doubt, "Compare it with a run that has no solver, start, penalty or limit of your own.",
			"The result correlates by only %.2f with the object that best predicts held-out pixels.", agreement)
	}
	_ = t
}

// aboveNoise returns the part of an rms that noise does not explain.
func aboveNoise(rms, noise float64) float64 { return math.Sqrt(max(rms*rms-noise*noise, 0)) }

func (h *holography) judgePrediction() {
	best, s := h.trials[0], h.contest.scene
	empty, noise := emptyResidual(s.light), min(h.survey.Noise/float64(s.bin), best.heldOut)
	share := aboveNoise(best.heldOut, noise) / aboveNoise(empty, noise)
	h.note("x_share", "%.2f", share)
	switch {
	case !(empty > faintestFringes*noise) || !(share < hopelessShare):
		h.find(Reject, checkGeometry, "The object explains little of the data: the residual on held-out pixels is %.3g, and %.3g with no object.", best.heldOut, empty)
	case share > doubtfulShare:
		h.find(Doubt, checkGeometry+" Give a reference frame if there is one.",
			"The object predicts held-out pixels only in part: their residual is %.3g, and %.3g with no object.", best.heldOut, empty)
	default:
		h.find(Trust, "", "The object predicts held-out pixels with a residual of %.3g, against %.3g with no object.", best.heldOut, empty)
	}
}

func (h *holography) judgeLeftOver(out Hologram) {
	share := hologram.Structure(out.Measured, out.Modelled) / emptyResidual(out.Measured)
	h.note("x_left", "%.2f", share)
	if share > leftOver {
		h.find(Doubt, "Look for what the model lacks: dust or an object at another distance, uneven light, or a tone curve.",
			"The residual is not noise: it holds fringes %.0f%% as strong as the data's.", 100*share)
	}
}

func (h *holography) judgeRivals() {
	best := h.trials[0]
	lo := 1.0
	for _, t := range h.trials[1:] {
		if t.heldOut < closeRival*h.untuned {
			lo = min(lo, h.contest.agreement(t, best))
		}
	}
	h.note("x_rival", "%.2f", lo)
	for _, t := range h.trials[1:] {
		if agreement := h.contest.agreement(t, best); t.heldOut < closeRival*h.untuned && agreement < sameObject {
			h.find(Doubt, "Say what kind of object it is, or add a hologram at another distance.",
				"Another model (%v) predicts held-out pixels about as well, and its object correlates with this one by only %.2f.", t, agreement)
			return
		}
	}
}

// judgeBroadPhase says up to what size the data measure the phase. A phase of period P
// changes the modulus by sin(πλz/P²) times as much.
func (h *holography) judgeBroadPhase(out Hologram) {
	const faint = 0.1 // of that contrast
	s := h.whole
	if h.DeltaBeta != 0 {
		return
	}
	reach := max(slices.Max(s.distances), -slices.Min(s.distances))
	period := math.Sqrt(math.Pi * s.optics.Wavelength / cmp.Or(s.optics.Index, 1) * reach / faint)
	h.note("x_broad", "%.2f", hologram.BroadShare(out.X, period/s.optics.Pixel))
	if h.trials[0].model.Range == hologram.Absorbing || h.trials[0].transport || period/s.optics.Pixel > float64(slices.Max(h.frame())) {
		return
	}
	h.note("phase_measured_up_to", "%.3g", period)
	h.find(Trust, "", "The phase is measured for features up to about %s across. Broader ones follow from their edges, and slow changes are lost.", metres(period))
}

// metres writes a length in the largest unit that leaves at least 1.
func metres(length float64) string {
	units := []string{"m", "mm", "µm", "nm"}
	for length != 0 && math.Abs(length) < 1 && len(units) > 1 {
		length, units = 1000*length, units[1:]
	}
	return fmt.Sprintf("%.3g %s", length, units[0])
}
