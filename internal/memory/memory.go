// Package memory estimates how much more this process can allocate, so that
// work too large for the machine gets an error instead of being killed.
package memory

import (
	"fmt"
	"math"
	"os"
	"strconv"
)

// Variable names the environment variable that replaces the estimate, in GiB.
const Variable = "PRLAB_MEMORY_GIB"

// Requests below small are granted without asking the system.
const small = 1 << 20

// Available returns an estimate of the bytes that can still be allocated,
// or math.MaxInt where the system does not say.
func Available() int64 {
	if gib, err := strconv.ParseFloat(os.Getenv(Variable), 64); err == nil && gib > 0 {
		return int64(min(gib, 1<<30) * (1 << 30))
	}
	return min(available(), math.MaxInt)
}

// Check returns an error if what, which needs so many bytes, would not fit.
// The caller adds the cure.
func Check(what string, bytes int64) error {
	if bytes < small {
		return nil
	}
	if free := Available(); bytes > free {
		return fmt.Errorf("%s needs %s of memory, and about %s is available", what, Format(bytes), Format(free))
	}
	return nil
}

// Format writes a size as in "1.5 GiB".
func Format(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%d bytes", bytes)
	}
	size, prefixes := float64(bytes)/1024, "KMGTPE"
	for size >= 1024 {
		size, prefixes = size/1024, prefixes[1:]
	}
	return fmt.Sprintf("%.1f %ciB", size, prefixes[0])
}
