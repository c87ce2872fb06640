package model

import (
	"context"

	"example.com/prlab/prlib"
)

type sharedKey struct{}

// Share returns a context whose runs, which may be concurrent, probe A once between
// them, and form and factor AᴴA once.
func Share(ctx context.Context, A prlib.Operator) context.Context {
	return context.WithValue(ctx, sharedKey{}, Examine(A))
}

// shared returns what the context knows of A, or nil.
func shared(ctx context.Context, A prlib.Operator) *Operator {
	if o, ok := ctx.Value(sharedKey{}).(*Operator); ok && identical(o.a, A) {
		return o
	}
	return nil
}

// ExamineIn is [Examine], but takes what the context already knows.
func ExamineIn(ctx context.Context, A prlib.Operator) *Operator {
	if o := shared(ctx, A); o != nil {
		return o
	}
	return Examine(A)
}
