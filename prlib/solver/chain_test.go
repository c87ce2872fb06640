package solver_test

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
)

func TestChainRunsLeftToRight(t *testing.T) {
	one := prlib.Complex{Shape: prlib.Shape{1}, Data: []complex128{1}}
	p := prlib.Must(simulate.Noiseless(prlib.Must(operator.Identity(1)), prlib.Map(one, func(complex128) complex128 { return 6 })))
	rule := func(name string, f func(complex128) complex128) prlib.Solver {
		return prlib.NewSolver(name, func(_ *prlib.Run, x prlib.Complex) func() {
			return func() { x.Data[0] = f(x.Data[0]) }
		})
	}
	chain := solver.Chain{
		{Iterations: 2, Solver: rule("double", func(z complex128) complex128 { return 2 * z })},
		{Iterations: 3, Solver: rule("add", func(z complex128) complex128 { return z + 3 })},
	}
	r := prlib.Must(prlib.Solve(t.Context(), p, chain, prlib.StartAt(one)))
	if costs := prlib.Must(r.Trace.Column("cost")); r.Status != prlib.Finished || r.Solver != "2*double+3*add" || !slices.Equal(costs, []float64{25, 16, 4, 1, 16, 49}) {
		t.Errorf("got %v with costs %v", r, costs)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r = prlib.Must(prlib.Solve(ctx, p, chain, prlib.StartAt(one), prlib.Progress(func(now prlib.Record, _ int) {
		if now.Iteration == 4 {
			cancel()
		}
	})))
	if r.X.Data[0] != 7 {
		t.Errorf("the interrupted chain returned %v, want its best estimate, 7", r.X.Data[0])
	}
}

func TestByNameSpellsChains(t *testing.T) {
	for text, want := range map[string]string{
		" HIO ":                       "hio",
		"5*(100*hio+20*er)+50*er":     "5*(100*hio+20*er)+50*er",
		"2 * ( 3*ER + 2*(raar+hio) )": "2*(3*er+1*raar+1*hio+1*raar+1*hio)",
		"(10*er)":                     "10*er",
	} {
		if s, err := solver.ByName(text, solver.Settings{}); err != nil || s.Name() != want {
			t.Errorf("%q gives %v, %v; want %s", text, s, err, want)
		}
	}
	for _, name := range solver.Names() {
		if got := prlib.Must(solver.ByName(name, solver.Settings{})).Name(); got != name {
			t.Errorf("%s calls itself %s", name, got)
		}
	}
}

var badChains = map[string]string{
	"":                           "a solver's name at character 1",
	"100*hoi":                    `no solver "hoi"`,
	"100 hio":                    `"*" after the count`,
	"hio*100":                    `"+" or the end at character 4`,
	"2*(hio":                     `")"`,
	"10*er+":                     "a solver's name",
	"0*er":                       "count 0",
	"99999999999999999999999*er": "must be from 1",
	"999*(999*(999*(er)))":       "stages",
	"9*(999999999*er)":           "over the limit",
	strings.Repeat("(", 99):      "nests",
}

func TestBadChainsAreRefused(t *testing.T) {
	for text, cause := range badChains {
		if _, err := solver.ByName(text, solver.Settings{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gives %v, want an error about %s", text, err, cause)
		}
	}
}

// FuzzByName checks that whatever parses is spelt back as the same chain.
func FuzzByName(f *testing.F) {
	f.Add("5*(100*hio+20*er)+50*er")
	f.Add("3*(2*(er+er)+wf-fisher)")
	for text := range badChains {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, err := solver.ByName(text, solver.Settings{})
		if err != nil {
			return
		}
		if second, err := solver.ByName(first.Name(), solver.Settings{}); err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%q is spelt %q, which gives another chain (%v)", text, first.Name(), err)
		}
	})
}
