package pixel

// Strip is a field as a transform holds it. For each place, Values has a vector
// of real parts followed by a vector of imaginary parts.
type Strip struct {
	Values []float64
	Places []int32
	Lanes  int
}

// formulas returns the kernels that suit the strip, and how many pixels it has.
func (l *Loss) formulas(s Strip) (*formulas, int) {
	path := 0
	for kernelSets[path].lanes != s.Lanes {
		path++
	}
	return &l.model[path], len(s.Places) * s.Lanes
}

// ProxScore applies Prox to v, copies the result to dst, and returns its Score.
func (l *Loss) ProxScore(dst []complex128, v Strip, alpha float64) (value, misfit float64) {
	k, n := l.formulas(v)
	keep, pull := blend(alpha)
	return k.proxScore(l.data[:n], l.parameter.values, l.parameter.stride, v.Values, v.Places, dst[:n], keep, pull)
}

// Reflect adds λ(Prox(2v − y) − v) to y, as Douglas and Rachford do. It returns
// the Score of v, which it then replaces by y.
func (l *Loss) Reflect(y []complex128, v Strip, alpha, lambda float64) (value, misfit float64) {
	k, n := l.formulas(v)
	keep, pull := blend(alpha)
	return k.reflect(l.data[:n], l.parameter.values, l.parameter.stride, v.Values, v.Places, y[:n], keep, pull, lambda)
}
