package operator

import (
	"example.com/prlab/prlib/internal/sensing"
)

// Rows serves methods that take one measurement at a time.
func (a *dense) Rows() sensing.Rows { return sensing.Rows{Matrix: a.matrix, Factor: 1} }

// Rows returns those of the inner operator, if it has any, at the new scale.
func (s *scaled) Rows() sensing.Rows {
	rows, _ := sensing.RowsOf(s.inner)
	rows.Factor *= s.factor
	return rows
}
