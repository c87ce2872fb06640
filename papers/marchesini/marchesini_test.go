package marchesini

import (
	"fmt"
	"math"
	"testing"

	"example.com/prlab/papers"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/solver"
)

// Far from the origin, a rotation with one measured pixel has a line for its data.
func TestFig1FollowsTheLibrarysSolvers(t *testing.T) {
	const far, steps = 100, 20
	sin, cos := math.Sincos(angle)
	A := prlib.Must(operator.Dense(prlib.Real{Shape: prlib.Shape{2, 2}, Data: []float64{-sin, cos, cos, sin}}.Complex()))
	y := prlib.Real{Shape: prlib.Shape{2}, Data: []float64{far * far * sin * sin, math.NaN()}}
	p := prlib.Problem{Operator: A, Loss: prlib.Must(loss.NewAmplitude(prlib.Data{Intensity: y}))}.
		With(prior.Support(prlib.Mask{Shape: prlib.Shape{2}, Data: []bool{true, false}}))
	for s, step := range map[prlib.Solver]func(complex128) complex128{solver.ER{}: erStep, solver.HIO{}: hioStep} {
		rho := complex(0.9, 0)
		start := prlib.Complex{Shape: prlib.Shape{2}, Data: []complex128{far + rho, 0}}
		for range steps {
			rho = step(rho)
		}
		res := prlib.Must(prlib.Solve(t.Context(), p, s, prlib.StartAt(start), prlib.Iterations(steps), prlib.Tolerance(0)))
		if got := real(res.X.Data[0]) - far; math.Abs(got-real(rho)) > 1e-6 {
			t.Errorf("%s ends at %g, and the figure at %g", s.Name(), got, real(rho))
		}
	}
}

// raceOf has 200 starts on each picture, with the iterations of hio and of the searches.
func raceOf(hio, search func(seed int) string) Race {
	r := Race{{"seed", "picture", "solver", "iterations_to_success"}}
	for seed := range 200 {
		for _, picture := range pictures {
			for _, m := range methods {
				n := search(seed)
				if m.name == "hio" {
					n = hio(seed)
				}
				r = append(r, []string{fmt.Sprint(seed + 1), picture, m.name, n})
			}
		}
	}
	return r
}

// all gives every start the same iterations, or none for a failure.
func all(n string) func(int) string { return func(int) string { return n } }

func TestVerdictsFollowTheRace(t *testing.T) {
	sometimes := func(seed int) string { return map[bool]string{true: "1000"}[seed%5 > 0] }
	const holds, open, fails = papers.Holds, papers.Undecided, papers.Fails
	for name, c := range map[string]struct {
		race             Race
		fewer, moreOften papers.Verdict
	}{
		"five times fewer":      {raceOf(all("5000"), all("1000")), holds, open},
		"a tenth fewer":         {raceOf(all("1100"), all("1000")), papers.Tie, open},
		"hio beyond the limit":  {raceOf(all(""), all("5000")), holds, holds},
		"both beyond the limit": {raceOf(all(""), all("")), open, open},
		"slow and unreliable":   {raceOf(all("500"), sometimes), fails, fails},
	} {
		race := comparison{Race: c.race}
		if claim := race.speedClaims()[0]; claim.Verdict != c.fewer {
			t.Errorf("%s: %+v, want %v", name, claim, c.fewer)
		}
		if claim := race.reliabilityClaims()[0]; claim.Verdict != c.moreOften {
			t.Errorf("%s: %+v, want %v", name, claim, c.moreOften)
		}
	}
}

func TestACapGivesABoundAndNoRatio(t *testing.T) {
	race := comparison{Race: raceOf(all(""), all("5000"))}
	if got := wordGain(race.gain("camera", "so2d")); got != "at least 2" {
		t.Errorf("the gain is %q, want at least 2", got)
	}
	race.long = raceOf(all("40000"), all(""))
	if got := race.gain("camera", "so2d"); got != papers.Exactly(8) {
		t.Errorf("with the longer runs the gain is %v, want 8", got)
	}
}

func TestEveryExperimentRunsAndIsReported(t *testing.T) {
	p, tables := Paper(false), papers.Tables{}
	for _, name := range []string{"camera", "descent", "nonnegative", "cost"} {
		tables[name] = prlib.Must(p.Run(t.Context(), name, 1))
	}
	if rows := p.Read(tables).Tables["table1"].Records(); len(rows) != 1+len(methods) || rows[1][4] != "1 of 1" {
		t.Error(rows)
	}
}
