package li

import (
	"context"
	"fmt"
	"math"

	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// The variants of Fisher WF that the paper reports in words alone.
const (
	truncated = "truncated"
	hessian   = "hessian"
	clipped   = "hessian, clipped"
)

var (
	// truncatedSystems are those on which the authors' scripts try truncation.
	truncatedSystems = []string{masked, gaussian, fibre}
	// backgrounds run from the paper's to 4000 times the signal, since it gives no figure for "large".
	backgrounds = []float64{0.1, 1, 10, 100, 1000}

	toTheEnd = race.Rules{Applications: 2 * iterations}
)

// truncation runs Fisher WF as it is, and then with a range of thresholds aʰ.
func truncation(ctx context.Context, system string, in race.Instance) (show.Rows, error) {
	entries := []race.Entry{fisherWF}
	for _, threshold := range []float64{2, 5, 10, 20, 50, 100} {
		flow := solver.FisherWF{Truncation: threshold, Published: true}
		entries = append(entries, race.Entry{Method: truncated, Setting: fmt.Sprint(threshold), Solver: flow})
	}
	laps, err := toTheEnd.Run(ctx, in, entries)
	return race.Rows(laps, system), err
}

// HessianSteps runs Fisher WF, and then the steps from the Hessian and from its positive part.
func HessianSteps(ctx context.Context, in race.Instance) ([]race.Lap, error) {
	return toTheEnd.Run(ctx, in, []race.Entry{
		fisherWF,
		{Method: hessian, Solver: solver.GradientFlow{Step: solver.HessianStep}},
		{Method: clipped, Solver: solver.GradientFlow{Step: solver.ClippedHessianStep}},
	})
}

func hessianSteps(ctx context.Context, seed uint64) (rows show.Rows, err error) {
	for _, b := range backgrounds {
		in, err := Setup{Rows: Quick.Rows, Background: b}.System(ctx, gaussian, seed)
		if err != nil {
			return nil, err
		}
		laps, err := HessianSteps(ctx, in)
		if err != nil {
			return nil, err
		}
		rows = append(rows, race.Rows(laps, b)...)
	}
	return rows, nil
}

// Curvatures returns each pixel's second derivative (eq. 9) and Fisher information (eq. 13) at the truth.
func Curvatures(in race.Instance) (second, information prlib.Real) {
	p := in.Problem()
	data := p.Loss.Data()
	modulus := prlib.Must(prlib.Field(p.Operator, in.Truth)).Abs()
	power := modulus.Mul(modulus)
	m := power.AddConst(data.Background)
	second = data.Intensity.Mul(power.AddConst(-data.Background)).Div(m.Mul(m)).Scale(2).AddConst(2)
	return second, power.Div(m).Scale(4)
}

func negativeShare(_ context.Context, _ string, in race.Instance) (show.Rows, error) {
	second, _ := Curvatures(in)
	return show.Rows{{prlib.Map(second, math.Signbit).Real().Mean()}}, nil
}
