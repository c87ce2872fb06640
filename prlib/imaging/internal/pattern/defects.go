package pattern

import (
	"math"
	"math/bits"
	"slices"

	"example.com/prlab/prlib"
)

// Hide makes the chosen pixels unmeasured, and returns how many were not already.
func Hide(y prlib.Real, chosen func(i int, v float64) bool) (count int) {
	for i, v := range y.Data {
		if measured(v) && chosen(i, v) {
			y.Data[i] = math.NaN()
			count++
		}
	}
	return count
}

// HideMarkers hides the values that detectors store at gaps and bad pixels:
// infinities, the top of a 32-bit range, and negative values that are not noise.
func HideMarkers(y prlib.Real) int {
	count := Hide(y, func(_ int, v float64) bool {
		return math.IsInf(v, 0) || math.Abs(v) > 0x1p127 && math.Abs(v) <= math.MaxFloat32 ||
			v == math.Trunc(v) && (math.Abs(v-math.MaxUint32) <= 2 || math.Abs(v-math.MaxInt32) <= 2)
	})
	// Noise about zero takes many negative values, and markers a few.
	const mostMarkers = 3
	var negative []float64
	for _, v := range y.Data {
		if v < 0 && !slices.Contains(negative, v) {
			if negative = append(negative, v); len(negative) > mostMarkers {
				return count + hideFarBelowNoise(y)
			}
		}
	}
	return count + Hide(y, func(_ int, v float64) bool { return v < 0 })
}

func hideFarBelowNoise(y prlib.Real) int {
	var depths []float64
	for _, v := range y.Data {
		if v < 0 {
			depths = append(depths, -v)
		}
	}
	// A low quantile is noise even if most negative pixels are markers.
	limit := -100 * quantile(depths, 0.2)
	return Hide(y, func(_ int, v float64) bool { return v < limit })
}

// HideSaturated hides a plateau at the highest value, and returns that value and its count.
func HideSaturated(y prlib.Real) (level float64, count int) {
	all := 0
	for _, v := range y.Data {
		if v > level {
			level, count = v, 0
		}
		if v == level {
			count++
		}
		if v > 0 {
			all++
		}
	}
	// Symmetry alone can make a few pixels equal, though hardly at the top of a binary range.
	fullScale := level >= 255 && level < 1<<53 && level == math.Trunc(level) && bits.OnesCount64(uint64(level)+1) == 1
	flat := count > 2 && (level > 30 || level != math.Trunc(level))
	if !fullScale && !flat || 2*count > all {
		return 0, 0
	}
	return level, Hide(y, func(_ int, v float64) bool { return v == level })
}

// HideHot hides pixels that stand far above all their neighbours, which an
// oversampled pattern cannot do. quantum is the value of one photon.
func HideHot(y prlib.Real, quantum float64) (count int) {
	const least, ratio = 30, 20
	frames(y, func(frame prlib.Real) {
		count += Hide(frame, func(i int, v float64) bool {
			if v < least*quantum {
				return false
			}
			highest, seen := 0.0, 0
			around(frame.Shape, i, 1, func(j int) {
				if j != i && measured(frame.Data[j]) {
					highest, seen = max(highest, frame.Data[j]), seen+1
				}
			})
			return seen >= 7 && v > ratio*highest
		})
	})
	return count
}

// HideDead hides zeros that the light around them rules out: gaps, a beamstop
// or dead pixels that were stored as 0.
func HideDead(y prlib.Real, quantum float64) (count int) {
	frames(y, func(frame prlib.Real) {
		rows, cols := frame.Shape[0], frame.Shape[1]
		if rows > 1 {
			count += hideDeadLines(frame.Data, rows, cols, cols, 1, quantum)
			count += hideDeadLines(frame.Data, cols, 1, rows, cols, quantum)
		}
		count += hideDeadPatches(frame, quantum)
	})
	return count
}

// HideShadows is the part of HideDead that looks at patches. It suits a pattern
// whose noise was set to zero, in which an empty line means nothing.
func HideShadows(y prlib.Real, quantum float64) {
	frames(y, func(frame prlib.Real) { hideDeadPatches(frame, quantum) })
}

// hideDeadLines hides bands of empty lines beside a line that is well lit.
func hideDeadLines(y []float64, lines, lineStride, length, stride int, quantum float64) (count int) {
	const wellLit = 15 // pixels with a photon
	lit := make([]int, lines+2)
	for line := range lines {
		for k := range length {
			if math.Abs(y[line*lineStride+k*stride]) >= quantum/2 {
				lit[line+1]++
			}
		}
	}
	for first := 0; first < lines; first++ {
		end := first
		for end < lines && lit[end+1] == 0 {
			end++
		}
		if max(lit[first], lit[end+1]) >= wellLit {
			for i := range (end - first) * length {
				if v := &y[(first+i/length)*lineStride+i%length*stride]; *v == 0 {
					*v = math.NaN()
					count++
				}
			}
		}
		first = end
	}
	return count
}

// hideDeadPatches judges each zero by the nearest shore of its patch. Where
// light fades, the shore holds single photons; at a shadow's edge it is bright.
func hideDeadPatches(frame prlib.Real, quantum float64) int {
	const (
		unseen = iota
		dark
		dead
	)
	if !slices.ContainsFunc(frame.Data, func(v float64) bool { return v >= brightShore*quantum }) {
		return 0
	}
	verdict := make([]uint8, len(frame.Data))
	var queue []int
	for i, v := range frame.Data {
		if v != 0 {
			continue
		}
		if shore, bright := judgeShore(frame, i, quantum); bright {
			verdict[i], queue = dead, append(queue, i)
		} else if shore {
			verdict[i], queue = dark, append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		around(frame.Shape, from, 1, func(j int) {
			if frame.Data[j] == 0 && verdict[j] == unseen {
				verdict[j], queue = verdict[from], append(queue, j)
			}
		})
	}
	return Hide(frame, func(i int, _ float64) bool { return verdict[i] == dead })
}

// brightShore is the number of photons beside which a patch of zeros is suspect.
const brightShore = 10

// judgeShore reports whether the zero at i touches light, and whether that light
// is too bright for it. A lone zero may be the bottom of a fringe, so it takes more.
func judgeShore(frame prlib.Real, i int, quantum float64) (shore, bright bool) {
	zeros, lowest := 0, math.Inf(1)
	around(frame.Shape, i, 1, func(j int) {
		if v := frame.Data[j]; v == 0 {
			zeros++
		} else if v < lowest {
			lowest = v
		}
	})
	limit := brightShore * quantum
	if zeros < 3 {
		limit *= 30
	}
	shore = !math.IsInf(lowest, 1)
	return shore, shore && lowest >= limit
}
