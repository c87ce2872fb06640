// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what write produces.
// If anything fails, an existing file is left as it was.
func Write(path string, write func(io.Writer) error) error {
	return Create(path, func(temp string) error {
		f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return err
		}
		buffered := bufio.NewWriterSize(f, 1<<16)
		if err = write(buffered); err == nil {
			err = buffered.Flush()
		}
		if err == nil {
			err = f.Sync()
		}
		if closeErr := f.Close(); err == nil {
			err = closeErr
		}
		return err
	})
}

// WriteBytes replaces the file at path with data.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Create replaces the file at path with the one that create makes at temp.
// It serves writers that need a file name.
func Create(path string, create func(temp string) error) error {
	temp := filepath.Join(filepath.Dir(path), ".partial-"+rand.Text())
	err := create(temp)
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err == nil {
		return nil
	}
	_ = os.Remove(temp)
	// The temporary name would mean nothing to the reader.
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == temp {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
