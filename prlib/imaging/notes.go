package imaging

import (
	"fmt"
	"slices"
	"strings"

	"example.com/prlab/prlib"
)

// notes collects the settings, warnings and evidence of a result.
type notes struct {
	settings []prlib.Setting
	warnings []string
	reasons  []Reason
}

// note records a setting, in place of any of the same name.
func (n *notes) note(name, format string, args ...any) {
	n.settings = slices.DeleteFunc(n.settings, func(s prlib.Setting) bool { return s.Name == name })
	n.settings = append(n.settings, prlib.Setting{Name: name, Value: fmt.Sprintf(format, args...)})
}

func (n *notes) warn(format string, args ...any) {
	n.warnings = append(n.warnings, fmt.Sprintf(format, args...))
}

// adopt takes over the settings and warnings of a solver's run. A setting that is already noted stays as it is.
func (n *notes) adopt(r prlib.Result) {
	for _, setting := range r.Settings {
		if !slices.ContainsFunc(n.settings, func(s prlib.Setting) bool { return s.Name == setting.Name }) {
			n.settings = append(n.settings, setting)
		}
	}
	for _, warning := range r.Warnings {
		if !slices.Contains(n.warnings, warning) {
			n.warnings = append(n.warnings, warning)
		}
	}
}

// list formats a value for each axis, as the command line takes them.
func list[T int | float64](format string, values []T) string {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = fmt.Sprintf(format, v)
	}
	return strings.Join(words, ",")
}
