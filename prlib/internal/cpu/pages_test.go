package cpu_test

import (
	"fmt"
	"slices"

	"example.com/prlab/prlib/internal/cpu"
)

func ExampleMake() {
	x := cpu.Make[float64](1 << 20)
	fmt.Println(len(x), slices.Min(x), slices.Max(x), len(cpu.Make[bool](0)))
	// Output: 1048576 0 0 0
}
