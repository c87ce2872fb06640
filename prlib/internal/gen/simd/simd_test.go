package simd_test

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"example.com/prlab/prlib/internal/gen/simd"
)

func Example() {
	dir, err := os.MkdirTemp("", "vec")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // only a scratch folder
	err = simd.Generate(dir, []simd.Kernel{{Name: "dot", Doc: "returns Σ x·y.", Body: func(f *simd.Func) {
		x, y, sum := f.Floats("x"), f.Floats("y"), f.Sum()
		f.Loop(x.Len(), f.Lanes, func(i simd.Int) { sum.AddProduct(x.Load(i), y.Load(i)) })
	}}})
	fmt.Println(err)
	// Output: <nil>
}

// formulas pairs descriptions with the Go expressions that they should equal.
var formulas = map[string]func(f *simd.Func, a, b simd.Vec) simd.Vec{
	"math.Log(a)":              func(_ *simd.Func, a, _ simd.Vec) simd.Vec { return a.Log() },
	"1/math.Sqrt(a)":           func(_ *simd.Func, a, _ simd.Vec) simd.Vec { return a.InvSqrt() },
	"math.Sqrt(a)/b":           func(_ *simd.Func, a, b simd.Vec) simd.Vec { return a.Sqrt().Div(b) },
	"max(min(a, b), -0.5)":     func(f *simd.Func, a, b simd.Vec) simd.Vec { return a.Min(b).Max(f.Const(-0.5)) },
	"-3*a - 7*math.Abs(b)":     func(_ *simd.Func, a, b simd.Vec) simd.Vec { return a.Scale(-3).Sub(b.Abs().Scale(7)) },
	"-a - 2*b*b":               func(_ *simd.Func, a, b simd.Vec) simd.Vec { return a.Neg().Sub(b.Mul(b).Scale(2)) },
	"-b*b - a":                 func(_ *simd.Func, a, b simd.Vec) simd.Vec { return b.MulAdd(b.Neg(), a.Neg()) },
	"a*a + a":                  func(_ *simd.Func, a, _ simd.Vec) simd.Vec { return a.MulAdd(a, a) },
	"math.Copysign(a, b)":      func(f *simd.Func, a, b simd.Vec) simd.Vec { return b.Less(f.Const(0)).Select(a.Neg(), a) },
	"50*a + 49*50/2*(b*b + 1)": spilling,
}

// spilling keeps more values alive than there are registers.
func spilling(f *simd.Func, a, b simd.Vec) simd.Vec {
	terms, square := []simd.Vec{a}, b.MulAdd(b, f.Const(1))
	for range 49 {
		terms = append(terms, terms[len(terms)-1].Add(square))
	}
	for len(terms) > 1 {
		terms = append(terms[2:], terms[0].Add(terms[1]))
	}
	return terms[0]
}

const checker = `package main

import ("fmt"; "math"; "math/rand/v2"; "os"; "strings")

func check[F float32 | float64](name string, kernel func(dst, x, y []F) float64, want func(a, b float64) float64, rounding, spread float64) {
	const n = 16 * 1001
	dst, x, y, total := make([]F, n), make([]F, n), make([]F, n), 0.0
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range x {
		x[i], y[i] = F(math.Exp(rng.NormFloat64()*[]float64{1e-6, 1, spread}[i%%3])), F(rng.NormFloat64())
		total += float64(y[i])
	}
	if sum := kernel(dst, x, y); math.Abs(sum-total) > max(1e-10, 10*rounding) {
		fmt.Println(name, "sums to", sum, "not", total)
	}
	for i, got := range dst {
		if w := want(float64(x[i]), float64(y[i])); !(math.Abs(float64(got)-w) <= rounding*math.Abs(w)) {
			fmt.Println(name, "at", x[i], y[i], "is", got, "not", w)
			return
		}
	}
}

func main() {
	processor, _ := os.ReadFile("/proc/cpuinfo")
	for level, flag := range []string{"", "", "avx2", "avx512dq"} {
		if k, single := kernelSets[level], singleSets[level]; k.lanes > 0 && strings.Contains(string(processor), flag) {
			%s
		}
	}
}
`

func TestGeneratedCodeComputesItsFormulas(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "main")
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	var kernels []simd.Kernel
	var checks strings.Builder
	for expression, formula := range formulas {
		name := fmt.Sprint("kernel", len(kernels))
		kernels = append(kernels, simd.Kernel{Name: name, Single: true, Body: func(f *simd.Func) {
			dst, x, y, sum := f.Floats("dst"), f.Floats("x"), f.Floats("y"), f.Sum()
			f.Interleaved(x.Len(), f.Lanes, 2, func(i simd.Int) {
				dst.Store(i, formula(f, x.Load(i), y.Load(i)))
				sum.Add(y.Load(i))
			})
		}})
		for _, call := range []string{"k.%s, %s, 4e-15, 50", "single.%s, %s, 2e-6, 8"} { // 18 units in the last place
			fmt.Fprintf(&checks, "check(fmt.Sprint(level, %q), "+call+")\n", " "+expression, name, "func(a, b float64) float64 { return "+expression+" }")
		}
	}
	if err := simd.Generate(dir, kernels); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{"go.mod": "module check\ngo 1.26\n", "main.go": fmt.Sprintf(checker, &checks)} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if out, err := exec.Command("go", "run", "-C", dir, ".").CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("on %s: %v\n%s", runtime.GOARCH, err, out)
	}
	if _, err := exec.LookPath("qemu-aarch64"); err != nil && os.Getenv("CI") == "" {
		t.Skip("NEON needs qemu-aarch64 on PATH")
	}
	emulated := exec.Command("go", "run", "-C", dir, "-exec", "qemu-aarch64", ".")
	emulated.Env = append(os.Environ(), "GOARCH=arm64")
	if out, err := emulated.CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("on emulated arm64: %v\n%s", err, out)
	}
}
