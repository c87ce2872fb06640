package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
)

// runOnArrays runs a command line in a folder of small array files.
func runOnArrays(t *testing.T, lines ...string) (status int, out, messages string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, values := range map[string][]float64{"a.mat": {1, -2, math.NaN(), 7, math.Inf(1), 0}, "nan.npy": {math.NaN(), math.NaN()}} {
		if err := arrayio.Write(name, prlib.Real{Shape: prlib.Shape{2, len(values) / 2}, Data: values}); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.WriteFile("cut.npy", []byte("\x93NUMPY\x01\x00\x76"), 0o600); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr bytes.Buffer
	for _, line := range lines {
		stdout.Reset()
		status = run(t.Context(), &console{out: &stdout, err: &stderr, args: strings.Fields(line)})
	}
	return status, stdout.String(), stderr.String()
}

func TestInfoJSON(t *testing.T) {
	for file, want := range map[string]string{
		"a.mat":   "data [2 3] float64 -2 7 6 1 1",
		"nan.npy": " [2 1] float64 <nil> <nil> 0 2 0",
	} {
		status, out, messages := runOnArrays(t, "info --json "+file)
		var top map[string]any
		if err := json.Unmarshal([]byte(out), &top); status != exitDone || err != nil {
			t.Fatalf("%s: status %d, %v, %s", file, status, err, messages)
		}
		for _, m := range []map[string]any{top, top["arrays"].([]any)[0].(map[string]any)} {
			if got := fmt.Sprintln(m["name"], m["shape"], m["dtype"], m["min"], m["max"], m["sum"], m["nan"], m["inf"]); got != want+"\n" {
				t.Errorf("%s: got %q, want %q", file, got, want)
			}
		}
	}
}

func TestConvertKeepsValues(t *testing.T) {
	status, out, messages := runOnArrays(t, "convert a.mat:data b.tif", "convert b.tif c.csv", "convert c.csv d.npy", "info d.npy")
	if want := "2×3 float64 -2 7 6 1 NaN, 1 infinite, 1 negative"; status != exitDone || messages != "" || !strings.HasSuffix(strings.Join(strings.Fields(out), " "), want) {
		t.Errorf("status %d\n%s%s", status, out, messages)
	}
}

func TestInfoAndConvertFaults(t *testing.T) {
	for _, c := range []struct {
		line, message string
		status        int
	}{
		{"info cut.npy", "cut off", exitFailed},
		{"info absent.npy", "does not exist", exitFailed},
		{"info a.mat:x", "data  2×3", exitFailed},
		{"convert a.mat b.xyz", ".npy", exitUsage},
		{"convert a.mat:data ./a.mat", "another name", exitUsage},
	} {
		if status, _, messages := runOnArrays(t, c.line); status != c.status || !strings.Contains(messages, c.message) {
			t.Errorf("%s: status %d, %s", c.line, status, messages)
		}
	}
}
