package pages_test

import (
	"fmt"
	"slices"

	"example.com/prlab/prlib/internal/pages"
)

func ExampleMake() {
	x := pages.Make[float64](1 << 20)
	fmt.Println(len(x), slices.Min(x), slices.Max(x), len(pages.Make[bool](0)))
	// Output: 1048576 0 0 0
}
