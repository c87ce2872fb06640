package runstate

import (
	"math"
	"slices"
)

const settlingWindow = 5

// Settling remembers the last few scores of a run. The zero value is ready.
type Settling struct {
	costs, residuals [settlingWindow + 1]float64
	seen             int
}

// Add records a score, and reports whether cost and residual have both stayed
// within the relative tolerance over the last five iterations. The cost alone
// would not do: a large constant term, as in the Poisson loss, hides its progress.
func (d *Settling) Add(cost, residual, tolerance float64) bool {
	slot := d.seen % len(d.costs)
	d.costs[slot], d.residuals[slot] = cost, residual
	d.seen++
	return d.seen > settlingWindow &&
		spread(d.costs[:]) <= tolerance*math.Abs(cost) &&
		spread(d.residuals[:]) <= tolerance*residual
}

func spread(v []float64) float64 { return slices.Max(v) - slices.Min(v) }
