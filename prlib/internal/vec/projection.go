package vec

// Combine3 sets dst, which may be any of the others, to a·x + b·y + c·z.
func Combine3(dst []complex128, a float64, x []complex128, b float64, y []complex128, c float64, z []complex128) {
	for i := range dst {
		dst[i] = Times(a, x[i]) + Times(b, y[i]) + Times(c, z[i])
	}
}

// ClearWhereNegative sets dst to zero where the real part of test is negative.
func ClearWhereNegative(dst, test []complex128) {
	for i, z := range test {
		if real(z) < 0 {
			dst[i] = 0
		}
	}
}
