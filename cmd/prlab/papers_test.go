package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
	"example.com/prlab/internal/testenv"
)

// paperChecks has, for each paper's notebook, statements that use its declarations.
// They compare its problem and start with those of the stored trials, and its
// written-out algorithm with the library's.
var paperChecks = map[string]string{
	"02-poisson-low-count": `
		p := problem(object(32), photons, seed)
		stored := prlib.Must(li.Quick.System(show.Context(), "masked", seed))
		sameProblem(p, stored.Problem())
		same("start", start(p), stored.Start)
		sameIterates(p, start(p), byHand, solver.FisherWF{Published: true})`,
	"03-primal-dual": `
		p := problem(object(32), seed)
		stored := prlib.Must(fatima.Masked(show.Context(), 32, seed))
		sameProblem(p, stored.Problem())
		same("start", start(p), stored.Start)
		sameIterates(p, start(p), byHand, solver.PDMM{Published: true})
		matrix := prlib.Must(fatima.Uniform(show.Context(), rows, 16, background, seed))
		sameProblem(behindMatrix(matrix.Truth, 0, seed), matrix.Problem())`,
	"04-saddle-point": `
		p := problem(object(32), seed)
		stored, _ := marchesini.Problem(picture, 32)
		sameProblem(p, stored)
		x := start(p, seed)
		first := show.Quiet(stored, solver.ER{}, marchesini.RandomPhases(stored, seed), prlib.Iterations(1))
		same("start", show.Quiet(p, solver.ER{}, prlib.StartAt(x), prlib.Iterations(1)).X, first.X)
		p.Project(x.Data)
		sameIterates(p, x, saddleSearch(0), solver.HIO{})
		sameIterates(p, x, saddleSearch(2), solver.SO2D{NewtonSteps: 2})`,
	"05-proximity-operators": `
		p := problem(object(128), sigma, seed)
		stored := soulez.NewBench(false).Gaussian(sigma, seed)
		sameProblem(p, stored)
		same("start", start(p), prlib.Must(prlib.Initialize(show.Context(), stored, solver.DR{}.DefaultStart(stored))).X)
		sameIterates(p, start(p), byHand, solver.DR{Alpha: alpha(sigma)})`,
	"07-frequency-subspace": `
		p := problem(object(32), masks, seed)
		sameProblem(p, wei.Coded(wei.Picture(32), masks, seed).Problem)
		x := prlib.Must(prlib.Initialize(show.Context(), p, initial.Subspace{})).X
		sameIterates(p, x, byHand, solver.FSAF{Published: true})`,
}

// comparisons end the cell when two things differ by more than rounding.
const comparisons = `
func same(what string, got, want prlib.Complex) {
	if !got.Shape.Equal(want.Shape) || !(cmplxs.Distance(got.Data, want.Data, 2) <= 1e-8*cmplxs.Norm(want.Data, 2)) {
		log.Fatalf("the notebook has another %s", what)
	}
}

func sameProblem(got, want prlib.Problem) {
	same("set of data", got.Loss.Data().Intensity.Complex(), want.Loss.Data().Intensity.Complex())
	signal, _ := want.Operator.Dims()
	x := prlib.Must(simulate.RandomSignal(9, signal...))
	same("operator", prlib.Must(prlib.Field(got.Operator, x)), prlib.Must(prlib.Field(want.Operator, x)))
	cost := func(p prlib.Problem) prlib.Complex {
		return prlib.New[float64](1).AddConst(prlib.Must(p.Score(x)).Cost).Complex()
	}
	same("cost", cost(got), cost(want))
	projected := x.Clone()
	got.Project(projected.Data)
	want.Project(x.Data)
	same("constraint", projected, x)
}

func sameIterates(p prlib.Problem, start prlib.Complex, got, want prlib.Solver) {
	for _, n := range []int{1, 2, 6} {
		options := []prlib.Option{prlib.StartAt(start), prlib.Iterations(n), prlib.Tolerance(0)}
		same(fmt.Sprint("iterate ", n, " than ", want.Name()), show.Quiet(p, got, options...).X, show.Quiet(p, want, options...).X)
	}
}
`

func TestPapersNotebooksBuildTheStoredExperiments(t *testing.T) {
	for name, check := range paperChecks {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := filepath.Join(testenv.Root(t), "notebooks")
			nb, err := notebook.Read(filepath.Join(folder, name+".ipynb"))
			if err != nil {
				t.Fatal(err)
			}
			var declarations []string
			for _, c := range nb.Cells {
				if c.Type == notebook.Code && !c.Tagged(notebook.GotaTag) {
					beforeMain, _, _ := strings.Cut(string(c.Source), "%%")
					declarations = append(declarations, beforeMain)
				}
			}
			last := len(declarations) - 1
			if slices.ContainsFunc(declarations[:last], func(cell string) bool { return strings.Contains(cell, "prlab/papers") }) {
				t.Error("a cell before the last imports a package below papers")
			}
			// The first cell and the last hold the imports, which must precede the rest.
			program := slices.Concat(declarations[:1], declarations[last:], declarations[1:last], []string{comparisons, "%%", check})
			cell := &notebook.Cell{Type: notebook.Code, Source: notebook.Text(strings.Join(program, "\n"))}
			if _, err := runner.Run(t.Context(), &notebook.Notebook{Cells: []*notebook.Cell{cell}}, folder, runner.Options{}); err != nil {
				t.Error(err)
			}
		})
	}
}
