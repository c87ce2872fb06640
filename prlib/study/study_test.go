package study_test

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/study"
)

// small returns a study of 3 points × 4 seeds × 2 solvers.
func small() study.Study {
	return study.Study{
		Name:    "small",
		Axes:    []study.Axis{study.Over("ratio", 2, 4.5, 12)},
		Problem: gaussian,
		Solvers: []prlib.Solver{descent(0.5), study.Label("timid", descent(0.01))},
		Options: []prlib.Option{prlib.Iterations(150)},
		Seeds:   4,
		Success: 1e-3,
		Traces:  2,
	}
}

func run(t testing.TB, s study.Study) study.Results {
	t.Helper()
	res, err := s.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// timeless returns the results as text, without the columns of seconds.
func timeless(res study.Results) string {
	var b strings.Builder
	records := res.Records()
	for _, row := range records {
		for j, cell := range row {
			if !strings.Contains(records[0][j], "seconds") {
				fmt.Fprintf(&b, "%q ", cell)
			}
		}
		b.WriteByte('\n')
	}
	return b.String()
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

func TestTrialsAreWhatSolveGives(t *testing.T) {
	s := small()
	s.FirstSeed = 7
	res := run(t, s)
	if len(res.Trials) != 24 || res.Missing != 0 || res.Trials[0].Seed != 7 {
		t.Fatalf("%d trials from seed %d, %d missing", len(res.Trials), res.Trials[0].Seed, res.Missing)
	}
	successes := 0
	for _, trial := range prlib.Must(res.Where("solver", "descent")).Trials {
		in := prlib.Must(gaussian(trial.At, trial.Seed))
		want := prlib.Must(prlib.Solve(t.Context(), in.Problem, descent(0.5), prlib.Iterations(150), prlib.Seed(trial.Seed), prlib.Watch(in.Truth)))
		if trial.Score != want.Score || trial.NRMSE != want.NRMSE || trial.Applications != want.Applications || trial.Success != (want.NRMSE <= 1e-3) {
			t.Errorf("%v, seed %d: got %+v, want %+v", trial.At, trial.Seed, trial.Record, want.Record)
		}
		if traced := len(trial.Trace) > 0; traced != (trial.Seed < 9) {
			t.Errorf("seed %d has a trace of %d records", trial.Seed, len(trial.Trace))
		}
		for _, r := range trial.Trace {
			if r.NRMSE != want.Trace[r.Iteration].NRMSE {
				t.Fatalf("the trace has error %g at iteration %d, want %g", r.NRMSE, r.Iteration, want.Trace[r.Iteration].NRMSE)
			}
		}
		if trial.Success {
			successes++
			first := slices.IndexFunc(want.Trace, func(r prlib.Record) bool { return r.NRMSE <= 1e-3 })
			if got := trial.Reached.Iteration; got < first || float64(got) > 1.05*float64(first) {
				t.Errorf("success was seen at iteration %d, and came at %d", got, first)
			}
		}
	}
	if successes == 0 || successes == 12 {
		t.Errorf("%d of 12 successes test only one side", successes)
	}
}

func TestWorkersChangeNothingAndShareInstances(t *testing.T) {
	var want string
	for _, workers := range []int{1, 2, 40} {
		var built atomic.Int64
		s := small()
		s.Workers = workers
		s.Problem = func(at study.Point, seed uint64) (study.Instance, error) {
			built.Add(1)
			return gaussian(at, seed)
		}
		got := timeless(run(t, s))
		if want == "" {
			want = got
		}
		if got != want || built.Load() != 12 {
			t.Errorf("%d workers built %d instances of 12, and gave\n%s\nwant\n%s", workers, built.Load(), got, want)
		}
	}
}

func TestOptionsOverrideInOrder(t *testing.T) {
	s := small()
	s.Axes = []study.Axis{study.Over("ratio", 4), study.Over("budget", 0, 3)}
	s.Seeds, s.Starts = 1, []prlib.Initializer{nil, prlib.RandomStart{}}
	s.Problem = func(at study.Point, seed uint64) (study.Instance, error) {
		in, err := gaussian(at, seed)
		in.Options = []prlib.Option{prlib.Iterations(at.Int("budget")), prlib.StartAt(in.Truth), prlib.Tolerance(0)}
		return in, err
	}
	s.Solvers[1] = study.Vary("own", func(at study.Point) prlib.Solver { return descent(1 / at.Float("ratio")) }, prlib.Iterations(5))
	for _, trial := range run(t, s).Trials {
		want := map[string]int{"descent": trial.At.Int("budget"), "own": 5}[trial.Solver]
		if trial.Iteration != want || trial.Success != (trial.Start == "default") {
			t.Errorf("%s from %s at %v: %d iterations, error %g", trial.Solver, trial.Start, trial.At, trial.Iteration, trial.NRMSE)
		}
	}
}

func TestErrorMeasures(t *testing.T) {
	s := small()
	s.Axes = append(s.Axes, study.Over("measure", "own", "none"))
	s.Problem = func(at study.Point, seed uint64) (study.Instance, error) {
		in, err := gaussian(at, seed)
		if in.Truth = (prlib.Complex{}); at.Text("measure") == "own" {
			in.Error = func(prlib.Complex) float64 { return 0.25 }
		}
		return in, err
	}
	for _, trial := range run(t, s).Trials {
		if want := map[string]float64{"own": 0.25, "none": trial.Residual}[trial.At["measure"]]; trial.NRMSE != want {
			t.Errorf("%v: error %g, want %g", trial.At, trial.NRMSE, want)
		}
	}
}

func TestFailuresAreRecorded(t *testing.T) {
	s := small()
	s.Problem = func(at study.Point, seed uint64) (study.Instance, error) {
		switch seed {
		case 1:
			return study.Instance{}, errors.New("no\nlight")
		case 2:
			at.Float("ration")
		}
		return gaussian(at, seed)
	}
	s.Solvers = append(s.Solvers,
		prlib.NewSolver("panics", func(_ *prlib.Run, x prlib.Complex) func() { return func() { x.Data[100] = 0 } }),
		study.Label("diverges", descent(1e200)))
	res := run(t, s)
	for _, trial := range res.Trials {
		want := map[string]string{"panics": "panic at study_test.go:", "diverges": "non-finite"}[trial.Solver]
		if instance, ok := map[uint64]string{1: "no light", 2: `no axis "ration"`}[trial.Seed]; ok {
			want = instance
		}
		if failed := trial.Status == prlib.Failed; failed != (want != "") || failed != math.IsNaN(trial.NRMSE) || !strings.Contains(trial.Message, want) {
			t.Errorf("%s, seed %d: %v with %q, want %q", trial.Solver, trial.Seed, trial.Status, trial.Message, want)
		}
	}
	if len(res.Trials) != 48 || len(res.Warnings) != 4 {
		t.Errorf("%d trials, warnings %q", len(res.Trials), res.Warnings)
	}
	s.Solvers = s.Solvers[2:]
	_, err := s.Run(t.Context())
	wantError(t, err, "every trial failed", "index out of range")
}

func TestBadStudies(t *testing.T) {
	for want, spoil := range map[string]func(*study.Study){
		"no Problem":          func(s *study.Study) { s.Problem = nil },
		"solvers are missing": func(s *study.Study) { s.Solvers = nil },
		"solver 2 ":           func(s *study.Study) { s.Solvers[1] = study.Label("none", nil) },
		"study.Label":         func(s *study.Study) { s.Solvers[1] = descent(1) },
		`"seed" twice`:        func(s *study.Study) { s.Axes = append(s.Axes, study.Over("seed", 1)) },
		`"2" twice`:           func(s *study.Study) { s.Axes[0] = study.Over("ratio", 2, 2.0) },
		`"ratio" are missing`: func(s *study.Study) { s.Axes[0].Values = nil },
		"one line":            func(s *study.Study) { s.Axes[0].Name = "a\nb" },
		"over the limit":      func(s *study.Study) { s.Seeds = math.MaxInt },
		"-1 seeds":            func(s *study.Study) { s.Seeds = -1 },
		"threshold is NaN":    func(s *study.Study) { s.Success = math.NaN() },
		"needs a Folder":      func(s *study.Study) { s.Slurm = &study.Slurm{} },
	} {
		s := small()
		spoil(&s)
		_, err := s.Run(t.Context())
		wantError(t, err, want)
	}
}

func TestResultsArePlainData(t *testing.T) {
	res := run(t, small())
	var b bytes.Buffer
	var back study.Results
	if err := errors.Join(gob.NewEncoder(&b).Encode(res), gob.NewDecoder(&b).Decode(&back)); err != nil {
		t.Fatal(err)
	}
	if fmt.Sprint(back) != fmt.Sprint(res) {
		t.Error("gob changed the results")
	}
}

// BenchmarkWorkers shows the gain from a second core, on trials of a few milliseconds.
func BenchmarkWorkers(b *testing.B) {
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprint(workers), func(b *testing.B) {
			s := small()
			s.Options, s.Seeds, s.Workers = []prlib.Option{prlib.Iterations(1000), prlib.Tolerance(0)}, 100, workers
			for b.Loop() {
				s.Folder = b.TempDir()
				run(b, s)
			}
		})
	}
}

// BenchmarkTinyTrials shows that the cost of a trial does not grow with their number.
func BenchmarkTinyTrials(b *testing.B) {
	for _, trials := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(trials), func(b *testing.B) {
			s := small()
			s.Axes, s.Options, s.Seeds = []study.Axis{study.Over("ratio", 2)}, []prlib.Option{prlib.Iterations(2)}, trials/2
			for b.Loop() {
				s.Folder = b.TempDir()
				run(b, s)
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*trials), "µs/trial")
		})
	}
}
