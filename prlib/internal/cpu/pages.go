package cpu

import "unsafe"

// hugePage is the size in bytes from which an array is sure to span a huge page.
const hugePage = 4 << 20

// Make is make([]T, n).
func Make[T bool | int | float32 | float64 | complex128](n int) []T {
	x := make([]T, n)
	if size := n * int(unsafe.Sizeof(x[0])); size >= hugePage {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), size))
	}
	return x
}

// Aligned is Make for an array that begins a cache line.
func Aligned[T float32 | float64 | complex128](n int) []T {
	const cacheLine = 64
	x := Make[T](n + cacheLine/4)
	skip := -uintptr(unsafe.Pointer(&x[0])) % cacheLine / unsafe.Sizeof(x[0])
	return x[skip:][:n:n]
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
