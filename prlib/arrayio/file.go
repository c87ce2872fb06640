package arrayio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
)

// File is an open file, or set of frames, whose arrays can be listed before any is read.
// It is not safe for concurrent use.
type File struct {
	// Format is the name of the file's format, such as "MAT v5".
	Format string

	path    string
	name    string // from the spec
	items   []item
	main    string // the array that the format's conventions point to
	closers []func()
}

// item is something named in a file.
type item struct {
	Entry
	// unreadable says why this is no array that can be read.
	unreadable error
	// load fills in the values of a dataset that has the item's Entry.
	load func(*Dataset) error
	// aliases are other names for the same thing.
	aliases []string
}

// Open opens what spec names and reads its headers.
func Open(spec string) (*File, error) {
	paths, path, name, err := resolve(spec)
	if err != nil {
		return nil, err
	}
	if paths != nil {
		return openFrames(path, paths, name)
	}
	return openFile(path, name)
}

func openFile(path, name string) (*File, error) {
	f := &File{path: path, name: name}
	r, err := f.content()
	if err == nil {
		err = f.scan(r)
	}
	if err != nil {
		f.Close()
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == path {
			err = pathErr.Err
		}
		return nil, about(path, err)
	}
	return f, nil
}

func (f *File) content() (*io.SectionReader, error) {
	file, err := os.Open(f.path)
	if err != nil {
		return nil, err
	}
	f.closers = append(f.closers, func() { _ = file.Close() })
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("this is a pipe or device: save its content to a file first")
	}
	return io.NewSectionReader(file, 0, info.Size()), nil
}

// scan tells the format from the content and lists the items.
func (f *File) scan(r *io.SectionReader) error {
	head, err := readAt(r, 0, min(r.Size(), 512))
	if err != nil {
		return err
	}
	starts := func(magics ...string) bool {
		return slices.ContainsFunc(magics, func(m string) bool { return bytes.HasPrefix(head, []byte(m)) })
	}
	switch {
	case len(head) == 0:
		return errors.New("the file is empty")
	case starts(npyMagic):
		return f.scanNPY(r)
	case starts("PK\x03\x04", "PK\x05\x06"):
		return f.scanNPZ(r)
	case isMAT(head):
		return f.scanMAT(r)
	case starts("II*\x00", "MM\x00*", "II+\x00", "MM\x00+"):
		return f.scanTIFF(r)
	case starts("\x89PNG"):
		return f.scanPNG(r)
	case starts("\xff\xd8\xff"):
		return f.scanJPEG(r)
	case isBMP(head):
		return f.scanBMP(r)
	case len(head) >= minHDF5Size && isHDF5(r):
		return f.scanHDF5(head)
	case starts("MATLAB 7.3 MAT", hdf5Magic[:4], npyMagic[:2]):
		return errCutOff
	case starts("\x1f\x8b", "BZh", "\xfd7zXZ", "\x28\xb5\x2f\xfd"):
		return errors.New("the file is compressed: unpack it first")
	case starts("\xd0\xcf\x11\xe0"):
		return errSpreadsheet
	case starts("version https://git-lfs"):
		return errors.New("this is a Git LFS pointer, not the data: run git lfs pull")
	}
	return f.scanText(r, head)
}

var errSpreadsheet = errors.New("this is a spreadsheet: save the sheet as CSV")

// Close releases the file. Datasets read from it stay valid.
func (f *File) Close() {
	for _, release := range f.closers {
		release()
	}
	f.closers = nil
}

// Entries lists the numeric arrays in the file, or the one that the spec named.
func (f *File) Entries() ([]Entry, error) {
	if f.name != "" {
		it, err := f.find(f.name)
		return []Entry{it.Entry}, about(f.path, err)
	}
	items, err := f.arrays()
	entries := make([]Entry, len(items))
	for i, it := range items {
		entries[i] = it.Entry
	}
	return entries, about(f.path, err)
}

// Default returns the array that Read("") reads: the one that the spec named, or else the obvious one.
func (f *File) Default() (Entry, error) {
	it, err := f.find(f.name)
	return it.Entry, about(f.path, err)
}

// Read returns the array with a name, or the default one if name is empty.
func (f *File) Read(name string) (*Dataset, error) {
	if name == "" {
		name = f.name
	}
	it, err := f.find(name)
	if err != nil {
		return nil, about(f.path, err)
	}
	d, err := it.read()
	if err != nil && it.Name != "" {
		return nil, about(f.path+":"+it.Name, err)
	}
	return d, about(f.path, err)
}

func (it item) read() (*Dataset, error) {
	if err := checkMemory(it.Shape, it.Type.size()); err != nil {
		return nil, err
	}
	d := &Dataset{Entry: it.Entry}
	d.Shape = slices.Clone(d.Shape)
	if err := it.load(d); err != nil {
		return nil, err
	}
	return d, nil
}

// add records an item. One with no axes is a single number.
func (f *File) add(it item) error {
	if len(f.items) == maxArrays {
		return fmt.Errorf("the file has more than %d arrays: save the one you need by itself", maxArrays)
	}
	if len(it.Shape) == 0 {
		it.Shape = []int{1}
	}
	if it.unreadable == nil {
		it.unreadable = checkShape(it.Shape)
	}
	f.items = append(f.items, it)
	return nil
}

// addDataset records the single array of a format that must be decoded to be listed.
func (f *File) addDataset(d *Dataset) error {
	return f.add(item{Entry: d.Entry, load: func(out *Dataset) error {
		*out = *d
		return nil
	}})
}

func notNumbers(what string) error { return fmt.Errorf("it holds %s, not an array of numbers", what) }
