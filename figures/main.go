// Command figures rebuilds the pictures of the manual, from simulations.
// Run it from the module's root: go run ./figures.
package main

import (
	"context"
	"log"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

const seed = 1

func main() {
	figure := show.Figure{Columns: 4, Panels: append(diffraction(), lowCounts()...)}
	if err := figure.Save("figures/overview.png"); err != nil {
		log.Fatal(err)
	}
}

func diffraction() []show.Panel {
	experiment := simulate.RandomDiffraction(seed)
	r := prlib.Must(imaging.FarField{}.Reconstruct(context.Background(), experiment.Pattern))
	return []show.Panel{
		show.Image{Title: "a diffraction pattern", Data: r.Pattern.Intensity.Centered(), Log: true, Map: show.Inferno, Label: "photons"},
		show.Image{Title: "its object", Data: r.Closeup(r.X), Label: "modulus"},
	}
}

func lowCounts() []show.Panel {
	truth := prlib.Must(simulate.Image("camera", 128, 128))
	masks := prlib.Must(simulate.BinaryMasks(21, truth.Shape, seed))
	A := prlib.Must(operator.MaskedDFT(masks, operator.Oversampled(truth.Shape)))
	p := prlib.Must(simulate.Poisson(A, truth, simulate.Exposure{MeanCount: 0.25, Background: 0.1}, seed))
	r := prlib.Must(prlib.Solve(context.Background(), p.With(prior.NonNegative{}, prior.AutoTV()), solver.Auto{}))
	return []show.Panel{
		show.Image{Title: "1 of 21, at ¼ photon a pixel", Data: p.Loss.Data().Intensity.Plane(1).Centered(), Map: show.Inferno, Range: show.Range{0, 3}, Label: "photons"},
		show.Image{Title: "their object", Data: r.X, Map: show.Gray, Range: show.Range{0, 1}, Label: "modulus"},
	}
}
