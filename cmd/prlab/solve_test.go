package main

import (
	"context"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/cmd/prlab/internal/runfolder"
	"example.com/prlab/internal/browsertest"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/operator"
	"example.com/prlab/prlib/simulate"
)

func store[T prlib.Element](t *testing.T, path string, a prlib.Array[T]) {
	t.Helper()
	if err := arrayio.Write(path, a); err != nil {
		t.Fatal(err)
	}
}

// linearFiles moves to a new folder with masked and matrix data of one object.
func linearFiles(t *testing.T) (truth prlib.Complex) {
	t.Chdir(t.TempDir())
	truth = prlib.Must(simulate.Image("camera", 7, 10))
	masks := prlib.Must(simulate.PhaseMasks(6, truth.Shape, 1))
	A := prlib.Must(operator.MaskedDFT(masks, prlib.Shape{13, 20}))
	corner := prlib.Must(simulate.Noiseless(A, truth)).Loss.Data().Intensity
	y := corner.Roll(0, 6, 10)
	store(t, "masks.npy", masks)
	store(t, "y.npy", y)
	store(t, "corner.npy", corner)
	store(t, "moved.npy", corner.Roll(0, 2, 15))
	store(t, "moduli.npy", prlib.Map(y, math.Sqrt))
	store(t, "raised.npy", prlib.Map(y, func(v float64) float64 { return v + 0.5 }))
	store(t, "clipped.npy", prlib.Map(y, func(v float64) float64 { return min(v, 0.3) }))
	store(t, "counts.npy", prlib.Map(y, func(v float64) float64 { return math.Round(v * 1e3) }))
	store(t, "zeros.npy", prlib.New[float64](y.Shape...))
	store(t, "negative.npy", prlib.Map(y, func(v float64) float64 { return v - 0.01 }))
	store(t, "half.npy", prlib.Map(y.Plane(0), func(float64) float64 { return 0.5 }))
	valid := y.Plane(0).Mask()
	for i := range 20 {
		valid.Data[i], y.Plane(3).Data[i] = false, 1e6
	}
	store(t, "valid.npy", valid)
	store(t, "hot.npy", y)

	matrix := prlib.Must(simulate.GaussianMatrix(420, 70, 1))
	column := prlib.Must(simulate.Noiseless(prlib.Must(operator.Dense(matrix, 7, 10)), truth)).Loss.Data().Intensity
	column.Shape = prlib.Shape{420, 1}
	store(t, "A.mat", matrix)
	store(t, "column.mat", column)
	return truth
}

const maskedFlags = " --model masked --masks masks.npy"

// solved runs prlab solve into the folder out, and opens that.
func solved(t *testing.T, line string) (prlib.Complex, runfolder.Summary) {
	t.Helper()
	if status, _, messages := invoke(t.Context(), strings.Fields("solve -o out --force "+line)...); status != exitDone {
		t.Fatalf("%s: status %d: %s", line, status, messages)
	}
	return prlib.Must(arrayio.ReadComplex("out/object.npy")), prlib.Must(runfolder.Open("out"))
}

func TestSolveRecoversTheObject(t *testing.T) {
	truth := linearFiles(t)
	for _, line := range []string{
		"y.npy" + maskedFlags,
		"corner.npy --corner --real" + maskedFlags,
		"moved.npy --center 2,15 --nonnegative" + maskedFlags,
		"moduli.npy --amplitude --solver 20*raar+200*lbfgs" + maskedFlags,
		"raised.npy --background 0.5 --noise poisson" + maskedFlags,
		"raised.npy --background half.npy --starts 2" + maskedFlags,
		"clipped.npy --saturation 0.3" + maskedFlags,
		"hot.npy --valid valid.npy --start flat" + maskedFlags,
		"column.mat --model matrix --matrix A.mat --shape 7,10",
	} {
		x, summary := solved(t, line)
		if got := prlib.Must(metric.NRMSE(x, truth)); got > 1e-4 || summary.Residual > 1e-4 || summary.Verdict != imaging.Trust {
			t.Errorf("%s: error %g, residual %g, %v", line, got, summary.Residual, summary.Reasons)
		}
	}
}

func TestSolveDoubtsAWrongCentre(t *testing.T) {
	linearFiles(t)
	if _, s := solved(t, "moved.npy --center 2,13"+maskedFlags); s.Verdict != imaging.Doubt || !strings.Contains(s.Reasons[0].Finding, "(0,2)") {
		t.Errorf("%s: %v", s.Verdict, s.Reasons)
	}
}

func TestRunFolderDescribesItsObject(t *testing.T) {
	linearFiles(t)
	x, s := solved(t, "counts.npy --solver wf-fisher --iterations 7 --tol 0 --background 0.25"+maskedFlags)
	A := prlib.Must(operator.MaskedDFT(prlib.Must(arrayio.ReadComplex("masks.npy")), prlib.Shape{13, 20}))
	model := prlib.Must(prlib.Field(A, x)).Abs().Roll(0, 6, 10)
	var cost, misfit, energy float64
	for i, y := range prlib.Must(arrayio.ReadReal("counts.npy")).Data {
		a := model.Data[i]
		cost += a*a + 0.25 - y*math.Log(a*a+0.25)
		misfit += math.Pow(a-math.Sqrt(max(y-0.25, 0)), 2)
		energy += max(y-0.25, 0)
	}
	if residual := math.Sqrt(misfit / energy); math.Abs(s.Residual/residual-1) > 1e-9 || math.Abs(s.Cost/cost-1) > 1e-9 {
		t.Errorf("run.json has cost %g and residual %g, the object %g and %g", s.Cost, s.Residual, cost, residual)
	}
	if s.Status != prlib.IterationLimit || s.Iterations != 7 || s.Settings["noise"] != "poisson" || s.Settings["deviance_per_pixel"] == "" {
		t.Errorf("run.json holds %+v", s)
	}
	rows := prlib.Must(csv.NewReader(strings.NewReader(string(prlib.Must(os.ReadFile("out/trace.csv"))))).ReadAll())
	if len(rows) != 9 {
		t.Errorf("trace.csv has %d rows, want a header, the start and 7 iterations", len(rows))
	}
	if entries := prlib.Must(os.ReadDir("out")); len(entries) != 4 {
		t.Errorf("the folder holds %v", entries)
	}
	if status, out, _ := invoke(t.Context(), "info", "out"); status != exitDone || !strings.Contains(out, "noise = poisson") {
		t.Errorf("info gives status %d and %s", status, out)
	}
}

func TestSolveKeepsAnEarlierRun(t *testing.T) {
	linearFiles(t)
	before, _ := solved(t, "y.npy --iterations 1"+maskedFlags)
	for line, cause := range map[string]string{"y.npy": "--force", "zeros.npy --force": "no signal"} {
		status, _, messages := invoke(t.Context(), strings.Fields("solve -o out "+line+maskedFlags)...)
		if after := prlib.Must(arrayio.ReadComplex("out/object.npy")); status != exitFailed || !strings.Contains(messages, cause) || !slices.Equal(before.Data, after.Data) {
			t.Errorf("%s: status %d, %s", line, status, messages)
		}
	}
}

// endsAfter is a context that ends once it has been asked often enough.
type endsAfter struct {
	context.Context
	asks int
}

func (c *endsAfter) Err() error {
	if c.asks--; c.asks < 0 {
		return context.Canceled
	}
	return nil
}

func TestInterruptedSolveStoresItsBest(t *testing.T) {
	linearFiles(t)
	line := "solve y.npy -o out --solver hio --start flat --tol 0 --iterations 1000000" + maskedFlags
	if status, _, messages := invoke(&endsAfter{context.WithoutCancel(t.Context()), 40}, strings.Fields(line)...); status != exitInterrupted {
		t.Fatalf("status %d: %s", status, messages)
	}
	if s := prlib.Must(runfolder.Open("out")); s.Status != prlib.Interrupted || s.Iterations == 0 || s.Iterations > 40 {
		t.Errorf("run.json holds %+v", s)
	}
}

func TestSolveNamesTheCause(t *testing.T) {
	linearFiles(t)
	for _, c := range []struct {
		line   string
		status int
		cause  string
	}{
		{"y.npy --model masked", exitUsage, "needs --masks"},
		{"y.npy --masks masks.npy", exitUsage, "use --model masked"},
		{"y.npy --model lens", exitUsage, "must be one of"},
		{"y.npy --solver 10*hoi", exitUsage, `no solver "hoi"`},
		{"y.npy --tv much", exitUsage, "--tv must be"},
		{"y.npy --tol nan", exitUsage, "--tol must be"},
		{"y.npy --iterations -1", exitUsage, "--iterations must be"},
		{"y.npy --wavelength green", exitUsage, "not a length"},
		{"y.npy --start flatt" + maskedFlags, exitUsage, "neither a file nor"},
		{"y.npy --center 1" + maskedFlags, exitUsage, "one for each axis"},
		{"absent.npy", exitFailed, "absent.npy"},
		{"zeros.npy" + maskedFlags, exitFailed, "no signal"},
		{"y.npy --valid zeros.npy" + maskedFlags, exitFailed, "every pixel is unmeasured"},
		{"y.npy --valid column.mat" + maskedFlags, exitFailed, "--valid is 420×1"},
		{"y.npy --support y.npy" + maskedFlags, exitFailed, "--support is 6×13×20"},
		{"negative.npy --noise poisson" + maskedFlags, exitFailed, "negative"},
		{"counts.npy --solver mm" + maskedFlags, exitFailed, "PDMM"},
		{"column.mat" + maskedFlags, exitFailed, "the masks are 6×7×10"},
		{"y.npy --model matrix --matrix A.mat", exitFailed, "a row for each value"},
		{"column.mat --model matrix --matrix A.mat --shape 8,8", exitFailed, "70 columns"},
	} {
		status, _, messages := invoke(t.Context(), strings.Fields("solve -o out "+c.line)...)
		if status != c.status || !strings.Contains(strings.ToLower(messages), strings.ToLower(c.cause)) {
			t.Errorf("%s: status %d, %q; want %d, %q", c.line, status, messages, c.status, c.cause)
		}
		if _, err := os.Stat("out"); err == nil {
			t.Fatalf("%s left a folder behind", c.line)
		}
	}
}

func TestReportKeepsFileNamesAsText(t *testing.T) {
	browser := browsertest.New(t)
	linearFiles(t)
	if err := os.Rename("y.npy", "<script>.npy"); err != nil {
		t.Skip("this file system has no such names:", err)
	}
	solved(t, "<script>.npy"+maskedFlags)
	if faults := browser.Open(prlib.Must(filepath.Abs("out/report.html"))); len(faults) > 0 {
		t.Error(faults)
	}
	if title := browsertest.Eval[string](browser, `document.querySelector("h1").textContent`); title != "Reconstruction of <script>.npy" {
		t.Errorf("the heading reads %q", title)
	}
}
