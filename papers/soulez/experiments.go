// Package soulez repeats the experiments of F. Soulez et al., "Proximity
// operators for phase retrieval" (2016).
package soulez

import (
	"context"
	"fmt"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

const (
	draws       = 6   // of noise, where the paper has one
	longestRun  = 60  // iterations; with noise, only the smallest α come near it
	cleanRun    = 100 // iterations without noise
	lateRun     = 30  // iterations, by which the projection is far past its peak at σ = 1
	timedRun    = 10  // iterations, whose processor time is compared
	darkCurrent = 3   // counts a pixel, §5E
)

// The methods of the tables "gaussian" and "poisson". An oracle picks α and the
// iteration by the truth. All begin at √max(d − b, 0), except for imaginaryStart.
const (
	start          = "start"
	projection     = "projection, oracle"
	gsProjection   = "gs, projection, oracle"
	oracle         = "operator, oracle"
	published      = "operator, as published"
	publishedPeak  = "peak of that run"
	imaginaryStart = "operator, imaginary start"
	ours           = "operator, ours"
	oursNoWait     = "ours with no wait"
	standIn        = "stand-in, oracle"
)

// The settings of the table "curves".
const (
	noNoise     = "no noise"
	strongNoise = "σ = 1"
	alphaChoice = "choice of α"
)

var (
	sigmas  = []float64{0.01, 0.03, 0.1, 0.3, 1}
	photons = []float64{0.1, 1, 10, 100, 1000} // a pixel: the paper's 10⁵ to 10⁹ in all
)

// Paper returns the experiments, on the paper's grid or on quick ones.
func Paper(full bool) papers.Paper {
	experiment := func(name string, trials int, run func(Bench, context.Context, uint64) show.Rows, columns ...string) papers.Experiment {
		trial := func(ctx context.Context, seed uint64) (show.Rows, error) {
			return run(NewBench(full), ctx, seed), nil
		}
		return papers.Experiment{Name: name, Published: 1, Trials: trials, Columns: columns, Trial: trial}
	}
	resolution := func(_ Bench, ctx context.Context, seed uint64) show.Rows {
		return Resolve(ctx, full, seed).rows()
	}
	quickNoiseless := func(_ Bench, ctx context.Context, seed uint64) show.Rows {
		return NewBench(false).noiseless(ctx, seed)
	}
	small := experiment("noiseless-small", 1, quickNoiseless, "method", "alpha", "snr", "iteration")
	small.Published = 0
	return papers.Paper{Name: "soulez2016", Cite: "Soulez et al. (2016)", Report: report, Experiments: []papers.Experiment{
		experiment("geometry", 1, Bench.geometry, "side", "modulus", "radial", "tangential"),
		experiment("noiseless", 1, Bench.noiseless, "method", "alpha", "snr", "iteration"),
		small,
		experiment("curves", 1, Bench.curves, "setting", "method", "iteration", "snr", "chi2"),
		experiment("convergence", draws, Bench.convergence, "method", "snr", "iteration", "chi2"),
		experiment("gaussian", draws, Bench.gaussian, "level", "method", "snr", "iteration", "chi2"),
		experiment("poisson", draws, Bench.poisson, "dark", "level", "method", "snr", "iteration"),
		experiment("resolution", draws, resolution, "method", "finest", "contrast", "noise"),
		experiment("cost", draws, Bench.cost, "method", "seconds"),
	}}
}

// noiseless is Fig. 4, 5 and 8, for which the paper picks α and the iteration by the truth.
func (b Bench) noiseless(ctx context.Context, _ uint64) (rows show.Rows) {
	p := b.Gaussian(0, 0)
	add := func(method string, s prlib.Solver, alpha float64) {
		peak := Peak(b.run(ctx, p, s, cleanRun).Trace)
		rows.Add(method, alpha, SNR(peak), peak.Iteration)
	}
	add("gs, projection", solver.GS{Alpha: Classical}, Classical)
	add("dr, projection", solver.DR{Alpha: Classical}, Classical)
	for _, alpha := range []float64{1, 10, 100, 1000} {
		add("dr, operator", solver.DR{Alpha: alpha}, alpha)
	}
	return rows
}

// curves keeps every iteration of the runs that Fig. 8 to 11 draw.
func (b Bench) curves(ctx context.Context, seed uint64) (rows show.Rows) {
	const iterations = 40
	add := func(setting, method string, p prlib.Problem, s prlib.Solver) {
		for _, r := range b.run(ctx, p, s, iterations).Trace {
			rows.Add(setting, method, r.Iteration, SNR(r), b.ChiSquare(r))
		}
	}
	fourWays := func(setting string, p prlib.Problem, alpha float64) {
		add(setting, "GS, projection", p, solver.GS{Alpha: Classical})
		add(setting, "DR, projection", p, solver.DR{Alpha: Classical})
		add(setting, "GS, operator", p, solver.GS{Alpha: alpha})
		add(setting, "DR, operator", p, solver.DR{Alpha: alpha})
	}
	noisy := b.Gaussian(1, seed)
	fourWays(noNoise, b.Gaussian(0, seed), 100)
	fourWays(strongNoise, noisy, 0.003)
	for _, alpha := range []float64{0.001, 0.01, 0.1, 1} {
		add(alphaChoice, fmt.Sprint("α = ", alpha), noisy, solver.DR{Alpha: alpha})
	}
	return rows
}

// convergence measures what the paper reads from Fig. 9 to 11, at σ = 1.
func (b Bench) convergence(ctx context.Context, seed uint64) (rows show.Rows) {
	p := b.Gaussian(1, seed)
	add := func(method string, r prlib.Record) { rows.Add(method, SNR(r), r.Iteration, b.ChiSquare(r)) }
	add("gs, projection, late", b.run(ctx, p, solver.GS{Alpha: Classical}, lateRun).Record)
	add("dr, projection, late", b.run(ctx, p, solver.DR{Alpha: Classical}, lateRun).Record)
	add("gs, α = 0.01", b.oracle(ctx, p, solver.GS{Alpha: 0.01}))
	for _, alpha := range []float64{0.003, 0.01, 0.03} {
		trace := b.until(ctx, p, solver.DR{Alpha: alpha}, pastPeak)
		add(fmt.Sprint("dr, α = ", alpha), Peak(trace))
		add(fmt.Sprint("dr, α = ", alpha, ", late"), trace[len(trace)-1])
	}
	add("dr, α = 1, first", b.Solve(ctx, p, solver.DR{Alpha: 1}, b.PrintedStart(p), prlib.Iterations(1)).Record)
	return rows
}

// gaussian is Fig. 6, 7 and 12, in which both the projection and the operator run in DR.
func (b Bench) gaussian(ctx context.Context, seed uint64) (rows show.Rows) {
	for _, sigma := range sigmas {
		p := b.Gaussian(sigma, seed)
		variance := sigma * sigma
		classical := b.until(ctx, p, solver.DR{Alpha: Classical}, pastPeak)
		best := b.oracle(ctx, p, dr(0, 3*variance, 30*variance, 300*variance)...)
		_, imaginary, _ := b.AsPublished(ctx, p, sigma)
		library := b.Solve(ctx, p, solver.DR{}, prlib.Iterations(longestRun))
		if ctx.Err() != nil {
			return nil
		}
		stop, peak := classical[0], best // A start within the noise ends the run at once, whatever α is.
		if b.ChiSquare(stop) >= 1 {
			_, stop, peak = b.byChiSquare(ctx, p, sigma)
		}
		noWait := library.Record
		if first := b.firstFit(library.Trace); first >= 0 {
			noWait = library.Trace[first]
		}

		add := func(method string, r prlib.Record) { rows.Add(sigma, method, SNR(r), r.Iteration, b.ChiSquare(r)) }
		add(start, classical[0])
		add(projection, Peak(classical))
		add(gsProjection, b.oracle(ctx, p, solver.GS{Alpha: Classical}))
		add(oracle, best)
		add(published, stop)
		add(publishedPeak, peak)
		add(imaginaryStart, imaginary)
		add(ours, library.Record)
		add(oursNoWait, noWait)
	}
	return rows
}

// poisson is Fig. 13 and 14, for which the paper picks α and the iteration by the truth.
func (b Bench) poisson(ctx context.Context, seed uint64) (rows show.Rows) {
	for _, dark := range []float64{0, darkCurrent} {
		for _, count := range photons {
			p := prlib.Must(simulate.Poisson(b.planes, b.Truth, simulate.Exposure{MeanCount: count, Background: dark}, seed))
			add := func(method string, r prlib.Record) { rows.Add(dark, count, method, SNR(r), r.Iteration) }
			add(projection, b.oracle(ctx, p, solver.DR{Alpha: Classical}))
			add(oracle, b.oracle(ctx, p, dr(0, 0.3, 3, 30)...))
			add(ours, b.Solve(ctx, p, solver.DR{}, prlib.Iterations(longestRun)).Record)
			if dark > 0 {
				// The Gaussian loss is twice a log-likelihood, so these are the same α.
				add(standIn, b.oracle(ctx, asGaussian(p), dr(0, 0.15, 1.5, 15)...))
			}
		}
	}
	return rows
}

// asGaussian treats counts over the dark current as Gaussian, with the weights of eq. 35.
func asGaussian(p prlib.Problem) prlib.Problem {
	data := *p.Loss.Data()
	weights := prlib.Map(data.Intensity, func(y float64) float64 { return 1 / max(y, darkCurrent) })
	return p.WithLoss(prlib.Must(loss.NewWeightedGaussian(data, weights)))
}

// cost measures the processor time of a few iterations of GS, with their set-up.
func (b Bench) cost(ctx context.Context, seed uint64) (rows show.Rows) {
	add := func(method string, p prlib.Problem, alpha float64) {
		began := papers.ProcessorTime()
		prlib.Must(prlib.Solve(ctx, p, solver.GS{Alpha: alpha}, prlib.Tolerance(0), prlib.Iterations(timedRun)))
		rows.Add(method, (papers.ProcessorTime() - began).Seconds())
	}
	p := b.Gaussian(0.3, seed)
	add("projection", p, Classical)
	add("Gaussian", p, 0.003)
	add("Poisson", prlib.Must(simulate.Poisson(b.planes, b.Truth, simulate.Exposure{MeanCount: 10, Background: darkCurrent}, seed)), 0.1)
	return rows
}
