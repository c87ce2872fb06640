package prior

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
)

var _ prlib.Constraint = Shrinkwrap{}

// Shrinkwrap is a support that follows the object, after Marchesini et al.
// (2003): now and then it becomes the region where the blurred modulus of the
// estimate is above a threshold. Projection solvers update it, also across the
// stages of a chain; other solvers hold it as it is.
//
// If the support collapses, it returns to the first one with a lower threshold.
// If it would cover over half the grid, the threshold rises. The run warns of both.
type Shrinkwrap struct {
	// Support is the current support. It is required.
	Support prlib.Mask
	// Threshold is a fraction of the blurred maximum. The default is 0.15.
	Threshold float64
	// Blur and FinalBlur are standard deviations in pixels. The blur moves from
	// one to the other by Until, or else over 30 updates. The defaults are 2,
	// and 1 or Blur if that is less.
	Blur, FinalBlur float64
	// Every is the number of iterations between updates. The default is 20.
	Every int
	// From is the iteration after which the first update comes. The default is Every.
	From int
	// Until is the last iteration after which one may come. Zero sets no limit.
	Until int

	first         prlib.Mask // the support before any update
	firstResidual float64
}

func (s Shrinkwrap) withDefaults() Shrinkwrap {
	s.Threshold = cmp.Or(s.Threshold, 0.15)
	s.Blur = cmp.Or(s.Blur, 2)
	s.FinalBlur = cmp.Or(s.FinalBlur, min(s.Blur, 1))
	s.Every = cmp.Or(s.Every, 20)
	s.From = cmp.Or(s.From, s.Every)
	return s
}

// Check returns an error unless the support fits the signal and the settings are in range.
func (s Shrinkwrap) Check(signal prlib.Shape) error {
	if len(s.Support.Data) == 0 {
		return fmt.Errorf("shrinkwrap has no support to start from: give it a loose one of %v", signal)
	}
	s = s.withDefaults()
	widest := float64(max(slices.Max(signal), 2))
	switch {
	case !(s.Threshold > 0 && s.Threshold < 1):
		return fmt.Errorf("the shrinkwrap threshold is %g: give a fraction between 0 and 1, usually 0.1 to 0.2", s.Threshold)
	case !(min(s.Blur, s.FinalBlur) > 0 && max(s.Blur, s.FinalBlur) <= widest):
		return fmt.Errorf("the shrinkwrap blur goes from %g to %g pixels: both must be positive and no wider than the grid", s.Blur, s.FinalBlur)
	case s.Every < 0 || s.From < 0 || s.Until != 0 && s.Until < s.From:
		return fmt.Errorf("shrinkwrap is set for every %d iterations from %d until %d: none may be negative, nor the end before the start", s.Every, s.From, s.Until)
	}
	return Support(s.Support).Check(signal)
}

// Project sets x to zero outside the current support.
func (s Shrinkwrap) Project(x []complex128) { Support(s.Support).Project(x) }

// Due reports whether an update comes after so many iterations.
func (s Shrinkwrap) Due(iteration int) bool {
	s = s.withDefaults()
	return iteration >= s.From && (s.Until == 0 || iteration <= s.Until) && (iteration-s.From)%s.Every == 0
}

// Update returns s with the support that follows from the run's estimate x,
// which has the given residual. A solver puts it in place of s in run.Priors.
func (s Shrinkwrap) Update(run *prlib.Run, x prlib.Complex, residual float64) Shrinkwrap {
	s = s.withDefaults()
	if s.first.Data == nil {
		s.first, s.firstResidual = s.Support, residual
	}
	sigma := s.blurAt(run.Iteration())
	outline := grid.NewOutline(x, sigma)
	if s.collapsed(outline.Peak, residual) {
		run.Warn("The support collapsed, so shrinkwrap began again with a lower threshold.")
		s.Support, s.Threshold = s.first, s.Threshold/2
	} else {
		// Over half the grid, a support leaves more unknowns than there are data.
		most := max(len(x.Data)/2, vec.Count(s.first.Data))
		for s.Support = outline.Above(s.Threshold); vec.Count(s.Support.Data) > most && s.Threshold < 0.8; {
			run.Warn("The support spread over half the grid, so shrinkwrap raised its threshold.")
			s.Threshold *= 1.2
			s.Support = outline.Above(s.Threshold)
		}
	}
	run.Note("shrinkwrap", "every %d iterations from %d; threshold %.3g, blur %.3g, %d pixels", s.Every, s.From, s.Threshold, sigma, vec.Count(s.Support.Data))
	return s
}

func (s Shrinkwrap) blurAt(iteration int) float64 {
	span := 30 * float64(s.Every)
	if s.Until > 0 {
		span = float64(max(s.Until-s.From, 1))
	}
	progress := min(max(float64(iteration-s.From)/span, 0), 1)
	return s.Blur + progress*(s.FinalBlur-s.Blur)
}

// collapsed reports whether the support has shrunk so far that it cannot hold
// the object, which shows as a fit both poor and far worse than it was.
func (s Shrinkwrap) collapsed(peak, residual float64) bool {
	const poor = 0.4
	return !(peak > 0) || residual > max(poor, 1.5*s.firstResidual) && 2*vec.Count(s.Support.Data) < vec.Count(s.first.Data)
}
