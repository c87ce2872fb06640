package main

import (
	"context"
	"os"
	"syscall"
	"testing"

	"example.com/prlab/prlib"
)

func TestAnInterruptWhileReadingLeavesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	// Opening a pipe waits for its other end, as reading a large file takes its time.
	if err := syscall.Mkfifo("y.npy", 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	status, _, messages := invoke(ctx, "solve", "y.npy", "-o", "out")
	if left := prlib.Must(os.ReadDir(".")); status != exitInterrupted || len(left) != 1 {
		t.Errorf("status %d, %q, and the files %v", status, messages, left)
	}
	_ = prlib.Must(os.OpenFile("y.npy", os.O_RDWR, 0)).Close() // which lets the reader go
}
