package vec

// Gather sets dst[j] to x[order[j]], except where that index is negative.
func Gather(dst, x []complex128, order []int) {
	for j, i := range order {
		if i >= 0 {
			dst[j] = x[i]
		}
	}
}

// Scatter is the reverse of Gather.
func Scatter(dst, x []complex128, order []int) {
	for j, i := range order {
		if i >= 0 {
			dst[i] = x[j]
		}
	}
}
