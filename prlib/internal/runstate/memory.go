// Package runstate holds what the solve loop and this module's solvers remember
// during a run, and that is no part of the exported API.
package runstate

import (
	"context"
	"reflect"
)

type memoryKey struct{}

// memory holds one value of each type. Like a run, it is not safe for concurrent use.
type memory map[reflect.Type]any

// WithMemory returns the context of a new run.
func WithMemory(ctx context.Context) context.Context {
	return context.WithValue(ctx, memoryKey{}, memory{})
}

// Recall returns the run's one T, which is zero at first.
func Recall[T any](ctx context.Context) *T {
	m, key := ctx.Value(memoryKey{}).(memory), reflect.TypeFor[T]()
	if m[key] == nil {
		m[key] = new(T)
	}
	return m[key].(*T)
}
