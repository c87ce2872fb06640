//go:build !linux

package display

import (
	"os"
	"time"
)

// drain gives the kernel time to empty the pipe, since it discards whatever is
// unread when the program exits. Only Linux tells a writer how much that is.
func drain(*os.File) { time.Sleep(50 * time.Millisecond) }
