// Package hdf5 reads and writes HDF5 files through the system's libhdf5.
//
// The library crashes or loops on some corrupt files, prints its errors, and
// is often not thread-safe. So it is never loaded into the calling process:
// each file gets a worker, a second copy of the running program that this
// package's init takes over, which serves one request at a time through pipes.
package hdf5

import (
	"bufio"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"time"
)

const (
	workerVariable = "PRLAB_HDF5_WORKER"
	// LibraryVariable names the environment variable that gives the path of libhdf5.
	LibraryVariable = "PRLAB_HDF5"

	slabSize = 32 << 20
)

// patience is how long a worker may be silent, besides a second for each MiB that it handles.
var patience = 30 * time.Second

// Node is a group or a dataset, under one of its names.
type Node struct {
	Name string // without the leading slash
	// ID is the same for all names of an object. Linked marks those that pass a soft or external link.
	ID     string
	Linked bool
	Group  bool
	// Kind is NumPy's letter for the values (b, i, u, f or c), or zero if they are not numbers.
	Kind  byte
	Size  int
	Shape []int
	// ChunkRows is the extent of a chunk along the first axis.
	ChunkRows int
	// Attributes holds those of attributeNames that exist, with their value if it is text.
	Attributes map[string]string
	// References holds the IDs that a dataset of object references points to.
	References []string
	// Problem says why the node cannot be read.
	Problem string
}

// Item is a dataset to write, or with Target a second name for one.
type Item struct {
	Node
	Target string
	Data   []byte // row-major and little-endian
}

type operation int

const (
	opList operation = iota
	opRead
	opCreate
	opWrite
	opClose
)

// A request to write is followed by Bytes of data, and so is the reply to a request to read.
type request struct {
	Op           operation
	Path, Target string
	Node         Node
	First, Rows  int
	Bytes        int
}

type reply struct {
	Node  *Node // nil ends a list
	Error string
}

// File is an open file. It is not safe for concurrent use.
type File struct {
	Nodes []Node

	worker   *exec.Cmd
	in       io.WriteCloser
	out      *bufio.Reader
	requests *gob.Encoder
	replies  *gob.Decoder
}

func start() (*File, error) {
	self, err := os.Executable()
	if runtime.GOOS == "linux" { // valid even after the program was rebuilt or removed
		self, err = "/proc/self/exe", nil
	}
	if err != nil {
		return nil, err
	}
	f := &File{worker: exec.Command(self)}
	// Locks fail on many cluster file systems. A setting of the user's comes later, and wins.
	f.worker.Env = append(append([]string{"HDF5_USE_FILE_LOCKING=FALSE"}, os.Environ()...), workerVariable+"=1")
	if f.in, err = f.worker.StdinPipe(); err != nil {
		return nil, err
	}
	out, err := f.worker.StdoutPipe()
	if err != nil {
		return nil, err
	}
	f.out = bufio.NewReader(out)
	f.requests, f.replies = gob.NewEncoder(f.in), gob.NewDecoder(f.out)
	if err := f.worker.Start(); err != nil {
		return nil, fmt.Errorf("cannot start the process that handles HDF5: %w", err)
	}
	return f, nil
}

// Close ends the worker.
func (f *File) Close() {
	_ = f.worker.Process.Kill()
	_ = f.worker.Wait()
}

// exchange sends a request, if any, and awaits one reply.
func (f *File) exchange(req *request, send, receive []byte) (*Node, error) {
	limit := patience + time.Duration((len(send)+len(receive))>>20)*time.Second
	watchdog := time.AfterFunc(limit, func() { _ = f.worker.Process.Kill() })
	var r reply
	var err error
	if req != nil {
		req.Bytes = len(send) + len(receive)
		if err = f.requests.Encode(req); err == nil && len(send) > 0 {
			_, err = f.in.Write(send)
		}
	}
	if err == nil {
		err = f.replies.Decode(&r)
	}
	if err == nil && r.Error == "" {
		_, err = io.ReadFull(f.out, receive)
	}
	switch inTime := watchdog.Stop(); {
	case !inTime:
		return nil, fmt.Errorf("libhdf5 made no progress in %v, so the file is corrupt or its disk does not answer: copy it again", limit)
	case err != nil:
		return nil, errors.New("libhdf5 crashed on the file, which is probably corrupt: copy or save it again")
	case r.Error != "":
		return nil, errors.New(r.Error)
	}
	return r.Node, nil
}

// Open opens a file for reading and lists its nodes, each group before its members.
func Open(path string) (*File, error) {
	f, err := start()
	if err != nil {
		return nil, err
	}
	node, err := f.exchange(&request{Op: opList, Path: path}, nil, nil)
	for ; node != nil; node, err = f.exchange(nil, nil, nil) {
		f.Nodes = append(f.Nodes, *node)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Read fills out, which must have the dataset's size, with its values in little-endian order.
func (f *File) Read(n Node, out []byte) error {
	return slabs(n, out, func(first, rows int, slab []byte) error {
		_, err := f.exchange(&request{Op: opRead, Node: n, First: first, Rows: rows}, nil, slab)
		return err
	})
}

// slabs splits data along the first axis, between chunks, so that the worker needs little memory.
func slabs(n Node, data []byte, do func(first, rows int, slab []byte) error) error {
	total := 1
	if len(n.Shape) > 0 {
		total = n.Shape[0]
	}
	row, chunk := len(data)/total, max(n.ChunkRows, 1)
	step := max(slabSize/row/chunk, 1) * chunk
	for first := 0; first < total; first += step {
		rows := min(step, total-first)
		if err := do(first, rows, data[first*row:][:rows*row]); err != nil {
			return err
		}
	}
	return nil
}

// Write creates a file of items, with the groups that their names call for.
func Write(path string, items []Item) error {
	f, err := start()
	if err != nil {
		return err
	}
	defer f.Close()
	for _, it := range items {
		if _, err := f.exchange(&request{Op: opCreate, Path: path, Node: it.Node, Target: it.Target}, nil, nil); err != nil {
			return err
		}
		if it.Target != "" {
			continue
		}
		err := slabs(it.Node, it.Data, func(first, rows int, slab []byte) error {
			_, err := f.exchange(&request{Op: opWrite, Node: it.Node, First: first, Rows: rows}, slab, nil)
			return err
		})
		if err != nil {
			return err
		}
	}
	_, err = f.exchange(&request{Op: opClose}, nil, nil)
	return err
}
