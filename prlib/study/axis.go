package study

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
)

// Axis is a quantity that a study varies. Its name becomes a column of the results.
type Axis struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
}

// Over returns the axis that takes the given values.
func Over[T int | float64 | string | bool](name string, values ...T) Axis {
	axis := Axis{Name: name}
	for _, v := range values {
		axis.Values = append(axis.Values, format(v))
	}
	return axis
}

// format writes a value so that equal numbers have equal text and read back exactly.
func format(value any) string {
	if v, ok := value.(float64); ok && v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.FormatInt(int64(v), 10)
	}
	return fmt.Sprint(value)
}

// Point holds a value for each axis, and must not be changed. Like indexing,
// its methods panic when asked for what is not there; in a study that fails the trial.
type Point map[string]string

// Text returns the value on the named axis.
func (p Point) Text(axis string) string {
	value, ok := p[axis]
	if !ok {
		panic(fmt.Sprintf("the study has no axis %q: it has %q", axis, slices.Sorted(maps.Keys(p))))
	}
	return value
}

// Float returns the value on an axis of numbers.
func (p Point) Float(axis string) float64 {
	v, err := strconv.ParseFloat(p.Text(axis), 64)
	if err != nil {
		panic(fmt.Sprintf("axis %q is %q, which is not a number: read it with Text", axis, p[axis]))
	}
	return v
}

// Int returns the value on an axis of whole numbers.
func (p Point) Int(axis string) int {
	v, err := strconv.Atoi(p.Text(axis))
	if err != nil {
		panic(fmt.Sprintf("axis %q is %q, which is not a whole number: read it with Float or Text", axis, p[axis]))
	}
	return v
}
