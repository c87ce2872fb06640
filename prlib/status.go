package prlib

import (
	"fmt"
	"slices"
)

// Status says why a run ended.
type Status int

// The reasons for which a run ends.
const (
	Running          Status = iota // it has not
	Converged                      // the residual reached the tolerance or the goal, or the cost settled
	NoiseLevel                     // the fit is as close as the noise allows
	Finished                       // the solver's plan, such as a chain, is complete
	IterationLimit                 // the iterations are used up
	ApplicationLimit               // the operator applications are used up
	TimeLimit                      // the seconds are used up
	Interrupted                    // the context ended
	Failed                         // the solver met an error or a non-finite value
	Stalled                        // the solver can go no further, but not because it is at a minimum
	Diverged                       // the estimate ran away from the data
)

var statusNames = []string{
	"running", "converged", "noise-level", "finished",
	"iteration-limit", "application-limit", "time-limit", "interrupted", "failed", "stalled", "diverged",
}

// String returns the name under which s is stored, such as "iteration-limit".
func (s Status) String() string {
	if s < 0 || int(s) >= len(statusNames) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return statusNames[s]
}

// MarshalText returns the name of s.
func (s Status) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText sets s from its name.
func (s *Status) UnmarshalText(name []byte) error {
	i := slices.Index(statusNames, string(name))
	if i < 0 {
		return fmt.Errorf("unknown status %q: expected one of %v", name, statusNames)
	}
	*s = Status(i)
	return nil
}
