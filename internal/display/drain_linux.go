package display

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// drain waits for the kernel to empty the pipe, since it discards whatever is
// unread when the program exits.
func drain(pipe *os.File) {
	for deadline := time.Now().Add(5 * time.Second); time.Now().Before(deadline); {
		unread, err := unix.IoctlGetInt(int(pipe.Fd()), unix.TIOCINQ)
		if err != nil || unread == 0 {
			break
		}
		time.Sleep(time.Millisecond)
	}
	// What has been read must still be published before the cell ends.
	time.Sleep(10 * time.Millisecond)
}
