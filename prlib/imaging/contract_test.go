package imaging_test

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/prlab/internal/testenv/experiment"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/solver"
)

// TestContract holds every experiment to the same behaviour.
func TestContract(t *testing.T) {
	for _, e := range experiment.All() {
		for name, clause := range map[string]func(*testing.T, experiment.Experiment){
			"an interrupt leaves a result":     interruptLeavesAResult,
			"saturation is found or obeyed":    saturationIsFoundOrObeyed,
			"masked values have no effect":     maskedValuesHaveNoEffect,
			"each setting is stated once":      eachSettingIsStatedOnce,
			"a caller's panic is but an error": panicIsAnError,
		} {
			t.Run(e.Name+"/"+name, func(t *testing.T) { clause(t, e) })
		}
	}
}

func reconstructed(t *testing.T, e experiment.Experiment, frames prlib.Real, s experiment.Settings) prlib.Result {
	t.Helper()
	r, _, err := e.Reconstruct(t.Context(), frames, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func interruptLeavesAResult(t *testing.T, e experiment.Experiment) {
	for _, share := range []float64{-1, 0, 0.3} { // of the work; the first is before the call
		ctx, cancel := context.WithCancel(t.Context())
		progress := func(done, total int) {
			if float64(done) >= share*float64(total) {
				cancel()
			}
		}
		if share < 0 {
			cancel()
		}
		r, verdict, err := e.Reconstruct(ctx, e.Frames, experiment.Settings{Progress: progress})
		cancel()
		if err != nil || r.Status != prlib.Interrupted || verdict.Grade != imaging.Doubt {
			t.Errorf("at %g: status %v, verdict %v, error %v", share, r.Status, verdict, err)
		}
		if len(r.X.Data) == 0 || vec.FirstNonFinite(r.X.Data) >= 0 || len(r.Trace) == 0 || !(r.Residual > 0) {
			t.Errorf("at %g: an object of %v, %d records and a residual of %g", share, r.X.Shape, len(r.Trace), r.Residual)
		}
	}
}

func saturationIsFoundOrObeyed(t *testing.T, e experiment.Experiment) {
	frames, level, count := e.Clipped()
	with := func(saturation float64, masked int) prlib.Result {
		r := reconstructed(t, e, frames, experiment.Settings{Detector: imaging.Detector{Saturation: saturation}})
		unmeasured, _ := strconv.Atoi(r.Setting("unmeasured_pixels"))
		if r.Setting("masked_saturated") != strconv.Itoa(masked) || unmeasured < masked {
			t.Errorf("with a saturation of %g, %s pixels are saturated and %d unmeasured, want %d", saturation, r.Setting("masked_saturated"), unmeasured, masked)
		}
		return r
	}
	found, stated, overridden := with(0, count), with(level, count), with(2*level, 0)
	if !slices.Equal(found.X.Data, stated.X.Data) {
		t.Error("the object depends on whether the level was found or stated")
	}
	if slices.Equal(found.X.Data, overridden.X.Data) {
		t.Error("a level above all values gives the object of masked data")
	}
}

func maskedValuesHaveNoEffect(t *testing.T, e experiment.Experiment) {
	missing, _, _ := e.Spoilt(math.NaN())
	want := reconstructed(t, e, missing, experiment.Settings{})
	frames, invalid, count := e.Spoilt(1e7)
	got := reconstructed(t, e, frames, experiment.Settings{Detector: imaging.Detector{Invalid: invalid}})
	if !slices.Equal(got.X.Data, want.X.Data) {
		t.Error("masked pixels give another object than missing ones")
	}
	if got.Setting("masked_invalid") != strconv.Itoa(count) || want.Setting("masked_nan") != strconv.Itoa(count) {
		t.Errorf("%s pixels are masked and %s missing, want %d", got.Setting("masked_invalid"), want.Setting("masked_nan"), count)
	}
}

func eachSettingIsStatedOnce(t *testing.T, e experiment.Experiment) {
	for _, method := range []prlib.Solver{nil, solver.Chain{{Iterations: 5, Solver: solver.LBFGS{}}}} {
		seen := map[string]bool{}
		for _, s := range reconstructed(t, e, e.Frames, experiment.Settings{Solver: method}).Settings {
			if seen[s.Name] {
				t.Errorf("with the solver %v, %s is stated twice", method, s.Name)
			}
			seen[s.Name] = true
		}
		if len(seen) == 0 {
			t.Error("there are no settings")
		}
	}
}

func panicIsAnError(t *testing.T, e experiment.Experiment) {
	broken := prlib.NewSolver("own", func(*prlib.Run, prlib.Complex) func() {
		return func() { panic("a slip") }
	})
	_, _, err := e.Reconstruct(t.Context(), e.Frames, experiment.Settings{Solver: broken})
	if err == nil || !strings.Contains(err.Error(), "a slip") {
		t.Errorf("got the error %v, want one that names the panic", err)
	}
}
