package project

import "example.com/prlab/prlib/internal/cpu"

// Slot holds a vector that is rewritten every iteration, and can keep an
// earlier one without copying it.
type Slot struct {
	Now []complex128

	spare     []complex128
	nowIsKept bool
}

// NewSlot returns a slot whose first vector is v.
func NewSlot(v []complex128) Slot { return Slot{Now: v, spare: cpu.Make[complex128](len(v))} }

// Next makes Now safe to overwrite, and returns it. Its contents are arbitrary.
func (s *Slot) Next() []complex128 {
	if s.nowIsKept {
		s.Now, s.spare, s.nowIsKept = s.spare, s.Now, false
	}
	return s.Now
}

// Keep remembers Now.
func (s *Slot) Keep() { s.nowIsKept = true }

// Kept returns the vector that Keep last remembered.
func (s *Slot) Kept() []complex128 {
	if s.nowIsKept {
		return s.Now
	}
	return s.spare
}
