package main

import (
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"example.com/prlab/cmd/prlab/internal/runfolder"
	"example.com/prlab/internal/page"
	"example.com/prlab/internal/testenv/experiment"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/metric"
	"example.com/prlab/prlib/solver"
)

// TestContract gives every experiment clipped and masked frames. The command must
// do what the library does, and its report must say what run.json says.
func TestContract(t *testing.T) {
	for _, e := range experiment.All() {
		t.Run(e.Name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			frames, _, _ := e.Clipped()
			_, invalid, _ := e.Spoilt(0)
			store(t, "frames.npy", frames)
			store(t, "invalid.npy", invalid)
			for name, a := range e.Files {
				store(t, name, a)
			}
			x, summary := solved(t, "frames.npy --invalid invalid.npy "+e.Flags)

			want, verdict, err := e.Reconstruct(t.Context(), frames, experiment.Settings{Detector: imaging.Detector{Invalid: invalid}})
			if err != nil {
				t.Fatal(err)
			}
			if distance := prlib.Must(metric.NRMSE(x, want.X)); distance > 1e-6 || summary.Verdict != verdict.Grade {
				t.Errorf("the command's object is %g from the library's, and its verdict is %s for %s", distance, summary.Verdict, verdict.Grade)
			}
			for _, name := range []string{"masked_invalid", "masked_saturated", "unmeasured_pixels"} {
				if got := string(summary.Settings[name]); got != want.Setting(name) || got == "0" {
					t.Errorf("%s is %s, and %s in the library", name, got, want.Setting(name))
				}
			}
			reportAgrees(t, textOf(prlib.Must(os.ReadFile("out/report.html"))), summary)
		})
	}
}

var markup = regexp.MustCompile(`(<[^>]*>|\s)+`)

// textOf returns the words of a page, with single spaces between them.
func textOf(page []byte) string {
	return html.UnescapeString(markup.ReplaceAllString(string(page), " "))
}

func reportAgrees(t *testing.T, report string, summary runfolder.Summary) {
	t.Helper()
	wanted := append([]string{string(summary.Verdict), summary.Status.String()}, summary.Warnings...)
	for _, reason := range summary.Reasons {
		wanted = append(wanted, reason.Finding)
	}
	for name, value := range summary.Settings {
		if _, err := strconv.ParseFloat(string(value), 64); err == nil {
			wanted = append(wanted, " "+name+" ") // the table rounds numbers
		} else {
			wanted = append(wanted, fmt.Sprint(" ", name, " ", value))
		}
		if strings.HasPrefix(name, "masked_") && value != "0" {
			wanted = append(wanted, fmt.Sprint(" ", value, " pixels "))
		}
	}
	for _, words := range wanted {
		if !strings.Contains(strings.ToLower(report), strings.ToLower(words)) {
			t.Errorf("the report lacks %q", words)
		}
	}
}

func TestPreparationCountsPixelsThatAFitMasked(t *testing.T) {
	for _, name := range []string{"masked_lost", "masked_stray", "masked_unexplained", "hot_pixels"} {
		p := page.New("test")
		describePreparation(p, prlib.Result{Settings: []prlib.Setting{{Name: name, Value: "21"}}})
		path := filepath.Join(t.TempDir(), "report.html")
		if err := p.Write(path); err != nil {
			t.Fatal(err)
		}
		if text := textOf(prlib.Must(os.ReadFile(path))); !strings.Contains(text, "21 pixels") || strings.Contains(text, "No pixel") {
			t.Errorf("the report passes over %s", name)
		}
	}
}

func TestNoSolverIsGivenALossThatItIgnores(t *testing.T) {
	linearFiles(t)
	for _, name := range solver.Names() {
		_, summary := solved(t, "column.mat --model matrix --matrix A.mat --background 0.1 --iterations 1 --solver "+name)
		if said := strings.Join(summary.Warnings, " "); strings.Contains(said, "ignores the") {
			t.Errorf("%s: %s", name, said)
		}
	}
}
