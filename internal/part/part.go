// Package part picks frames and regions out of row-major arrays.
package part

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/prlab/prlib"
)

// Spans returns a span for each axis of shape, with its end and step filled in.
// Frames run along the first axis, and rows and columns along the last two.
func Spans(shape prlib.Shape, frames, rows, columns prlib.Span) ([]prlib.Span, error) {
	spans := make([]prlib.Span, len(shape))
	for axis, n := range shape {
		spans[axis] = prlib.Span{To: n, Step: 1}
	}
	for _, pick := range []struct {
		name string
		axis int
		prlib.Span
	}{{"frames", 0, frames}, {"rows", len(shape) - 2, rows}, {"columns", len(shape) - 1, columns}} {
		if pick.Span == (prlib.Span{}) {
			continue
		}
		if len(shape) < 2 {
			return nil, fmt.Errorf("the data are a vector of %v, with no %s to pick: give them whole", shape, pick.name)
		}
		n := shape[pick.axis]
		s := prlib.Span{From: pick.From, To: cmp.Or(pick.To, n), Step: cmp.Or(pick.Step, 1)}
		if s.From < 0 || s.From >= s.To || s.To > n || s.Step < 0 {
			return nil, fmt.Errorf("the %s %d:%d are not within data of %v: give a range inside 0:%d, whose end is left out, and a positive step", pick.name, s.From, s.To, shape, n)
		}
		s.Step = min(s.Step, n)
		spans[pick.axis] = s
	}
	return spans, nil
}

// CheckStack returns an error unless shape is that of several frames of two axes.
func CheckStack(shape prlib.Shape) error {
	if len(shape) < 3 {
		return fmt.Errorf("the data are a single frame of %v, with no frames to pick or sum: drop --frames and --sum, or give a stack", shape)
	}
	return nil
}

// Cut returns the part of data that the spans pick, and its shape. It is data
// itself if they pick all. An element may take up several values of data.
func Cut[T any](data []T, shape prlib.Shape, spans []prlib.Span) ([]T, prlib.Shape) {
	shape, blocks := slices.Clone(shape), 1
	for axis, s := range spans {
		if n, kept := shape[axis], (s.To-s.From-1)/s.Step+1; kept < n {
			size := len(data) / blocks / n
			out := make([]T, 0, blocks*kept*size)
			for block := range slices.Chunk(data, n*size) {
				for i := s.From; i < s.To; i += s.Step {
					out = append(out, block[i*size:][:size]...)
				}
			}
			data, shape[axis] = out, kept
		}
		blocks *= shape[axis]
	}
	return data, shape
}

// Sum adds up the entries of a along its first axis.
func Sum[T float64 | complex128](a prlib.Array[T]) prlib.Array[T] {
	sum := a.Plane(0).Clone()
	for frame := range slices.Chunk(a.Data[len(sum.Data):], len(sum.Data)) {
		for i, v := range frame {
			sum.Data[i] += v
		}
	}
	return sum
}
