package grid

import (
	"math"
	"slices"

	"example.com/prlab/prlib"
)

// Fill returns a with each NaN replaced by the mean of the smallest block about it,
// of 2, 4, 8, … a side, that has any measured values. A block's mean is that of the
// means of its measured parts, each half as wide. With no measured value it is zero.
func Fill(a prlib.Real) prlib.Real {
	if !slices.ContainsFunc(a.Data, math.IsNaN) {
		return a
	}
	out, coarseShape := a.Clone(), slices.Clone(a.Shape)
	if len(a.Data) == 1 {
		out.Data[0] = 0
		return out
	}
	for axis, n := range a.Shape {
		coarseShape[axis] = (n + 1) / 2
	}
	coarse, counts, parents := prlib.New[float64](coarseShape...), make([]float64, coarseShape.Len()), make([]int32, len(a.Data))
	Each(a.Shape, func(i int, at []int) {
		parent := 0
		for axis, k := range at {
			parent = parent*coarseShape[axis] + k/2
		}
		if parents[i] = int32(parent); !math.IsNaN(a.Data[i]) {
			coarse.Data[parent] += a.Data[i]
			counts[parent]++
		}
	})
	for i, n := range counts {
		coarse.Data[i] /= n
	}
	coarse = Fill(coarse)
	for i, v := range a.Data {
		if math.IsNaN(v) {
			out.Data[i] = coarse.Data[parents[i]]
		}
	}
	return out
}
