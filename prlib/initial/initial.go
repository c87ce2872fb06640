// Package initial provides starting points. Pass one to [prlib.Start]; without
// it, a solver takes the start of its own paper.
//
// [TransportOfIntensity] and [Paganin] are for holograms. All others but [Flat]
// are spectral: they take the leading eigenvector of Aᴴ diag(w) A, where the
// weight w grows with the intensity, and then scale it.
// Below, y is the intensity less the background and φ is its mean. Every start
// obeys the problem's constraints, and counts its applications of A and Aᴴ.
// An unmeasured pixel gets the mean weight, and the samples of a binned pixel
// share its intensity. A known offset affects only the scale and the global phase.
package initial

import (
	"fmt"
	"strings"

	"example.com/prlab/prlib"
)

var starts = []prlib.Initializer{
	Flat{}, Intensity{}, Optimal{}, Orthogonal{}, Paganin{}, Poisson{}, prlib.RandomStart{},
	Reweighted{}, Spectral{}, Subspace{}, TransportOfIntensity{}, Truncated{}, VarianceReduced{},
}

// Names lists the starts that [ByName] knows, in alphabetical order.
func Names() []string {
	names := make([]string, len(starts))
	for i, s := range starts {
		names[i] = s.Name()
	}
	return names
}

// ByName returns a start such as "subspace", at its default settings.
func ByName(name string) (prlib.Initializer, error) {
	for _, s := range starts {
		if strings.EqualFold(strings.TrimSpace(name), s.Name()) {
			return s, nil
		}
	}
	return nil, fmt.Errorf("there is no start named %q: choose from %s", name, strings.Join(Names(), ", "))
}
