package imaging

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/hologram"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/operator"
)

const (
	// focusSide is the most pixels a side on which the focus is sought.
	focusSide = 512
	// focusStep is the ratio of one distance to the next. A peak is as wide as the
	// depth of focus, which is seldom under a tenth of the distance.
	focusStep = 1.04
	// focusCandidates is the number of peaks at which an object is fitted.
	focusCandidates = 3
)

// focusRange returns the distances on the bench between which a hologram can
// have fringes: from two pixels wide, to spreading over several frames.
func (e *exposure) focusRange() (lo, hi float64) {
	const narrowest, frames = 4, 3
	pixel := float64(e.Bin) * e.Optics.Pixel
	unit := pixel * pixel * cmp.Or(e.Optics.Index, 1) / e.Optics.Wavelength
	onBench := func(z float64) float64 { // solves d·M(d) = z
		if e.SourceDistance == 0 {
			return z
		}
		return 2 * z / (1 + math.Sqrt(1+4*z/e.SourceDistance))
	}
	return onBench(narrowest * unit), onBench(frames * float64(slices.Max(e.frame())*e.coarseness()) * unit)
}

// scanFocus sets e.focus for a plane, within the range given or else on the side
// of the object that this sign says. It returns the peaks, likeliest first.
func (e *exposure) scanFocus(ctx context.Context, plane int, within []float64, side float64) (peaks []float64, err error) {
	const fewest = 9
	lo, hi := e.focusRange()
	if len(within) == 2 {
		a, b := math.Abs(within[0]), math.Abs(within[1])
		lo, hi = cmp.Or(min(a, b), min(lo, max(a, b)/2)), max(a, b)
	}
	if side < 0 && e.SourceDistance > 0 {
		return nil, nil // the magnification would vanish within the range
	}
	bin := e.coarseness()
	binned := grid.Bin(e.light, []int{1, bin, bin})
	origin, shape := busiest(binned, focusSide)
	field := hologram.Contrast(grid.Window(binned.Plane(plane), origin, shape, 0))
	n := max(int(math.Log(hi/lo)/math.Log(focusStep))+2, fewest)
	at := func(place float64) float64 { return math.Copysign(lo*math.Pow(hi/lo, place/float64(n-1)), side) }
	sharpness, err := hologram.Sharpness(ctx, field, n, func(i int) (prlib.Operator, error) {
		optics, z := e.geometry([]float64{at(float64(i))})
		return operator.AngularSpectrum(coarser(optics, bin), field.Shape, z...)
	})
	if err != nil {
		return nil, err
	}
	e.focus = Focus{Sharpness: sharpness}
	for i := range n {
		e.focus.Distance = append(e.focus.Distance, at(float64(i)))
	}
	for _, place := range hologram.Peaks(sharpness) {
		peaks = append(peaks, at(place))
	}
	return peaks[:min(len(peaks), focusCandidates)], nil
}

// findFocus sets the distance of a single hologram to the peak at which an object best predicts held-out pixels.
func (h *holography) findFocus() error {
	peaks, err := h.scanFocus(h.ctx, 0, h.Distances, floats.Sum(h.Distances))
	if err != nil {
		return err
	}
	if len(peaks) == 0 {
		return errors.New("the hologram comes into focus nowhere in the range searched: check the wavelength and the pixel size, and give the distance or another range")
	}
	h.Distances = peaks[:1]
	heldOut, err := h.tryFocus(0, peaks)
	if err != nil {
		return err
	}
	if best := floats.MinIdx(heldOut); heldOut[best] < worthwhile*heldOut[0] {
		h.Distances = peaks[best : best+1]
	}
	h.find(Trust, "", "The focus was found at %s.", metres(h.Distances[0]))
	return nil
}

// checkFocus looks for a distance that suits the farthest hologram better than the one given.
// A wrong one does not raise the residual.
func (h *holography) checkFocus() error {
	const (
		near         = 0.1       // of the distance: a peak is no surer than that
		better, much = 0.93, 0.7 // shares of the held-out residual
	)
	far := floats.MaxIdx(prlib.Real{Data: h.Distances}.Abs().Data)
	given := h.Distances[far]
	peaks, err := h.scanFocus(h.ctx, far, nil, given)
	if h.ctx.Err() != nil {
		return nil
	}
	isGiven := func(z float64) bool { return math.Abs(z/given-1) < near }
	if err != nil || len(peaks) == 0 || isGiven(peaks[0]) {
		return err
	}
	candidates := append([]float64{given}, slices.DeleteFunc(peaks, isGiven)...)
	heldOut, err := h.tryFocus(far, candidates)
	if err != nil {
		return err
	}
	if best := floats.MinIdx(heldOut); heldOut[best] < better*heldOut[0] {
		grade, advice := Doubt, "Use that distance, or have it found. If the given one is sure, check the wavelength and the pixel size."
		if len(h.Distances) > 1 {
			advice = "Add " + metres(candidates[best]-given) + " to every distance, unless the field is wanted in this plane."
		} else if heldOut[best] < much*heldOut[0] {
			grade = Reject
		}
		h.find(grade, advice, "The focus is at %s, not at %s: an object there predicts held-out pixels with a residual of %.3g, against %.3g.",
			metres(candidates[best]), metres(given), heldOut[best], heldOut[0])
	}
	return nil
}

// tryFocus returns the held-out residual of a short fit with a plane at each of these distances, and the others moved with it.
func (h *holography) tryFocus(plane int, candidates []float64) ([]float64, error) {
	heldOut, errs := make([]float64, len(candidates)), make([]error, len(candidates))
	sideBySide(len(candidates), func(i int) {
		distances := slices.Clone(h.Distances)
		floats.AddConst(candidates[i]-distances[plane], distances)
		var c *contest
		if c, errs[i] = h.newContest(distances); errs[i] == nil {
			t := c.scout(firstSteps)
			heldOut[i], errs[i] = t.heldOut, t.err
		}
	})
	return heldOut, errors.Join(errs...)
}
