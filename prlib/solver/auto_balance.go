package solver

import (
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/model"
	"example.com/prlab/prlib/internal/vec"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
)

// countDeviation is that of the root of a Poisson count, ½, with a margin.
const countDeviation = 0.55

// amplitudesOf returns a run on the amplitudes of the data, behind rows of one length.
// For counts it also returns the relative level of their noise there.
func amplitudesOf(run *prlib.Run) (sub *prlib.Run, photonNoise float64, err error) {
	A, noise := model.OperatorOf(run), model.NoiseOf(run)
	p := run.Problem
	variances := float64(run.Loss.Data().Measured()) // of the amplitudes, in units of a count's
	switch {
	case A.UnevenRows() != nil && A.Offset == nil:
		p, variances, err = balance(run)
	case noise.Kind != model.Amplitude:
		p.Loss, err = noise.Amplitudes()
	default:
		return run, 0, nil
	}
	if err != nil {
		return nil, 0, err
	}
	sub, err = run.Sub(p)
	if err != nil || !noise.Is(model.Poisson) {
		return sub, 0, err
	}
	_, norm := sub.Modulus()
	return sub, countDeviation * math.Sqrt(variances) / norm, nil
}

// balance returns the amplitude problem in which each row of the matrix, with its measurement,
// is brought to the mean length. A dim row then constrains x as firmly as a bright one.
// It also returns the sum of the squared factors of the measured rows.
func balance(run *prlib.Run) (p prlib.Problem, squares float64, err error) {
	in, out := run.Operator.Dims()
	A := model.OperatorOf(run)
	rows, energies := A.Rows(), A.UnevenRows()
	matrix, intensity := rows.Matrix.Clone(), prlib.New[float64](out...)
	modulus, _ := run.Modulus()
	floor := darkEnergy(modulus, energies, model.NoiseOf(run).PhotonUnit())
	for i, energy := range energies {
		square := 1 / (energy + floor)
		vec.Scale(matrix.Plane(i).Data, rows.Factor*math.Sqrt(square))
		intensity.Data[i] = square * modulus[i] * modulus[i]
		if !math.IsNaN(modulus[i]) {
			squares += square
		}
	}
	p.Priors = run.Priors
	p.Operator, err = operator.Dense(matrix, in...)
	if err != nil {
		return p, 0, err
	}
	intensity.Shape = prlib.Shape{len(energies)}
	p.Loss, err = loss.NewAmplitude(prlib.Data{Intensity: intensity})
	return p, squares, err
}

// darkEnergy returns the energy of a row, over the mean, below which it measures mostly noise
// and must not be raised. Noise shows as dim rows that record more than their share of the light.
func darkEnergy(modulus, energies []float64, photon float64) float64 {
	const (
		exactFloor = 1e-12 // for data that show no noise
		excess     = 2.5   // more light than this multiple of their share is not chance
		clearance  = 100   // the intensity of a row that is raised in full, over that of the noise
	)
	// sums returns the light, the energy and the number of the rows, each row weighted as that floor would.
	sums := func(floor float64) (light, energy, rows float64) {
		for i, e := range energies {
			if !math.IsNaN(modulus[i]) {
				light += modulus[i] * modulus[i] / (e + floor)
				energy += e / (e + floor)
				rows += 1 / (e + floor)
			}
		}
		return light, energy, rows
	}
	light, energy, _ := sums(clearance)
	brightness := light / energy
	least := max(brightCounts*photon/brightness, exactFloor)
	for floor := 1.0; floor > exactFloor; floor /= 3 {
		light, energy, rows := sums(floor)
		if light > excess*brightness*energy {
			noise := (light/brightness - energy) / rows
			return max(clearance*noise, least)
		}
	}
	return least
}
