package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"example.com/prlab/internal/part"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/operator"
)

// solveMasked handles DATA[l] = |DFT(mask[l]·x)|².
func (j *job) solveMasked(ctx context.Context) (outcome, error) {
	masks, err := j.readWeights(j.Masks)
	if err != nil {
		return outcome{}, fmt.Errorf("--masks: %w", err)
	}
	data, err := j.data(imaging.AnyScene)
	if err != nil {
		return outcome{}, err
	}
	masks, shape := j.ofFrames(masks), data.Intensity.Shape
	if len(masks.Shape) == len(shape) && (len(shape) == 1 || len(shape) == 2 && masks.Shape[0] != shape[0]) {
		// One mask and one pattern, without the axis that would count them.
		masks.Shape, shape = slices.Concat(prlib.Shape{1}, masks.Shape), slices.Concat(prlib.Shape{1}, shape)
	}
	if len(masks.Shape) != len(shape) || masks.Shape[0] != shape[0] {
		return outcome{}, fmt.Errorf("the masks are %v but the data are %v: both need one entry for each mask along their first axis", masks.Shape, shape)
	}
	if err := checkMemory(masks.Shape[1:], shape); err != nil {
		return outcome{}, err
	}
	A, err := operator.MaskedDFT(masks, shape[1:])
	if err != nil {
		return outcome{}, fmt.Errorf("the masks (%v) and the data (%v) do not go together: %w", masks.Shape, shape, err)
	}
	toCorner, err := j.cornerShift(shape)
	if err != nil {
		return outcome{}, err
	}
	data = reshaped(data, shape)
	data.Intensity = data.Intensity.Roll(toCorner...)
	if len(data.BackgroundMap.Data) > 0 {
		data.BackgroundMap = data.BackgroundMap.Roll(toCorner...)
	}
	return j.solveLinear(ctx, A, data, func(a prlib.Real) prlib.Real { return a.Plane(0).Centered() })
}

// readWeights reads masks or a matrix, which --phases says are stored as angles.
func (j *job) readWeights(spec string) (prlib.Complex, error) {
	a, err := arrayio.ReadComplex(spec)
	if err != nil || !j.Phases {
		return a, err
	}
	if slices.ContainsFunc(a.Data, func(z complex128) bool { return imag(z) != 0 }) {
		return a, errors.New("the values are complex, and so are no angles: drop --phases")
	}
	j.note("phases", true)
	return prlib.Map(a, func(angle complex128) complex128 { return cmplx.Rect(1, real(angle)) }), nil
}

// cornerShift returns the roll that brings zero frequency of every pattern in a stack to index 0.
func (j *job) cornerShift(stack prlib.Shape) ([]int, error) {
	grid := stack[1:]
	center := make([]int, len(grid))
	if j.Center != nil && len(j.Center) != len(grid) {
		return nil, usagef("--center has %d numbers but a pattern is %v: give one for each axis", len(j.Center), grid)
	}
	shift := make([]int, len(stack))
	for axis, n := range grid {
		switch {
		case j.Center != nil:
			if c := j.Center[axis]; c >= float64(n) || c != math.Trunc(c) {
				return nil, usagef("--center %v is not a pixel of a pattern, which is %v", j.Center, grid)
			}
			center[axis] = int(j.Center[axis])
		case !j.Corner:
			center[axis] = n / 2
		}
		shift[axis+1] = -center[axis]
	}
	j.note("center", center)
	return shift, nil
}

// solveMatrix handles DATA = |Ax|².
func (j *job) solveMatrix(ctx context.Context) (outcome, error) {
	matrix, err := j.readWeights(j.Matrix)
	if err != nil {
		return outcome{}, fmt.Errorf("--matrix: %w", err)
	}
	data, err := j.data(imaging.AnyScene)
	if err != nil {
		return outcome{}, err
	}
	A, err := operator.Dense(j.ofRows(matrix), j.Shape...)
	if err != nil {
		return outcome{}, err
	}
	in, out := A.Dims()
	shape := data.Intensity.Shape
	if shape.Len() != out.Len() && shape[0] != out.Len() {
		return outcome{}, fmt.Errorf("the matrix is %v but the data are %v: it needs a row for each value, or for each row of data that have many columns, so one of them may be transposed", matrix.Shape, shape)
	}
	if err := checkMemory(in, out); err != nil {
		return outcome{}, err
	}
	if columns := shape.Len() / out.Len(); columns > 1 {
		return j.solveColumns(ctx, A, reshaped(data, prlib.Shape{out.Len(), columns}))
	}
	if frame := part.Squeeze(shape); len(frame) == 2 {
		shape = frame
	} else {
		shape = out
	}
	return j.solveLinear(ctx, A, reshaped(data, out), func(a prlib.Real) prlib.Real { return prlib.Real{Shape: shape, Data: a.Data} })
}

// ofRows cuts a matrix that has a row for each stored row or frame of the data to those that were read.
func (j *job) ofRows(matrix prlib.Complex) prlib.Complex {
	if len(j.whole) != 2 {
		return j.ofFrames(matrix)
	}
	if len(matrix.Shape) == 2 && matrix.Shape[0] == j.whole[0] {
		if spans, err := part.Spans(matrix.Shape, prlib.Span{}, j.picked().Region.rows, prlib.Span{}); err == nil {
			matrix.Data, matrix.Shape = part.Cut(matrix.Data, matrix.Shape, spans)
		}
	}
	return matrix
}

func reshaped(d prlib.Data, shape prlib.Shape) prlib.Data {
	d.Intensity.Shape = shape
	if len(d.BackgroundMap.Data) > 0 {
		d.BackgroundMap.Shape = shape
	}
	return d
}

// solveLinear solves for data laid out as the output of A. The report shows
// such arrays as view turns them.
func (j *job) solveLinear(ctx context.Context, A prlib.Operator, data prlib.Data, view func(prlib.Real) prlib.Real) (outcome, error) {
	p, err := j.constrained(A)
	if err != nil {
		return outcome{}, err
	}
	p.Loss, err = j.loss(data)
	if err != nil {
		return outcome{}, err
	}
	result, err := j.bestStart(ctx, p, j.progress.update)
	if len(result.X.Data) == 0 {
		return outcome{}, err
	}
	verdict, judgeErr := imaging.Judge(ctx, p, result)
	j.warnOf(verdict)
	result.Warnings = unrepeated(result.Warnings, verdict)
	if ctx.Err() != nil {
		result.Status = prlib.Interrupted
	}
	return outcome{Result: result, verdict: verdict, describe: j.assessFit(p, result, view)}, errors.Join(err, judgeErr)
}

// constrained returns the problem, as yet without a loss, that the flags make of A. It gives --start the shape of x.
func (j *job) constrained(A prlib.Operator) (prlib.Problem, error) {
	in, _ := A.Dims()
	if len(j.startAt.Data) > 0 && part.Squeeze(j.startAt.Shape).Equal(part.Squeeze(in)) {
		j.startAt.Shape = in
	}
	j.note("starts", valueOr(j.Starts, 1))
	return j.withSupport(prlib.Problem{Operator: A, Priors: j.priors()}, in)
}

// warnOf makes a warning of each reason against the object.
func (j *job) warnOf(verdict imaging.Verdict) {
	for _, reason := range verdict.Reasons {
		if reason.Grade != imaging.Trust {
			j.warn("%v", reason)
		}
	}
}

// unrepeated returns those of a solver's warnings that the verdict does not take up.
// The two open with the same words where they speak of the same thing.
func unrepeated(warnings []string, verdict imaging.Verdict) []string {
	opening := func(sentence string) string {
		const words = 4
		fields := strings.Fields(sentence)
		return strings.Join(fields[:min(words, len(fields))], " ")
	}
	return slices.DeleteFunc(slices.Clone(warnings), func(warning string) bool {
		return slices.ContainsFunc(verdict.Reasons, func(r imaging.Reason) bool { return opening(r.Finding) == opening(warning) })
	})
}

// bestStart returns the run of lowest cost, and reports the share of the work that is done.
// A start that fails, fails alone. It is safe for concurrent use.
func (j *job) bestStart(ctx context.Context, p prlib.Problem, report func(fraction float64)) (best prlib.Result, err error) {
	starts := valueOr(j.Starts, 1)
	for i := range starts {
		opts := append(j.options(i), prlib.Progress(func(now prlib.Record, limit int) {
			report((float64(i) + float64(now.Iteration)/float64(limit)) / float64(starts))
		}))
		switch {
		case len(j.startAt.Data) > 0:
			opts = append(opts, prlib.StartAt(j.startAt))
		case j.start != nil:
			opts = append(opts, prlib.Start(j.start))
		case i > 0:
			// A solver's own start may not depend on the seed.
			opts = append(opts, prlib.Start(prlib.RandomStart{}))
		}
		result, failure := prlib.Solve(ctx, p, j.method, opts...)
		if i == 0 || failure == nil && (err != nil || result.Cost < best.Cost) {
			best, err = result, failure
		}
		if result.Status == prlib.Interrupted {
			best.Status = prlib.Interrupted
			break
		}
	}
	return best, err
}
