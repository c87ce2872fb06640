package imaging

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/pattern"
	"example.com/prlab/prlib/internal/vec"
)

// hideUnmeasured hides what the masks and the stored values themselves rule out.
func (c *cleaning) hideUnmeasured() error {
	y := c.Intensity
	c.note("masked_nan", "%d", len(y.Data)-c.Measured())
	if err := c.applyMasks(); err != nil {
		return err
	}
	if err := c.checkSigns(); err != nil {
		return err
	}
	if !c.asGiven {
		c.masked("markers", c.hideMarkers(y), "hold a negative or huge value, such as a detector's marker for a gap")
	}
	// A hologram's few clipped glints cost nothing, unlike the centre of a pattern.
	const harmless = 1e-3
	if level, count := c.hideSaturated(y, c.scene); c.Saturation > 0 || c.scene == HologramScene && float64(count) < harmless*float64(len(y.Data)) {
		c.note("masked_saturated", "%d", count)
	} else if !c.asGiven && c.scene != AnyScene {
		c.masked("saturated", count, fmt.Sprintf("are saturated at %g", level))
	}
	return nil
}

// masked notes how many pixels of a kind were masked, and warns if any were.
func (n *notes) masked(kind string, count int, because string) {
	n.note("masked_"+kind, "%d", count)
	if count > 0 {
		n.warn("%d pixels %s, and were left unmeasured.", count, because)
	}
}

func (c *cleaning) applyMasks() error {
	// Gaps and a beamstop never cover so much that less than this share is left.
	const fewKept = 0.2
	count := 0
	for _, m := range []struct {
		prlib.Mask
		good           bool
		flag, opposite string
	}{{c.FileMask, true, "the file's mask", ""}, {c.Valid, true, "--valid", "--invalid"}, {c.Invalid, false, "--invalid", "--valid"}} {
		if len(m.Data) == 0 {
			continue
		}
		marks, err := perPixel(c, m.flag, m.Mask)
		if err != nil {
			return err
		}
		count += pattern.Hide(c.Intensity, func(i int, _ float64) bool { return marks[i%len(marks)] != m.good })
		c.note("masked_invalid", "%d", count)
		kept := vec.Count(marks)
		if !m.good {
			kept = len(marks) - kept
		}
		if m.opposite != "" && 2*kept < len(marks) {
			c.inverted = fmt.Sprintf("The mask in %s looks inverted, since it keeps only %d of %d pixels: if so, give it as %s.", m.flag, kept, len(marks), m.opposite)
			if float64(kept) < fewKept*float64(len(marks)) {
				c.warn("%s", c.inverted)
			}
		}
	}
	return nil
}

// checkSigns refuses negative values that cannot be a detector's markers or its noise.
func (c *cleaning) checkSigns() error {
	y := c.Intensity.Data
	if c.inverted == "" && pattern.Brightest(c.Intensity) == 0 && slices.ContainsFunc(y, func(v float64) bool { return v < 0 }) {
		return errNegative
	}
	if i := slices.IndexFunc(y, func(v float64) bool { return v < 0 && v != -1 && v != -2 }); i >= 0 && c.poisson {
		return fmt.Errorf("the count at index %d is negative (%g), which Poisson noise cannot give: mark the pixel unmeasured, or choose another noise", i, y[i])
	}
	return nil
}

var errNegative = errors.New("the data have more negative values than noise explains: check that they are not a logarithm, or a dark frame subtracted twice")

func (c *cleaning) hideMarkers(y prlib.Real) int {
	count := pattern.HideMarkers(y, c.scene != PatternScene)
	// In other scenes, the top of a 16-bit range is found as saturation.
	if c.scene == AnyScene && c.Saturation == 0 && pattern.Brightest(y) == math.MaxUint16 {
		count += pattern.Hide(y, func(_ int, v float64) bool { return v == math.MaxUint16 })
	}
	return count
}

func (c *cleaning) hideSaturated(y prlib.Real, scene Scene) (level float64, count int) {
	switch {
	case c.Saturation > 0:
		return c.Saturation, pattern.Hide(y, func(_ int, v float64) bool { return v >= c.Saturation })
	case c.asGiven || scene == AnyScene:
		return 0, 0
	case scene == HologramScene:
		return pattern.HideClipped(y)
	}
	return pattern.HideSaturated(y)
}

// hideOutliers hides hot pixels, and then dead ones: a hot pixel in the dark
// would make the zeros around it look dead.
func (c *cleaning) hideOutliers() {
	if c.asGiven || c.scene == AnyScene {
		return
	}
	hideHot, hideDead := pattern.HideHot, pattern.HideDead
	if c.scene == HologramScene {
		hideHot, hideDead = pattern.HideSpikes, pattern.HideHoles
	}
	light, quantum := c.Intensity, c.quantum
	if len(c.Dark.Data) > 0 {
		if light = lessBackground(c.Data); c.scene == PatternScene {
			// Without the offset, the read noise shows.
			quantum = max(quantum, pattern.Quantum(light))
		}
	}
	c.note("masked_hot", "%d", hideHot(light, quantum))
	pattern.Hide(c.Intensity, func(i int, _ float64) bool { return math.IsNaN(light.Data[i]) })
	c.note("masked_dead", "%d", hideDead(c.Intensity, c.quantum))
}
