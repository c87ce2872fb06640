package li

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/prlab/papers/race"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/solver"
)

// The fits of Fig. 6.
const (
	noFit           = "start"
	gaussianFit     = "Gaussian, eq. 15"
	bestGaussianFit = "Gaussian"
	poissonFit      = "Poisson"
	tvFit           = "Poisson + TV"
)

const (
	// iterations is the length of the authors' runs that are not timed.
	iterations = 200
	// settled ends a fit early, once its cost changes by less than this share.
	settled = 1e-5
	// crawling takes its place for eq. 15, whose steps can be so short that they pass for convergence.
	crawling = 1e-10
)

var (
	qualityColumns = []string{"system", "method", "nrmse", "least nrmse"}
	weightColumns  = []string{"system", "chosen β", "chosen α", "applications", "NRMSE", "best β at α = 0.1", "its NRMSE"}
)

// Fits returns the start and the four fits of Fig. 6, each named by its cost. The
// Gaussian cost is fitted as in the paper, and at its best: by L-BFGS from the Poisson answer.
func Fits(ctx context.Context, in race.Instance) (fits []prlib.Result, err error) {
	p := in.Problem()
	squares := p.WithLoss(prlib.Must(loss.NewGaussian(*p.Loss.Data(), 0)))
	fit := func(name string, p prlib.Problem, s prlib.Solver, from prlib.Complex, more ...prlib.Option) prlib.Result {
		options := []prlib.Option{prlib.StartAt(from), prlib.Watch(in.Truth), prlib.Iterations(iterations), prlib.Tolerance(settled)}
		r, failure := prlib.Solve(ctx, p, s, append(options, more...)...)
		r.Solver = name
		err = errors.Join(err, failure)
		return r
	}
	poisson := fit(poissonFit, p, fisherWF.Solver, in.Start)
	fits = []prlib.Result{
		fit(noFit, p, fisherWF.Solver, in.Start, prlib.Iterations(0)),
		fit(gaussianFit, squares, solver.GradientFlow{Step: solver.VarianceStep}, in.Start, prlib.Tolerance(crawling)),
		fit(bestGaussianFit, squares, solver.LBFGS{}, poisson.X),
		poisson,
		fit(tvFit, p.With(tv), fisherWF.Solver, in.Start),
	}
	return fits, err
}

func quality(ctx context.Context, system string, in race.Instance) (rows show.Rows, err error) {
	fits, err := Fits(ctx, in)
	if err != nil {
		return nil, err
	}
	for _, r := range fits {
		rows.Add(system, r.Solver, r.NRMSE, slices.Min(prlib.Must(r.Trace.Column("nrmse"))))
	}
	return rows, nil
}

// weight lets prior.AutoTV choose the penalty from the data. It compares that with
// the best of a row of weights at the paper's corner, which takes the truth to find.
func weight(ctx context.Context, system string, in race.Instance) (show.Rows, error) {
	p := in.Problem()
	options := []prlib.Option{prlib.Watch(in.Truth), prlib.Tolerance(settled)}
	chosen, err := prlib.Solve(ctx, p.With(prior.AutoTV()), solver.Auto{}, options...)
	if err != nil {
		return nil, err
	}
	options = append(options, prlib.StartAt(chosen.X))
	bestBeta, leastError := 0.0, math.Inf(1)
	for beta := 8.0; beta <= 512; beta *= 2 {
		r, err := prlib.Solve(ctx, p.With(prior.HuberTV(beta, tv.Alpha)), solver.Auto{}, options...)
		if err != nil {
			return nil, err
		}
		if r.NRMSE > leastError {
			break
		}
		bestBeta, leastError = beta, r.NRMSE
	}
	return show.Rows{{system, chosen.Setting("tv"), chosen.Setting("huber"), chosen.Applications, chosen.NRMSE, bestBeta, leastError}}, nil
}
