package fft

import (
	"bufio"
	"debug/elf"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/internal/testenv"
)

// TestOneIteration is the work whose instructions are counted: one step of HIO and of ER
// on lines that take butterflies of 4, 8, 15 and 16 points, with and without twiddles.
func TestOneIteration(t *testing.T) {
	onEachPath(func() {
		for r, shape := range map[Rule][]int{hio: {4, 128}, er: {15, 8}} {
			n, o := size(shape), Outline{In: shape, Out: shape, Gain: 1}
			var misfits []float64
			for _, p := range []Projector{NewProjector[float64](o, someModuli(n), 1, r), NewProjector[float32](o, someModuli(n), 1, r)} {
				p.SetField(noise(n, 1))
				p.SetSupport(scattered(shape, 1))
				misfits = append(misfits, p.Step(nil, false))
			}
			if !(math.Abs(misfits[0]-misfits[1]) < 1e-5*misfits[0]) {
				t.Errorf("the misfits in double and single precision are %v", misfits)
			}
		}
	})
}

// An emulator cannot time NEON, but it can count what each kernel executes, beside its twin as Go compiles it.
func TestNEONExecutesAtMostHalfTheInstructions(t *testing.T) {
	if testing.Short() {
		t.Skip("builds and emulates a program")
	}
	counts := executed(t, testenv.Program(t, "qemu-aarch64"))
	compared := 0
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		if strings.HasSuffix(name, "NEON") {
			share := float64(counts[name]) / float64(counts[strings.TrimSuffix(name, "NEON")+"Go"])
			t.Logf("%-24s %.2f", name, share)
			if compared++; !(share <= 0.5) {
				t.Errorf("%s executes %.2f of the instructions of its twin", name, share)
			}
		}
	}
	if compared < 20 {
		t.Errorf("only %d kernels ran", compared)
	}
}

// executed returns the instructions that TestOneIteration executes on arm64, by kernel of the transform and of the projections.
func executed(t *testing.T, emulator string) map[string]int {
	const prefix = "example.com/prlab/prlib/internal/fft."
	program := filepath.Join(t.TempDir(), "fft.test")
	build := exec.CommandContext(t.Context(), "go", "test", "-c", "-o", program)
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	file, err := elf.Open(program)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close() //nolint:errcheck // only read
	symbols, err := file.Symbols()
	if err != nil {
		t.Fatal(err)
	}
	var ranges []string
	loops := regexp.MustCompile(prefix + `(forward|inverse|split|merge|advance|impose|confine)\w*(Go|NEON.abi0)$`)
	for _, s := range symbols {
		if loops.MatchString(s.Name) {
			ranges = append(ranges, fmt.Sprintf("%#x+%#x", s.Value, s.Size))
		}
	}
	// With one instruction to a block and no chaining, the trace has a line for each.
	run := exec.CommandContext(t.Context(), emulator, "-d", "nochain,exec", "-dfilter", strings.Join(ranges, ","), program, "-test.run=TestOneIteration")
	run.Env = append(os.Environ(), "QEMU_SINGLESTEP=1", "QEMU_ONE_INSN_PER_TB=1", "GODEBUG=asyncpreemptoff=1")
	trace, err := run.StderrPipe()
	if err == nil {
		err = run.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	counts := map[string]int{}
	for lines := bufio.NewScanner(trace); lines.Scan(); {
		if _, name, ok := strings.Cut(lines.Text(), prefix); ok {
			counts[strings.TrimSuffix(name, ".abi0")]++
		}
	}
	if err := run.Wait(); err != nil {
		t.Fatal(err)
	}
	return counts
}
