package initial

import "example.com/prlab/prlib"

// Flat is the constant signal whose field has the energy of the data. It costs
// one application, and suits images that are not negative.
type Flat struct{}

// Name returns "flat".
func (Flat) Name() string { return "flat" }

// Initial returns the starting point.
func (Flat) Initial(run *prlib.Run) (prlib.Complex, error) {
	x := run.NewSignal()
	for i := range x.Data {
		x.Data[i] = 1
	}
	return x, newSamples(run).finish(x.Data, byEnergy, true)
}
