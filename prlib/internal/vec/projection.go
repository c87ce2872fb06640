package vec

// ClearWhereNegative sets dst to zero where the real part of test is negative.
func ClearWhereNegative(dst, test []complex128) {
	for i, z := range test {
		if real(z) < 0 {
			dst[i] = 0
		}
	}
}
