package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"

	"example.com/prlab/prlib"
)

// serveVariable tells this program to be a contender.
//
// Every contender takes the arguments WORKLOAD OUTPUT LENGTH..., and
// finds its inputs as raw arrays in the current folder. For each line that it
// reads, "ITERATIONS KEEP", it takes a turn, writes its result to OUTPUT if KEEP
// is 1, and prints the median seconds of an iteration.
const serveVariable = "PRLAB_BENCH_SERVE"

// precisionVariable tells a contender what to work in. Files are in double precision.
const precisionVariable = "PRLAB_BENCH_PRECISION"

// sample is the outcome of a turn. Peers report only seconds.
type sample struct {
	seconds     float64
	allocated   float64 // bytes in the whole turn
	allocations float64 // in each iteration
	flops       float64
	bytes       float64
}

func serve(name string, args []string) error {
	var shape prlib.Shape
	for _, arg := range args[2:] {
		n, err := strconv.Atoi(arg)
		if err != nil {
			return err
		}
		shape = append(shape, n)
	}
	w := workloads[args[0]](shape)
	if program(name) == gonum {
		w.turn = repeating(w.inputs["start"].([]complex128), gonumDFT(shape[0], shape[1]))
	}
	for file, values := range w.inputs {
		if err := writeRaw(file, values); err != nil {
			return err
		}
	}
	for turns := bufio.NewScanner(os.Stdin); turns.Scan(); {
		var iterations, keep int
		if _, err := fmt.Sscan(turns.Text(), &iterations, &keep); err != nil {
			return err
		}
		s, x, err := w.turn(iterations)
		if err == nil && keep == 1 {
			err = writeRaw(args[1], x)
		}
		if err != nil {
			return err
		}
		runtime.GC() // now, and not during another contender's turn
		fmt.Println(s.seconds, s.allocated, s.allocations, w.flops, w.bytes)
	}
	return nil
}

func writeRaw(path string, values any) error {
	data, err := binary.Append(nil, binary.NativeEndian, values)
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o600)
}

func median(x []float64) float64 {
	slices.Sort(x)
	return (x[len(x)/2] + x[(len(x)-1)/2]) / 2
}

// repeating times a function.
func repeating(x []complex128, apply func(dst, x []complex128)) func(int) (sample, []complex128, error) {
	dst := make([]complex128, len(x))
	return func(iterations int) (sample, []complex128, error) {
		seconds := make([]float64, iterations)
		for i := range seconds {
			began := time.Now()
			apply(dst, x)
			seconds[i] = time.Since(began).Seconds()
		}
		return sample{seconds: median(seconds)}, dst, nil
	}
}

// solving times whole rounds of the solve loop by the wall clock, so that
// scoring and tracing count, whoever does them.
func solving(p prlib.Problem, solver prlib.Solver, start prlib.Complex) func(int) (sample, []complex128, error) {
	return func(iterations int) (sample, []complex128, error) {
		var before, warm, after runtime.MemStats
		var began time.Time
		seconds, settled := make([]float64, 0, iterations), iterations/2
		lap := prlib.Progress(func(now prlib.Record, _ int) {
			if now.Iteration > 0 {
				seconds = append(seconds, time.Since(began).Seconds())
			}
			switch now.Iteration {
			case settled:
				runtime.ReadMemStats(&warm)
			case iterations:
				runtime.ReadMemStats(&after)
			}
			began = time.Now()
		})
		precision := prlib.WorkIn(prlib.Precision(os.Getenv(precisionVariable)))
		runtime.ReadMemStats(&before)
		res, err := prlib.Solve(context.Background(), p, solver, prlib.StartAt(start), prlib.Iterations(iterations), prlib.Tolerance(0), precision, lap)
		if err != nil {
			return sample{}, nil, err
		}
		return sample{
			seconds: median(seconds), allocated: float64(after.TotalAlloc - before.TotalAlloc),
			allocations: float64((after.Mallocs - warm.Mallocs) / uint64(iterations-settled)),
		}, res.X.Data, nil
	}
}

// gonumDFT returns the unitary transform of a matrix, by rows and then columns.
func gonumDFT(rows, cols int) func(dst, x []complex128) {
	across, down, column := fourier.NewCmplxFFT(cols), fourier.NewCmplxFFT(rows), make([]complex128, rows)
	scale := 1 / math.Sqrt(float64(rows*cols))
	return func(dst, x []complex128) {
		for i := range rows {
			across.Coefficients(dst[i*cols:][:cols], x[i*cols:][:cols])
		}
		for j := range cols {
			for i := range column {
				column[i] = dst[i*cols+j]
			}
			for i, z := range down.Coefficients(column, column) {
				dst[i*cols+j] = complex(scale*real(z), scale*imag(z))
			}
		}
	}
}
