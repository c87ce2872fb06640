package arrayio

import (
	"encoding/binary"
	"math"
)

// Type is how a file stores its values, under NumPy's name.
type Type string

// The types that files can hold.
const (
	Bool       Type = "bool"
	Int8       Type = "int8"
	Int16      Type = "int16"
	Int32      Type = "int32"
	Int64      Type = "int64"
	Uint8      Type = "uint8"
	Uint16     Type = "uint16"
	Uint32     Type = "uint32"
	Uint64     Type = "uint64"
	Float16    Type = "float16"
	Float32    Type = "float32"
	Float64    Type = "float64"
	Complex64  Type = "complex64"
	Complex128 Type = "complex128"
)

// layout is NumPy's letter for a kind of number (b, i, u, f or c) and its size in bytes.
type layout struct {
	kind byte
	size int
}

var layouts = map[Type]layout{
	Bool: {'b', 1},
	Int8: {'i', 1}, Int16: {'i', 2}, Int32: {'i', 4}, Int64: {'i', 8},
	Uint8: {'u', 1}, Uint16: {'u', 2}, Uint32: {'u', 4}, Uint64: {'u', 8},
	Float16: {'f', 2}, Float32: {'f', 4}, Float64: {'f', 8},
	Complex64: {'c', 8}, Complex128: {'c', 16},
}

// le is the byte order of values in memory.
var le = binary.LittleEndian

// typeOf returns the type of a kind and size, or "" if there is none.
func typeOf(kind byte, size int) Type {
	for t, l := range layouts {
		if l == (layout{kind, size}) {
			return t
		}
	}
	return ""
}

func (t Type) kind() byte { return layouts[t].kind }
func (t Type) size() int  { return layouts[t].size }

// IsInteger reports whether t is a signed or unsigned integer type.
func (t Type) IsInteger() bool { return t.kind() == 'i' || t.kind() == 'u' }

// IsComplex reports whether t is a complex type.
func (t Type) IsComplex() bool { return t.kind() == 'c' }

// Max returns the largest value of an integer type, with which many detectors
// mark their gaps, and +Inf for any other type.
func (t Type) Max() float64 {
	switch t.kind() {
	case 'i':
		return math.Ldexp(1, 8*t.size()-1) - 1
	case 'u':
		return math.Ldexp(1, 8*t.size()) - 1
	}
	return math.Inf(1)
}

// part returns the type of the real part.
func (t Type) part() Type {
	if t.IsComplex() {
		return typeOf('f', t.size()/2)
	}
	return t
}

// decoder returns a function that gives the real part of the value at the start of its argument.
func (t Type) decoder() func([]byte) float64 {
	switch t.part() {
	case Bool:
		return func(b []byte) float64 { return float64(min(b[0], 1)) }
	case Uint8:
		return func(b []byte) float64 { return float64(b[0]) }
	case Uint16:
		return func(b []byte) float64 { return float64(le.Uint16(b)) }
	case Uint32:
		return func(b []byte) float64 { return float64(le.Uint32(b)) }
	case Uint64:
		return func(b []byte) float64 { return float64(le.Uint64(b)) }
	case Int8:
		return func(b []byte) float64 { return float64(int8(b[0])) }
	case Int16:
		return func(b []byte) float64 { return float64(int16(le.Uint16(b))) }
	case Int32:
		return func(b []byte) float64 { return float64(int32(le.Uint32(b))) }
	case Int64:
		return func(b []byte) float64 { return float64(int64(le.Uint64(b))) }
	case Float16:
		return func(b []byte) float64 { return half(le.Uint16(b)) }
	case Float32:
		return func(b []byte) float64 { return float64(math.Float32frombits(le.Uint32(b))) }
	}
	return func(b []byte) float64 { return math.Float64frombits(le.Uint64(b)) }
}

// half decodes an IEEE 754 binary16 number.
func half(bits uint16) float64 {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	v := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		v = math.Inf(1)
	case exponent == 31:
		return math.NaN()
	}
	if bits>>15 == 1 {
		return -v
	}
	return v
}
