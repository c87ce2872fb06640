package memory

import (
	"math"

	"golang.org/x/sys/unix"
)

// macOS compresses and swaps on demand, so the installed memory is the practical bound.
func available() int64 {
	installed, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return math.MaxInt64
	}
	return int64(installed)
}
