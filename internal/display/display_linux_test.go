package display

import (
	"bytes"
	"encoding/gob"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// The kernel's side, with types of its own as GoNB declares them.
type (
	mimeType    string
	displayData struct {
		Data      map[mimeType]any
		Metadata  map[string]any
		DisplayID string
	}
)

func TestASlowKernelGetsEverything(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv(EnvPipe, path)
	kernel, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	fd := int(kernel.Fd())
	pictures := [][]byte{bytes.Repeat([]byte{7}, 300_000), {1}}
	received := make(chan displayData, len(pictures))
	go func() {
		defer close(received)
		decoder := gob.NewDecoder(kernel)
		for range pictures {
			time.Sleep(100 * time.Millisecond)
			var d displayData
			if decoder.Decode(&d) == nil {
				received <- d
			}
		}
	}()
	for _, picture := range pictures {
		if err := Send(Message{Data: Content{PNG: picture, Text: "a"}, DisplayID: "id"}); err != nil {
			t.Fatal(err)
		}
		if unread, err := unix.IoctlGetInt(fd, unix.TIOCINQ); unread != 0 || err != nil {
			t.Errorf("Send left %d bytes unread (%v)", unread, err)
		}
	}
	for _, picture := range pictures {
		d := <-received
		if got, _ := d.Data[PNG].([]byte); !bytes.Equal(got, picture) || d.Data[Text] != "a" || d.DisplayID != "id" {
			t.Errorf("got %d bytes, text %v, ID %q", len(got), d.Data[Text], d.DisplayID)
		}
	}
}
