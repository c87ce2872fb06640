package sweep

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"example.com/prlab/internal/testenv"
	_ "example.com/prlab/internal/testenv/seeded"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
	"example.com/prlab/prlib/loss"
	"example.com/prlab/prlib/prior"
	"example.com/prlab/prlib/simulate"
	"example.com/prlab/prlib/solver"
	"example.com/prlab/prlib/study"
)

const sample = `name = "größe"
seeds = 2

[problem]
operator = "gaussian"
size = 8
ratio = [3, 4.5]

[budget]
iterations = 5

[[solver]]
name = "er"

[[solver]]
name = "hio"
beta = [0.7, 0.9]
`

func TestFaultsNameTheirLine(t *testing.T) {
	for _, c := range [][3]string{
		{"seeds", "seed", `:2: unknown key "seed" at the top: the nearest is "seeds"`},
		{"ratio", "raito", `:7: unknown key "raito" in [problem]: the nearest is "ratio"`},
		{"[budget]", "[budjet]", `:9: unknown key "budjet" at the top: the nearest is "budget"`},
		{"beta", "bta", `:17: unknown key "bta" for solver hio: the nearest is "beta"`},
		{`name = "hio"`, `nam = "hio"`, `:16: unknown key "nam" for a solver: the nearest is "name"`},
		{`name = "hio"`, ``, `:15: this solver has no name`},
		{"iterations = 5", "seeds = 5", `:10: unknown key "seeds" in [budget]: it belongs at the top`},
		{`"hio"`, `"hoi"`, `:16: unknown solver "hoi": the nearest is "hio"`},
		{`"hio"`, `"5*hio+"`, `:16: the chain`},
		{`"gaussian"`, `"gausian"`, `:5: unknown operator "gausian": the nearest is "gaussian"`},
		{`"gaussian"`, `gaussian`, `:5: `},
		{`"gaussian"`, `"far-field"`, `:7: ratio has no meaning`},
		{"ratio = [3, 4.5]", "", `:4: [problem] needs a value for ratio`},
		{"size = 8", "", `:4: [problem] needs a size`},
		{"size = 8", "size = 0", `:6: size is 0`},
		{"size = 8", "size = 8\nsize = 9", `:7: `},
		{"size = 8", "size = 8\nbackground = 1", `:7: background has no meaning without photons`},
		{"size = 8", `object = "gone.npy"`, `:6: object: `},
		{"4.5", "3.0", `:7: ratio lists 3 twice`},
		{"4.5", "nan", `:7: ratio is NaN`},
		{"[3, 4.5]", "[]", `:7: ratio is an empty list`},
		{"seeds = 2", `seeds = "2"`, `:2: seeds is the text "2"`},
		{"seeds = 2", `seeds = 2.5`, `:2: seeds is 2.5`},
		{"seeds = 2", `starts = ["spectrl"]`, `:2: unknown start "spectrl": the nearest is "spectral"`},
		{"seeds = 2", `solvers = "er"`, `:12: two solvers are called "er"`},
		{"seeds = 2", "solvers = [\n{name = 'raar', Beta = 1}]", `:3: unknown key "Beta" for solver raar: the nearest is "beta"`},
		{sample, "", "needs a value for operator"},
	} {
		if _, err := Parse("s.toml", strings.Replace(sample, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %s", c[1], err, c[2])
		}
	}
}

func TestAnyValueIsReadOrRefused(t *testing.T) {
	values := []string{"1", "-1", "1e99", "true", `""`, `"er"`, "[]", "[[1]]", "[1, 'a']", "{}", "{name = 1}", "[{}]", "2020-01-01"}
	rapid.Check(t, func(t *rapid.T) {
		lines := strings.Split(sample, "\n")
		key := rapid.SampledFrom(slices.Concat(studyKeys, solverKeys, problemKeys())).Draw(t, "key")
		lines[rapid.IntRange(0, len(lines)-1).Draw(t, "line")] = key + " = " + rapid.SampledFrom(values).Draw(t, "value")
		if _, err := Parse("s.toml", strings.Join(lines, "\n")); err != nil && !strings.HasPrefix(err.Error(), "s.toml:") {
			t.Fatalf("the error does not name the file: %v", err)
		}
	})
}

func TestEncodings(t *testing.T) {
	dos := strings.ReplaceAll(sample, "\n", "\r\n")
	path := filepath.Join(t.TempDir(), "s.toml")
	for text, want := range map[string]string{
		"\ufeff" + dos: sample,
		prlib.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(dos)): sample,
		prlib.Must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(sample)): sample,
		"\nname = \"gr\xf6\xdfe\"":         "s.toml:2: this is not UTF-8",
		strings.Repeat("#", maxFileSize+1): "too long",
	} {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadText(path); got != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%.20q: got %q, %v", text, got, err)
		}
	}
}

func TestSettingsReachTheSolvers(t *testing.T) {
	root := prlib.Must(parse("s.toml", "name = '3*hio+2*er+1*raar'\nbeta = [0.7, 1]\nalpha = 2"))
	variants := readVariants(root)
	want := solver.Chain{{Iterations: 3, Solver: solver.HIO{Beta: 1, Alpha: 2}}, {Iterations: 2, Solver: solver.ER{Alpha: 2}}, {Iterations: 1, Solver: solver.RAAR{Beta: 1, Alpha: 2}}}
	if len(variants) != 2 || !reflect.DeepEqual(variants[1].solver, want) || !strings.HasSuffix(variants[0].label, ", alpha=2, beta=0.7") {
		t.Errorf("got %+v, %v", variants, root.doc.err)
	}
}

func TestSettingsOfEveryKind(t *testing.T) {
	root := prlib.Must(parse("s.toml", "name = 'mm'\ncurvature = 'improved'\nsteps = 3\ndirect = true"))
	want := solver.MM{Curvature: solver.ImprovedCurvature, Steps: 3, Direct: true}
	if variants := readVariants(root); root.doc.err != nil || variants[0].solver != want {
		t.Errorf("got %+v, %v", variants, root.doc.err)
	}
}

func TestBudgetAxes(t *testing.T) {
	text := strings.NewReplacer("iterations = 5", "iterations = [0, 3]\ntolerance = 0", `name = "er"`, "name = 'er'\nlabel = 'own'\niterations = 7\nstart = 'flat'").Replace(sample)
	res := prlib.Must(prlib.Must(Parse("s.toml", text)).Run(t.Context()))
	for _, trial := range res.Trials {
		want := trial.At.Int("budget_iterations")
		if trial.Solver == "own" {
			want = 7
		}
		if trial.Iteration != want {
			t.Errorf("%s at %v ran %d iterations: %s", trial.Solver, trial.At, trial.Iteration, trial.Message)
		}
	}
	if len(res.Trials) != 24 {
		t.Errorf("got %d trials", len(res.Trials))
	}
}

// instanceOf returns the instance of a [problem] table with single values.
func instanceOf(t *testing.T, dir string, lines ...string) study.Instance {
	t.Helper()
	s, err := Parse(filepath.Join(dir, "s.toml"), "solvers = 'er'\n[problem]\n"+strings.Join(lines, "\n"))
	if err != nil {
		t.Fatal(err)
	}
	at := study.Point{}
	for _, axis := range s.Axes {
		at[axis.Name] = axis.Values[0]
	}
	return prlib.Must(s.Problem(at, 1))
}

func TestOperators(t *testing.T) {
	dir := t.TempDir()
	if err := arrayio.Write(filepath.Join(dir, "a.npy"), prlib.Must(simulate.GaussianMatrix(20, 9, 0))); err != nil {
		t.Fatal(err)
	}
	for lines, want := range map[string]string{
		"operator='gaussian';size=10;ratio=2.5":                      "10 25",
		"operator='uniform';size='2×3';ratio=2;object='random-real'": "2×3 12",
		"operator='matrix';matrix='a.npy';object='cell'":             "3×3 20",
		"operator='phase-masks';masks=3;object='a.npy'":              "20×9 3×20×9",
		"operator='binary-masks';masks=2;size=5;oversampling=2":      "5 2×10",
		"operator='far-field';size=6;object='camera';phase='cell'":   "12×12 12×12",
	} {
		in := instanceOf(t, dir, strings.Split(lines, ";")...)
		signal, field := in.Problem.Operator.Dims()
		if got, score := signal.String()+" "+field.String(), prlib.Must(in.Problem.Score(in.Truth)); got != want || score.Residual > 1e-12 {
			t.Errorf("%s: shapes %s, want %s; the truth has residual %g", lines, got, want, score.Residual)
		}
	}
}

func TestFarFieldForgivesShifts(t *testing.T) {
	in := instanceOf(t, "", "operator='far-field'", "size='6x5'", "margin=1")
	for shift, kept := range []bool{true, true, false} {
		x := in.Truth.Roll(shift, shift)
		in.Problem.Project(x.Data)
		if e := in.Error(x); (e < 1e-6) != kept {
			t.Errorf("shifted by %d and cut to the support, the truth has error %g", shift, e)
		}
	}
}

func TestNoiseLevels(t *testing.T) {
	with := func(lines ...string) study.Instance {
		return instanceOf(t, "", append(lines, "operator='phase-masks'", "masks=4", "size=4000")...)
	}
	decibels := func(noisy, clean prlib.Real) float64 {
		return 20 * math.Log10(floats.Norm(clean.Data, 2)/floats.Distance(noisy.Data, clean.Data, 2))
	}
	clean, counts := with().Problem.Loss.Data(), with("photons=3", "background=0.5", "loss='amplitude'").Problem.Loss
	if got := decibels(with("snr=30").Problem.Loss.Data().Intensity, clean.Intensity); math.Abs(got-30) > 0.2 {
		t.Errorf("noise on intensities gives %.2f dB", got)
	}
	if got := decibels(with("snr=30", "noise='amplitude'").Problem.Loss.Data().Modulus(), clean.Modulus()); math.Abs(got-30) > 0.2 {
		t.Errorf("noise on amplitudes gives %.2f dB", got)
	}
	if _, ok := counts.(*loss.Amplitude); !ok || math.Abs(stat.Mean(counts.Data().Intensity.Data, nil)-3.5) > 0.1 {
		t.Errorf("the loss is %T, with mean count %g", counts, stat.Mean(counts.Data().Intensity.Data, nil))
	}
}

func TestPriors(t *testing.T) {
	for lines, want := range map[string][]prlib.Prior{
		"tv=0;constraint='real'": {prior.Real{}},
		"tv=2":                   {prior.Sparsity{Beta: 2, AutoAlpha: true}},
		"tv=2;huber=0":           {prior.TV(2)},
		"tv=2;huber=0.1":         {prior.HuberTV(2, 0.1)},
		"tv='auto'":              {prior.AutoTV()},
	} {
		in := instanceOf(t, "", append(strings.Split(lines, ";"), "operator='gaussian'", "size=4", "ratio=4", "photons=1")...)
		if !reflect.DeepEqual(in.Problem.Priors, want) {
			t.Errorf("%s: got %+v, want %+v", lines, in.Problem.Priors, want)
		}
	}
}

func TestStartAngle(t *testing.T) {
	in := instanceOf(t, "", "operator='gaussian'", "size=20", "ratio=4", "angle=60")
	x := prlib.Must(prlib.Solve(t.Context(), in.Problem, solver.ER{}, append(in.Options, prlib.Iterations(0))...)).X
	if cosine := cmplxs.Dot(in.Truth.Data, x.Data) / cmplxs.Dot(in.Truth.Data, in.Truth.Data); math.Abs(real(cosine)-0.5)+math.Abs(imag(cosine)) > 1e-9 {
		t.Errorf("the start has cosine %v with the truth", cosine)
	}
	if d := cmplxs.Distance(x.Data, in.Truth.Data, 2) / cmplxs.Norm(in.Truth.Data, 2); math.Abs(d-1) > 1e-9 {
		t.Errorf("the start is %g from the truth", d)
	}
}

func TestShippedStudiesRun(t *testing.T) {
	paths := prlib.Must(filepath.Glob(filepath.Join(testenv.Root(t), "data", "studies", "*.toml")))
	if len(paths) < 2 {
		t.Fatalf("found only %q", paths)
	}
	for _, path := range paths {
		s := prlib.Must(Parse(path, prlib.Must(ReadText(path))))
		s.Seeds, s.Options = 1, []prlib.Option{prlib.Iterations(1)}
		for i := range s.Axes {
			s.Axes[i].Values = s.Axes[i].Values[:1]
		}
		if res, err := s.Run(t.Context()); err != nil || len(res.Warnings) > 0 {
			t.Errorf("%s: %v %q", path, err, res.Warnings)
		}
	}
}
