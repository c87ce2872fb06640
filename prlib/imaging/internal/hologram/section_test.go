package hologram

import (
	"math"
	"testing"
)

func TestShortFormulasAreExactToRounding(t *testing.T) {
	for r := -1.0; r < 1; r += 1e-3 {
		s := math.Exp(r)
		if e, l := exp(r)/s-1, halfLog(s)-math.Log(s)/2; math.Abs(e) > 1e-15 || math.Abs(l) > 1e-16 {
			t.Fatalf("at %g, exp is off by %g and the logarithm by %g", r, e, l)
		}
	}
}
