package fatima

import (
	"context"
	"fmt"

	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/initial"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// pictureSide is that of the paper's cameraman, in pixels.
const pictureSide = 128

// exactTV is the paper's penalty, with λ = 8.
var exactTV = prior.TV(8)

// On the picture Auto leads, because it alone settles within the budget: its error is the minimiser's.
var toPicture = race.Rules{Goal: race.LeadersError, Applications: 600}

// Masked returns the cameraman behind 21 masks at one photon a pixel, and the paper's start.
func Masked(ctx context.Context, side int, seed uint64) (race.Instance, error) {
	x, err := simulate.Image("camera", side, side)
	if err != nil {
		return race.Instance{}, err
	}
	A := prlib.Must(operator.MaskedDFT(prlib.Must(simulate.BinaryMasks(21, x.Shape, seed)), operator.Oversampled(x.Shape)))
	p := prlib.Must(simulate.Poisson(A, x, simulate.Exposure{MeanCount: 1, Background: 0.1}, seed)).With(prior.Real{})
	return race.Instance{Truth: x, Problem: func() prlib.Problem { return p }}.From(ctx, initial.Intensity{Modulus: true})
}

// onPicture returns the methods of Fig. 7 and 8, with Auto and our guarded PDMM. MM needs
// a gradient, so its TV has a corner α. The paper gives none, and several are tried.
func onPicture() []race.Entry {
	const cgSteps = 3 // as in the code of Li, Lange and Fessler
	entries := race.With(exactTV, []race.Entry{{Method: auto, Solver: solver.Auto{}}, publishedPDMM, guardedPDMM, balancedADMM})
	for _, corner := range []float64{0.001, 0.003, 0.01, 0.03, 0.1} {
		rounded := prior.HuberTV(exactTV.Beta/corner, corner)
		entries = append(entries, race.Entry{Method: mm, Setting: fmt.Sprint("α = ", corner), Solver: solver.MM{Steps: cgSteps}, Penalty: rounded})
	}
	return entries
}

// Picture runs the race of Fig. 7 and 8 on an instance from [Masked].
func Picture(ctx context.Context, in race.Instance) ([]race.Lap, error) {
	return run(ctx, toPicture, in, "picture", onPicture())
}

func picture(ctx context.Context, seed uint64) (show.Rows, error) {
	in, err := Masked(ctx, pictureSide, seed)
	if err != nil {
		return nil, err
	}
	laps, err := Picture(ctx, in)
	return race.Rows(laps, pictureSide), err
}

// fig8 follows one draw. PDMM as published has a larger budget, to show whether its stall ends.
func fig8(ctx context.Context, seed uint64) (show.Rows, error) {
	const longer = 5
	in, err := Masked(ctx, pictureSide, seed)
	if err != nil {
		return nil, err
	}
	others := race.Only(onPicture(), func(method string) bool { return method != pdmm })
	laps, err := run(ctx, toPicture, in, "picture", others)
	if err != nil {
		return nil, err
	}
	rules := toPicture
	rules.Applications *= longer
	own, err := rules.Run(ctx, in, race.With(exactTV, []race.Entry{publishedPDMM}))
	if err != nil {
		return nil, err
	}
	return race.Curves(append(own, laps...)), nil
}

// masks races PDMM and Fisher WF on the masked DFT without a penalty, which the paper does not.
func masks(ctx context.Context, seed uint64) (show.Rows, error) {
	const side = 64
	in, err := Masked(ctx, side, seed)
	if err != nil {
		return nil, err
	}
	laps, err := toRest.Run(ctx, in, []race.Entry{publishedPDMM, fisherWF})
	return race.Rows(laps, side), err
}
