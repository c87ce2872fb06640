package cpu

import "unsafe"

// hugePage is the size in bytes from which an array is sure to span a huge page.
const hugePage = 4 << 20

// Make is make([]T, n).
func Make[T bool | int | float64 | complex128](n int) []T {
	x := make([]T, n)
	if size := n * int(unsafe.Sizeof(x[0])); size >= hugePage {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), size))
	}
	return x
}

// Clone is slices.Clone.
func Clone[T bool | float64 | complex128](x []T) []T {
	if x == nil {
		return nil
	}
	y := Make[T](len(x))
	copy(y, x)
	return y
}
