package vec

import "math"

// ModulusMisfit returns Σ(|v| − m)² over the pixels where m is not NaN.
func ModulusMisfit(v []complex128, m []float64) float64 {
	sum := 0.0
	for i, z := range v {
		if !math.IsNaN(m[i]) {
			d := math.Sqrt(Abs2(z)) - m[i]
			sum += d * d
		}
	}
	return sum
}

// SetModulus sets dst, which may be v, to the field of modulus m with the
// phase of v. Where m is NaN, v stays as it is; where v is zero, the phase is zero.
func SetModulus(dst, v []complex128, m []float64) {
	for i, z := range v {
		switch s := Abs2(z); {
		case math.IsNaN(m[i]):
			dst[i] = z
		case s == 0:
			dst[i] = complex(m[i], 0)
		default:
			dst[i] = Times(m[i]/math.Sqrt(s), z)
		}
	}
}

// BlockNorms sets dst, whose rows have cols elements, to the norms of the
// bin×bin blocks of v, which has bin times as many rows and columns.
func BlockNorms(dst, v []complex128, cols, bin int) {
	for i := range dst {
		sum := 0.0
		for row := range bin {
			for _, z := range BlockRow(v, i, row, cols, bin) {
				sum += Abs2(z)
			}
		}
		dst[i] = complex(math.Sqrt(sum), 0)
	}
}

// BlockRow returns one row of block i of v, laid out as in BlockNorms.
func BlockRow(v []complex128, i, row, cols, bin int) []complex128 {
	first := ((i/cols*bin+row)*cols + i%cols) * bin
	return v[first : first+bin]
}
