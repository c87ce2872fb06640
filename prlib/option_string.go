package prlib

import (
	"fmt"
	"strings"

	"example.com/prlab/internal/describe"
)

// String says which limit, seed, precision or start the option sets, as in
// "iterations 500". It is empty for an option that only observes the run.
func (set Option) String() string {
	o := options{iterations: -1, tolerance: -1}
	if set == nil || set(&o) != nil {
		return ""
	}
	var parts []string
	add := func(isSet bool, name string, value any) {
		if isSet {
			parts = append(parts, fmt.Sprint(name, " ", value))
		}
	}
	add(o.iterations >= 0, "iterations", o.iterations)
	add(o.applications > 0, "applications", o.applications)
	add(o.seconds > 0, "seconds", o.seconds)
	add(o.tolerance >= 0, "tolerance", o.tolerance)
	add(o.goal > 0, "stop at", o.goal)
	add(o.seed > 0, "seed", o.seed)
	add(o.precision != "", "precision", o.precision)
	if o.start != nil {
		add(true, "start", o.start.Name()+" "+describe.Value(o.start))
	}
	return strings.Join(parts, ", ")
}
