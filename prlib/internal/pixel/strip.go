package pixel

// Strip is a field as a transform holds it. For each place, Values has a vector
// of real parts followed by a vector of imaginary parts.
type Strip struct {
	Values []float64
	Places []int32
	Lanes  int
}

// path returns the instruction set that suits the strip, and how many pixels it has.
func (s Strip) path() (path, n int) {
	for kernelSets[path].lanes != s.Lanes {
		path++
	}
	return path, len(s.Places) * s.Lanes
}

// MoveTruncated adds t·u to v and returns its Score. It replaces u by the
// gradient that [Truncated] gives at the new v.
func (l *Loss) MoveTruncated(v []complex128, t float64, u Strip, gamma float64) (value, misfit float64) {
	path, n := u.path()
	return l.model[path].moveTruncated(l.data[:n], l.parameter.values, l.parameter.stride, u.Values, u.Places, v[:n], t, gamma)
}

// StripQuartic is Quartic for a direction in a strip.
func (l *Loss) StripQuartic(v []complex128, u Strip) (c [4]float64) {
	path, n := u.path()
	c[0], c[1], c[2], c[3] = kernelSets[path].stripQuartic(l.data[:n], l.parameter.values, l.parameter.stride, u.Values, u.Places, v[:n])
	return c
}
