package solver_test

import (
	"context"
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

func ExampleHIO() {
	truth := prlib.Must(simulate.Image("camera", 16, 16)).Framed(0, 40, 40)
	p := prlib.Must(simulate.Noiseless(prlib.Must(operator.DFT(40, 40)), truth))
	p = p.With(prior.Support(truth.Mask()), prior.NonNegative{})

	res := prlib.Must(prlib.Solve(context.Background(), p, solver.HIO{}, prlib.Iterations(5000)))
	fmt.Println(res.Status)
	// Output: converged
}

// Two noisy holograms, on a grid whose margins are left free.
func ExampleDR() {
	optics, distances := operator.Optics{Wavelength: 633e-9, Pixel: 5.3e-6}, []float64{0.5e-3, 1e-3}
	grid := optics.Grid(prlib.Shape{64, 64}, distances...)
	A := prlib.Must(operator.AngularSpectrum(optics, grid, distances...))
	chart, _, _ := simulate.Chart(64, 64)
	recorded := prlib.Must(simulate.Gaussian(A, chart.Framed(1, grid...), 0.05, 1)).Loss.Data().Intensity.Framed(0, 64, 64)

	data := prlib.Data{Intensity: recorded.Framed(math.NaN(), grid...)}
	p := prlib.Problem{Operator: A, Loss: prlib.Must(loss.NewGaussian(data, 0.05))}
	res := prlib.Must(prlib.Solve(context.Background(), p.With(prior.Absorbing{}), solver.DR{}))
	fmt.Println(res.Status, "on", grid, "cropped to", res.X.Framed(0, 64, 64).Shape)
	// Output: noise-level on 96×96 cropped to 64×64
}
