package arrayio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

func writeMAT(w io.Writer, d *Dataset) error {
	t, flags, parts := d.Type.part(), uint32(0), 1
	switch {
	case t == Bool:
		t, flags = Uint8, matLogical
	case t == Float16:
		t = Float32
	case d.Type.IsComplex():
		flags, parts = matComplex, 2
	}
	if int64(d.Shape.Len())*int64(parts*t.size()) > math.MaxInt32-1024 {
		return errors.New("a MAT v5 variable holds less than 2 GiB: write .h5, which MATLAB's h5read reads, or .npy")
	}
	if err := checkMemory(d.Shape, 2*parts*t.size()); err != nil {
		return err
	}
	var shape []byte
	if len(d.Shape) == 1 { // MATLAB has no arrays of one axis
		shape = le.AppendUint32(shape, 1)
	}
	for _, n := range d.Shape {
		shape = le.AppendUint32(shape, uint32(n))
	}
	body := slices.Concat(
		matElement(miUint32, le.AppendUint64(nil, uint64(flags|keyOf(matClasses, t)))),
		matElement(miInt32, shape),
		matElement(miInt8, []byte(d.variable())))
	columns := transpose(d.raw, d.Shape, d.Type.size())
	for k := range parts {
		part := deinterleave(columns, d.Type.part().size(), k, parts)
		body = append(body, matElement(keyOf(matElements, t), cast(part, d.Type.part(), t))...)
	}
	size := 0
	for _, piece := range body {
		size += len(piece)
	}
	head := fmt.Appendf(nil, "%-124s\x00\x01IM", "MATLAB 5.0 MAT-file, written by prlab")
	return writeAll(w, append([][]byte{head, matTag(miMatrix, size)}, body...)...)
}

func matTag(kind uint32, size int) []byte {
	return le.AppendUint32(le.AppendUint32(nil, kind), uint32(size))
}

// matElement returns the tag, content and padding of an element.
func matElement(kind uint32, content []byte) [][]byte {
	return [][]byte{matTag(kind, len(content)), content, make([]byte, -len(content)&7)}
}

func keyOf[K, V comparable](m map[K]V, value V) (key K) {
	for k, v := range m {
		if v == value {
			return k
		}
	}
	return key
}
