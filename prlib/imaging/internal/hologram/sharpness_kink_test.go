package hologram

import (
	"math"
	"testing"
)

func TestKinkIsFoundOnASlopeThatHasNoPeak(t *testing.T) {
	slope, kinked := make([]float64, 40), make([]float64, 40)
	for i := range slope {
		slope[i] = 2 - 0.02*float64(i)
		kinked[i] = slope[i] - 0.015*math.Abs(float64(i-25))
	}
	_, peak := Peak(kinked)
	_, onSlope := Kink(slope)
	if place, found := Kink(kinked); place != 25 || !found || peak || onSlope {
		t.Errorf("a kink at %g (%t), a peak (%t), and a kink on a plain slope (%t)", place, found, peak, onSlope)
	}
}
