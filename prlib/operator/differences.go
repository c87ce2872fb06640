package operator

import (
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/grid"
)

// Differences returns the transform of total variation. Its output has a plane
// of the signal's shape for each axis, holding x[i+1] − x[i] along that axis.
// Nothing wraps around, so the last entry along the axis is zero.
func Differences(shape ...int) (prlib.Operator, error) {
	if err := checkSignal(shape); err != nil {
		return nil, err
	}
	return grid.Differences(slices.Clone(shape)), nil
}
