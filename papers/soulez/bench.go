package soulez

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

// The bench of §5, in metres.
const (
	wavelength = 633e-9
	pixel      = 5.3e-6
	fullRows   = 1024
)

// brightness, of the chart's amplitude, gives the paper's 2.4 dB in the data at σ = 0.3.
const brightness = 0.66

// Classical is the α of the classical projection.
var Classical = math.Inf(1)

// fresnel propagates to planes that are so many centimetres away on the paper's
// grid. On a smaller one they are nearer, which keeps the chirp sampled.
func fresnel(shape prlib.Shape, block int, centimetres ...float64) prlib.Operator {
	distances := slices.Clone(centimetres)
	for i := range distances {
		distances[i] *= 0.01 * float64(shape[0]*block) / fullRows
	}
	return prlib.Must(operator.Fresnel(operator.Optics{Wavelength: wavelength, Pixel: pixel * float64(block)}, shape, distances...))
}

// Bench is the chart, seen from 1 cm and 2 cm.
type Bench struct {
	Truth  prlib.Complex
	planes prlib.Operator
}

// NewBench returns the paper's bench, or a quick one.
func NewBench(full bool) Bench {
	rows, cols := 128, 128
	if full {
		rows, cols = fullRows, 984
	}
	chart, _, _ := simulate.Chart(rows, cols) // The shape is valid.
	return Bench{chart.Scale(brightness), fresnel(chart.Shape, 1, 1, 2)}
}

// Gaussian returns the problem with noise of this standard deviation.
func (b Bench) Gaussian(sigma float64, seed uint64) prlib.Problem {
	return prlib.Must(simulate.Gaussian(b.planes, b.Truth, sigma, seed))
}

// Solve watches the truth. A fault is one of the set-up, and panics.
func (b Bench) Solve(ctx context.Context, p prlib.Problem, s prlib.Solver, opts ...prlib.Option) prlib.Result {
	return prlib.Must(prlib.Solve(ctx, p, s, append(opts, prlib.Watch(b.Truth))...))
}

// run takes so many iterations, with none of the library's stopping rules.
func (b Bench) run(ctx context.Context, p prlib.Problem, s prlib.Solver, iterations int, opts ...prlib.Option) prlib.Result {
	return b.Solve(ctx, p, s, append(opts, prlib.Tolerance(0), prlib.Iterations(iterations))...)
}

// until runs until done says so of the trace, or for the longest run.
func (b Bench) until(ctx context.Context, p prlib.Problem, s prlib.Solver, done func(prlib.Trace) bool, opts ...prlib.Option) (trace prlib.Trace) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	record := prlib.Progress(func(now prlib.Record, _ int) {
		trace = append(trace, now)
		if done(trace) {
			stop()
		}
	})
	b.run(ctx, p, s, longestRun, append(opts, record)...)
	return trace
}

// dr returns a DR solver for each α. Zero is the library's automatic α.
func dr(alphas ...float64) []prlib.Solver {
	solvers := make([]prlib.Solver, len(alphas))
	for i, alpha := range alphas {
		solvers[i] = solver.DR{Alpha: alpha}
	}
	return solvers
}

// oracle runs each solver past its peak, and returns the record nearest the truth.
func (b Bench) oracle(ctx context.Context, p prlib.Problem, solvers ...prlib.Solver) prlib.Record {
	var all prlib.Trace
	for _, s := range solvers {
		all = append(all, b.until(ctx, p, s, pastPeak)...)
	}
	return Peak(all)
}

// pastPeak reports whether the SNR has not risen for as long again as it took to peak.
func pastPeak(trace prlib.Trace) bool {
	const grace = 3 // DR's first iterate has seen one plane only
	return len(trace) > 2*Peak(trace).Iteration+grace
}

// fewIterations is how we read the "first few iterations" of §5B, for which χ² must stay above 1.
const fewIterations = 3

// byChiSquare runs DR as §5B tunes it, with the largest α that keeps χ² above 1
// for a few iterations. It returns α, the first iterate within the noise, at which
// eq. 33 stops, and the peak of that run had it gone on.
func (b Bench) byChiSquare(ctx context.Context, p prlib.Problem, sigma float64, opts ...prlib.Option) (alpha float64, stop, peak prlib.Record) {
	done := func(trace prlib.Trace) bool {
		first := b.firstFit(trace)
		return first >= 0 && (first <= fewIterations || pastPeak(trace))
	}
	for _, weight := range []float64{10, 3, 1, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001} {
		alpha = weight * sigma * sigma
		trace := b.until(ctx, p, solver.DR{Alpha: alpha}, done, opts...)
		first := b.firstFit(trace)
		if first < 0 {
			first = len(trace) - 1
		}
		stop, peak = trace[first], Peak(trace)
		if first > fewIterations {
			break
		}
	}
	return alpha, stop, peak
}

// AsPublished runs DR from [Bench.PrintedStart], with the largest α that keeps χ²
// above 1 for three iterations (§5B). It returns α, the first iterate within the
// noise, at which eq. 33 stops, and the peak of that run had it gone on.
func (b Bench) AsPublished(ctx context.Context, p prlib.Problem, sigma float64) (alpha float64, stop, peak prlib.Record) {
	return b.byChiSquare(ctx, p, sigma, b.PrintedStart(p))
}

// PrintedStart is √d in the first plane, which is imaginary where noise has made
// d negative. The library's start, from which the claims are judged, is zero there.
func (b Bench) PrintedStart(p prlib.Problem) prlib.Option {
	x := b.Truth.Clone()
	fresnel(x.Shape, 1, 1).Adjoint(x.Data, prlib.Map(p.Loss.Data().Intensity.Plane(0).Complex(), cmplx.Sqrt).Data)
	return prlib.StartAt(x)
}

// ChiSquare is eq. 33, for a record of a Gaussian problem.
func (b Bench) ChiSquare(r prlib.Record) float64 { return r.Cost / float64(2*len(b.Truth.Data)) }

// firstFit returns the first iteration with χ² below 1, or −1.
func (b Bench) firstFit(trace prlib.Trace) int {
	return slices.IndexFunc(trace, func(r prlib.Record) bool { return b.ChiSquare(r) < 1 })
}

// SNR is eq. 30, in dB, at the best global phase.
func SNR(r prlib.Record) float64 { return -20 * math.Log10(r.NRMSE) }

// Peak returns the record nearest the truth.
func Peak(trace prlib.Trace) prlib.Record {
	return slices.MinFunc(trace, func(a, b prlib.Record) int { return cmp.Compare(a.NRMSE, b.NRMSE) })
}
