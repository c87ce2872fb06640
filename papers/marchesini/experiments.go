// Package marchesini repeats the experiments of S. Marchesini, "Phase retrieval
// and saddle-point optimization" (2007).
package marchesini

import (
	"context"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
	"example.com/prlab/prlib/study"
)

// The set-up of §6.
const (
	fullSide = 128
	starts   = 250
	limit    = 10000 // iterations
	solved   = 1e-4  // the residual that counts as a success
)

const (
	smallSide  = 32   // at which the paper's number of starts takes minutes, not hours
	shortLimit = 1000 // a generous reading of "a few hundred iterations"
	timedSteps = 200  // enough to hide the set-up, and too few to solve the problem
	repeats    = 20   // of what the paper gives no count for
	// longLimit, in iterations, is for HIO on the camera, where its median lies far beyond the paper's limit.
	longLimit = 300000
)

// pictures stand in for the paper's, which we do not have.
var pictures = []string{"cell", "camera"}

// methods are the paper's three, and then ours.
var methods = []struct {
	name   string
	solver prlib.Solver
}{
	{"hio", solver.HIO{}}, {"so2d", solver.SO2D{Published: true}}, {"so4d", solver.SO4D{Published: true}},
	{"our hio", solver.HIO{Relaxation: 1.8}}, {"our so2d", solver.SO2D{}}, {"our so4d", solver.SO4D{}},
}

// Side returns that of the object, at the paper's size or the quick one.
func Side(full bool) int {
	if full {
		return fullSide
	}
	return smallSide
}

// Paper returns the experiments. "cell" and "camera" are Fig. 4 and Table 1,
// which "small" repeats on both pictures at the quick size. "camera-long" lets
// HIO go on from the first of the same starts.
func Paper(full bool) papers.Paper {
	side := Side(full)
	var rivals []prlib.Solver
	for _, m := range methods {
		rivals = append(rivals, study.Label(m.name, m.solver))
	}
	race := func(name string, s study.Study) papers.Experiment {
		return papers.Study(name, starts, s, "picture", "solver", "iterations_to_success")
	}
	long := race("camera-long", plan(side, longLimit, []string{"camera"}, solver.HIO{}))
	long.Published = 0
	long.Trials = repeats
	descent := papers.Study("descent", 0, plan(side, shortLimit, pictures, solver.CG{}, solver.HIO{}), "picture", "solver", "residual")
	descent.Trials = repeats
	return papers.Paper{Name: "marchesini2007", Cite: "Marchesini (2007)", Report: report, Experiments: []papers.Experiment{
		race("cell", plan(side, limit, []string{"cell"}, rivals...)),
		race("camera", plan(side, limit, []string{"camera"}, rivals...)),
		long,
		race("small", plan(smallSide, limit, pictures, rivals...)),
		descent,
		nonNegative(side),
		cost(side),
	}}
}

// Problem returns that of Fig. 3 and its truth: a picture in a field of twice
// its side, and a support that is one pixel too wide.
func Problem(picture string, side int) (prlib.Problem, prlib.Complex) {
	truth := prlib.Must(simulate.Image(picture, side, side)).Framed(0, 2*side, 2*side)
	box := prlib.New[float64](side+1, side+1).AddConst(1).Mask().Framed(false, truth.Shape...)
	p := prlib.Must(simulate.Noiseless(prlib.Must(operator.DFT(truth.Shape...)), truth))
	return p.With(prior.Support(box)), truth
}

// RandomPhases starts from the measured modulus with random phases.
func RandomPhases(p prlib.Problem, seed uint64) prlib.Option {
	m := p.Loss.Data().Modulus()
	v := prlib.Must(simulate.RandomSignal(seed, m.Shape...))
	return prlib.StartAt(v.Mul(m.Div(v.Abs()).Complex()).IFFT())
}

func plan(side, iterations int, pictures []string, solvers ...prlib.Solver) study.Study {
	return study.Study{
		Axes: []study.Axis{study.Over("picture", pictures...)},
		Problem: func(at study.Point, seed uint64) (study.Instance, error) {
			p, _ := Problem(at.Text("picture"), side)
			return study.Instance{Problem: p, Options: []prlib.Option{RandomPhases(p, seed)}}, nil
		},
		Solvers: solvers, Success: solved,
		Options: []prlib.Option{prlib.Iterations(iterations), prlib.Tolerance(solved)},
	}
}

// nonNegative gives HIO the knowledge that the object is non-negative, and a short run.
func nonNegative(side int) papers.Experiment {
	trial := func(ctx context.Context, seed uint64) (rows show.Rows, _ error) {
		for _, picture := range pictures {
			p, truth := Problem(picture, side)
			res, err := prlib.Solve(ctx, p.With(prior.NonNegative{}), solver.HIO{},
				RandomPhases(p, seed), prlib.Iterations(shortLimit), prlib.Tolerance(solved))
			if err != nil {
				return nil, err
			}
			aligned, err := metric.Align(res.X, truth, metric.FarField)
			if err != nil {
				return nil, err
			}
			rows.Add(picture, res.Residual, aligned.NRMSE)
		}
		return rows, nil
	}
	return papers.Experiment{Name: "nonnegative", Trials: repeats, Columns: []string{"picture", "residual", "error"}, Trial: trial}
}

// cost measures the processor time of an iteration of each method in turn.
func cost(side int) papers.Experiment {
	trial := func(ctx context.Context, seed uint64) (rows show.Rows, _ error) {
		p, _ := Problem("cell", side)
		start := RandomPhases(p, seed)
		for _, m := range methods {
			began := papers.ProcessorTime()
			if _, err := prlib.Solve(ctx, p, m.solver, start, prlib.Iterations(timedSteps), prlib.Tolerance(0)); err != nil {
				return nil, err
			}
			rows.Add(m.name, (papers.ProcessorTime()-began).Seconds()/timedSteps)
		}
		return rows, nil
	}
	return papers.Experiment{Name: "cost", Trials: repeats, Columns: []string{"solver", "seconds"}, Trial: trial}
}
