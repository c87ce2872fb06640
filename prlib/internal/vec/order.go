package vec

import (
	"bytes"
	"unsafe"
)

// Count returns the number of marks that are set. As bytes, they are counted on vector units.
func Count(marks []bool) int {
	return bytes.Count(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(marks))), len(marks)), []byte{1})
}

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
