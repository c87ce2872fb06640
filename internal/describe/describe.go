// Package describe writes settings as text that is the same in every process.
package describe

import (
	"crypto/sha256"
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"strings"
)

const (
	maxDepth  = 12  // pointers may form a cycle
	maxLength = 200 // a longer list is given by its digest
)

// Value returns the type of v and its exported fields. It leaves out fields that
// are zero and the names of private types, so the text survives a new setting
// or a renaming. Of a function it can say only that there is one.
func Value(v any) string { return value(reflect.ValueOf(v), maxDepth) }

func value(v reflect.Value, depth int) string {
	if !v.IsValid() || depth == 0 {
		return "nil"
	}
	var parts []string
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return value(v.Elem(), depth-1)
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return v.Kind().String()
	case reflect.Struct:
		for field, f := range v.Fields() {
			if field.IsExported() && !f.IsZero() {
				parts = append(parts, field.Name+": "+value(f, depth-1))
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			parts = append(parts, value(v.Index(i), depth-1))
		}
	case reflect.Map:
		for key, entry := range v.Seq2() {
			parts = append(parts, value(key, depth-1)+": "+value(entry, depth-1))
		}
		slices.Sort(parts)
	default:
		return fmt.Sprintf("%#v", v)
	}
	name, list := v.Type().Name(), strings.Join(parts, ", ")
	if !token.IsExported(name) {
		name = ""
	}
	if len(list) > maxLength {
		list = fmt.Sprintf("sha256 %.8x", sha256.Sum256([]byte(list)))
	}
	return name + "{" + list + "}"
}
