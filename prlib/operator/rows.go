package operator

import (
	"example.com/prlab/prlib/internal/model"
)

// Rows serves methods that take one measurement at a time.
func (a *dense) Rows() model.Rows { return model.Rows{Matrix: a.matrix, Factor: 1} }

// Rows returns those of the inner operator, if it has any, at the new scale.
func (s *scaled) Rows() model.Rows {
	rows, _ := model.RowsOf(s.inner)
	rows.Factor *= s.factor
	return rows
}
