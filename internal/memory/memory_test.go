package memory_test

import (
	"fmt"
	"testing"

	"example.com/prlab/internal/memory"
)

func ExampleFormat() {
	fmt.Println(memory.Format(3 << 29))
	// Output: 1.5 GiB
}

func TestCheck(t *testing.T) {
	t.Setenv(memory.Variable, "2")
	if err := memory.Check("this", 2<<30); err != nil {
		t.Error(err)
	}
	const want = "this needs 3.0 GiB of memory, and about 2.0 GiB is available"
	if err := memory.Check("this", 3<<30); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
