package initial

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/random"
	"example.com/prlab/prlib/internal/vec"
)

// Flat is the constant signal whose field has the energy of the data. It costs
// one application, and suits images that are not negative.
type Flat struct {
	// Jitter adds random values of this size, relative to the constant. They
	// light the pixels that a constant leaves dark, and break its symmetries.
	Jitter float64
}

// Name returns "flat".
func (Flat) Name() string { return "flat" }

// Initial returns the starting point.
func (f Flat) Initial(run *prlib.Run) (prlib.Complex, error) {
	if !(f.Jitter >= 0) || math.IsInf(f.Jitter, 0) {
		return prlib.Complex{}, fmt.Errorf("the jitter is %g: it must be finite and not negative", f.Jitter)
	}
	x := run.NewSignal()
	if f.Jitter > 0 {
		random.Normal(run.Rand(), x.Data)
	}
	for i, z := range x.Data {
		x.Data[i] = 1 + vec.Times(f.Jitter, z)
	}
	return x, newSamples(run).finish(x.Data, byEnergy, f.Jitter == 0)
}
