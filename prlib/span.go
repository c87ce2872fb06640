package prlib

// Span picks the indices From, From+Step, … below To along an axis, counted
// from 0. A To of zero is the end and a Step of zero is 1, so the zero Span picks all.
type Span struct{ From, To, Step int }
