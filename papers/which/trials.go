// Package which tries every named solver on the same small problems, for
// docs/solvers.md and the notebook "Which solver?". It follows no paper.
package which

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"example.com/prlab/papers/li"
	"example.com/prlab/papers/wei"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/show"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
	"example.com/prlab/prlib/study"
)

// Case is a kind of problem, and the experiment of that name.
type Case struct {
	Name      string
	Photons   float64   // the mean count of a pixel, or zero for exact data
	Ratios    []float64 // of measurements to complex unknowns
	noiseless func(ratio int, seed uint64) (study.Instance, error)
}

// Cases has ratios and counts at which the solvers differ.
var Cases = []Case{
	{"gaussian", 0, []float64{2, 3, 4, 5, 6}, gaussian}, {"gaussian-counts", 2, []float64{4, 8, 12, 16, 20}, gaussian},
	{"masks", 0, []float64{2, 3, 4, 5, 6}, masks}, {"masks-counts", 2, []float64{3, 6, 9, 12, 15}, masks},
	{"support", 0, []float64{2, 3, 4, 5, 6}, support}, {"support-counts", 20, []float64{4, 8, 12, 16, 20}, support},
	{"fibre", 0, []float64{4, 8, 12, 16, 20}, fibre}, {"fibre-counts", 2, []float64{8, 16, 24, 32, 40}, fibre},
}

// The sizes are such that all trials take ten minutes.
const (
	seeds       = 20
	budget      = 2000 // applications
	unknowns    = 32   // behind a Gaussian matrix
	pictureSide = 12   // behind masks
	side        = 10   // of the triangular support
)

// The error of a success, without noise and with it.
const (
	exact        = 1e-5
	recognisable = 0.4
)

// Budgets are the applications after which a table keeps the error.
var Budgets = []float64{20, 60, 200, 600, budget}

func white(matrix prlib.Complex, seed uint64) (study.Instance, error) {
	x := prlib.Must(simulate.RandomSignal(seed, matrix.Shape[1]))
	p, err := simulate.Noiseless(prlib.Must(operator.Dense(matrix)), x)
	return study.Instance{Problem: p, Truth: x}, err
}

func gaussian(ratio int, seed uint64) (study.Instance, error) {
	return white(prlib.Must(simulate.GaussianMatrix(ratio*unknowns, unknowns, seed)), seed)
}

func masks(ratio int, seed uint64) (study.Instance, error) {
	return wei.Coded(wei.Picture(pictureSide), ratio, seed), nil
}

// support fills a triangle, which leaves no room for a shift or the twin. The pattern is nearly square.
func support(ratio int, seed uint64) (study.Instance, error) {
	x, triangle := prlib.Must(simulate.RandomSignal(seed, side, side)), prlib.New[bool](side, side)
	for i := range x.Data {
		if triangle.Data[i] = i%side <= i/side; !triangle.Data[i] {
			x.Data[i] = 0
		}
	}
	m := float64(ratio * side * (side + 1) / 2)
	rows := math.Round(math.Sqrt(m))
	p, err := simulate.Noiseless(prlib.Must(operator.PaddedDFT(x.Shape, prlib.Shape{int(rows), int(math.Round(m / rows))})), x)
	return study.Instance{Problem: p.With(prior.Support(triangle)), Truth: x}, err
}

var fibreMatrix = sync.OnceValues(func() (prlib.Complex, error) { return li.Fibre(0) })

// fibre draws rows of the measured matrix, dark pixels outside the core among them.
func fibre(ratio int, seed uint64) (study.Instance, error) {
	all, err := fibreMatrix()
	if _, measured := li.FibreFolder(); err != nil || !measured {
		return study.Instance{}, errors.Join(err, errors.New("this needs the measured fibre matrix: set PRLAB_DATA as data/README.md describes"))
	}
	var rows []prlib.Complex
	for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(all.Shape[0])[:ratio*all.Shape[1]] {
		rows = append(rows, all.Take(0, i))
	}
	return white(prlib.Stack(rows...), seed)
}

// Instance returns the problem of one trial, at a point on the axis "m/n".
func (c Case) Instance(at study.Point, seed uint64) (study.Instance, error) {
	in, err := c.noiseless(at.Int("m/n"), seed)
	if err != nil || c.Photons == 0 {
		return in, err
	}
	p, err := simulate.Poisson(in.Problem.Operator, in.Truth, simulate.Exposure{MeanCount: c.Photons, Background: Background}, seed)
	return study.Instance{Problem: p.With(in.Problem.Priors...), Truth: in.Truth}, err
}

// threshold returns the error of a success.
func (c Case) threshold() float64 {
	if c.Photons > 0 {
		return recognisable
	}
	return exact
}

// columns names the cells of a row of [Case.trial].
func (c Case) columns() []string {
	return slices.Concat([]string{"solver", "refuses"}, named("at", c.Ratios...), named("after", Budgets...), named("error", c.Ratios...))
}

// trial returns a row for each of the named solvers.
func (c Case) trial(ctx context.Context, seed uint64, solvers []string) (show.Rows, error) {
	s := study.Study{Axes: []study.Axis{study.Over("m/n", c.Ratios...)}, Problem: c.Instance, FirstSeed: seed, Success: c.threshold(), Traces: 1}
	for _, name := range solvers {
		method := prlib.Must(solver.ByName(name, solver.Settings{}))
		s.Solvers = append(s.Solvers, study.Label(name, method, prlib.Applications(budget), prlib.Iterations(budget)))
	}
	res, err := s.Run(ctx)
	if err != nil {
		return nil, err
	}
	var rows show.Rows
	for _, name := range res.Solvers {
		runs, refuses := prlib.Must(res.Where("solver", name)).Trials, ""
		work, final := make([]any, len(runs)), make([]any, len(runs))
		for i, t := range runs {
			switch {
			case t.Success:
				work[i] = t.Reached.Applications
			case strings.HasPrefix(t.Message, "panic"):
				return nil, fmt.Errorf("%s at %v: %s", name, t.At, t.Message)
			case t.Status == prlib.Failed && t.Applications == 0:
				refuses = "1"
			}
			if t.Status != prlib.Failed {
				final[i] = errorCell(t.Trace[len(t.Trace)-1])
			}
		}
		rows = append(rows, slices.Concat([]any{name, refuses}, work, errorsAfter(runs[len(runs)-1].Trace), final))
	}
	return rows, nil
}

// errorsAfter returns the error after each of the Budgets, or nil where there was no estimate yet.
func errorsAfter(trace prlib.Trace) []any {
	cells := make([]any, len(Budgets))
	for i, b := range Budgets {
		for _, r := range trace {
			if float64(r.Applications) <= b || b == budget { // The last iteration may overrun it.
				cells[i] = errorCell(r)
			}
		}
	}
	return cells
}

// errorCell makes exact results tie, since only their tolerances differ.
func errorCell(r prlib.Record) string { return fmt.Sprintf("%.3g", max(r.NRMSE, exact)) }
