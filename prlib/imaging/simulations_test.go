package imaging_test

import (
	"flag"
	"math"
	"slices"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/simulate"
)

var (
	simulations = flag.Int("simulations", 0, "number of random experiments for TestSimulations")
	firstSeed   = flag.Uint64("first", 0, "seed of the first of them")
)

// recovered is the error below which an object counts as found.
const recovered = 0.2

// errorOf returns the NRMSE of a result at the resolution of the whole
// detector, so that what a crop throws away counts against it.
func errorOf(r imaging.Reconstruction, d simulate.Diffraction) float64 {
	shape := slices.Clone(r.X.Shape)
	for axis, n := range d.Pattern.Shape {
		shape[axis] = max(shape[axis], n/r.Pattern.Bin[axis])
	}
	x := fourier.Inverse(fourier.Forward(r.X).Centered().Framed(0, shape...).Uncentered())
	truth := prlib.Must(d.Object(shape, r.Pattern.Center, r.Pattern.Bin))
	return prlib.Must(metric.Align(x, truth, metric.FarField|metric.Scale)).NRMSE
}

func TestSmallSimulations(t *testing.T) {
	// Of the first twenty, these two have the smallest patterns.
	for _, seed := range []uint64{6, 9} {
		d := simulate.RandomDiffraction(seed)
		r := prlib.Must(imaging.FarField{Starts: 8}.Reconstruct(t.Context(), d.Pattern))
		if e := errorOf(r, d); e > recovered || !r.Agreed {
			t.Errorf("%s: error %.2f, warnings %q", d.Description, e, r.Warnings)
		}
	}
}

func TestSimulations(t *testing.T) {
	if *simulations == 0 {
		t.Skip("takes a few seconds for each: ask with -simulations 20")
	}
	var all []float64
	found, misled := 0, 0
	for i := range *simulations {
		seed := *firstSeed + uint64(i)
		d := simulate.RandomDiffraction(seed)
		r := prlib.Must(imaging.FarField{}.Reconstruct(t.Context(), d.Pattern))
		e := errorOf(r, d)
		if all = append(all, e); e <= recovered && r.Agreed {
			found++
		} else if r.Agreed {
			misled++
		}
		t.Logf("seed %d: error %.2f, agreed %t after %d starts; %s", seed, e, r.Agreed, len(r.Starts), d.Description)
	}
	slices.Sort(all)
	t.Logf("recovered %d of %d, median error %.2f; %d more agreed on an error above %g", found, len(all), all[len(all)/2], misled, recovered)
	if want := int(math.Ceil(0.9 * float64(len(all)))); found < want {
		t.Errorf("want at least %d", want)
	}
}
