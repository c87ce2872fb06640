package show

import (
	"bytes"
	"encoding"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"sync"

	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/internal/display"
)

// kept holds the values of a program that runs outside a notebook.
var kept sync.Map

// Keep stores a copy of value for [Load] in later cells, since each cell is a
// new process. Values last as long as the kernel, so a restart forgets them.
//
// The value must be plain data: numbers, strings, arrays, results, and slices,
// maps and structs of them with exported fields. Keep ends the cell otherwise.
// Rebuild operators and problems from their seeds in a function instead.
func Keep[T any](name string, value T) {
	if err := keep(name, value); err != nil {
		fail(fmt.Errorf("cannot keep %q: %w", name, err))
	}
}

// Load returns the value that [Keep] last stored under name. If there is none,
// or it has another type, Load says so and ends the cell.
func Load[T any](name string) T {
	value, err := load[T](name)
	if err != nil {
		fail(fmt.Errorf("cannot load %q: %w", name, err))
	}
	return value
}

// parcel lets gob carry any value, such as a nil slice, at the top level.
type parcel[T any] struct{ Value T }

func keep[T any](name string, value T) error {
	t := reflect.TypeFor[T]()
	if err := checkPlain(t, t.String(), map[reflect.Type]bool{}); err != nil {
		return err
	}
	var b bytes.Buffer
	encoder := gob.NewEncoder(&b)
	if err := errors.Join(encoder.Encode(t.String()), encoder.Encode(&parcel[T]{value})); err != nil {
		return err
	}
	if path, ok := keptPath(name); ok {
		return atomicfile.WriteBytes(path, b.Bytes())
	}
	kept.Store(name, b.Bytes())
	return nil
}

func load[T any](name string) (T, error) {
	var p parcel[T]
	stored, _ := kept.Load(name)
	data, _ := stored.([]byte)
	if path, ok := keptPath(name); ok {
		var err error
		if data, err = os.ReadFile(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return p.Value, err
		}
	}
	if data == nil {
		return p.Value, errors.New("nothing is kept under that name: run the cell that keeps it first")
	}
	decoder := gob.NewDecoder(bytes.NewReader(data))
	var keptType string
	if err := decoder.Decode(&keptType); err != nil {
		return p.Value, err
	}
	if want := reflect.TypeFor[T]().String(); keptType != want {
		return p.Value, fmt.Errorf("its type is %s, not %s", keptType, want)
	}
	if err := decoder.Decode(&p); err != nil {
		return p.Value, fmt.Errorf("%w: if its type has changed, run the cell that keeps it again", err)
	}
	return p.Value, nil
}

// keptPath returns the file for a name, if a notebook is running.
func keptPath(name string) (string, bool) {
	hash := fnv.New128a()
	fmt.Fprint(hash, name)
	dir := os.Getenv(display.EnvTempDir)
	return filepath.Join(dir, fmt.Sprintf("kept-%x.gob", hash.Sum(nil))), dir != ""
}

// checkPlain refuses the types of which gob would silently drop a part.
func checkPlain(t reflect.Type, where string, seen map[reflect.Type]bool) error {
	p := reflect.PointerTo(t)
	if seen[t] || p.Implements(reflect.TypeFor[gob.GobEncoder]()) || p.Implements(reflect.TypeFor[encoding.BinaryMarshaler]()) {
		return nil
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Func, reflect.Chan, reflect.UnsafePointer, reflect.Interface:
		if t == reflect.TypeFor[any]() { // Gob itself refuses all but basic values in it.
			return nil
		}
		return fmt.Errorf("%s is not plain data: make it in a function that each cell calls", where)
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return checkPlain(t.Elem(), where, seen)
	case reflect.Struct:
		for field := range t.Fields() {
			if !field.IsExported() {
				return fmt.Errorf("%s.%s would be lost: only fields that begin with a capital are kept", where, field.Name)
			}
			if err := checkPlain(field.Type, where+"."+field.Name, seen); err != nil {
				return err
			}
		}
	}
	return nil
}
