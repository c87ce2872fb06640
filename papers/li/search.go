package li

import "math"

// The line search of Hager and Zhang (2006), "Algorithm 851: CG_DESCENT", with the
// settings that Optim.jl gives it. Labels such as B3 are those of that paper.
const (
	sufficientFall = 0.1  // δ, a share of the fall that the slope promises
	flattening     = 0.9  // σ, a share of the first slope
	allowedRise    = 1e-6 // ε, a share of the cost
	shrinkage      = 0.66 // γ: a bracket that keeps more of its width is halved
	expansion      = 5    // ρ, the factor by which a step grows until there is a bracket
	mostTrials     = 100  // ends a search that rounding has spoilt
)

// A trial is a step along the line, with the cost and its slope there.
type trial struct{ step, value, slope float64 }

type lineSearch struct {
	origin   trial
	evaluate func(step float64) trial
	trials   int
	a, b     trial // the bracket: the cost falls at a and rises at b
}

// hagerZhang searches from the step 1, and reports whether its last trial meets the Wolfe conditions.
// As in Optim.jl in 2022, only a secant step can end the search, so it takes two trials or more.
func hagerZhang(origin trial, evaluate func(step float64) trial) bool {
	s := lineSearch{origin: origin, evaluate: evaluate, a: origin}
	s.bracket()
	for s.trials < mostTrials {
		width := s.b.step - s.a.step
		if s.doubleSecant() { // L1
			return true
		}
		if s.b.step-s.a.step > shrinkage*width { // L2
			s.update(s.middle())
		}
	}
	return false
}

func (s *lineSearch) try(step float64) trial {
	s.trials++
	return s.evaluate(step)
}

func (s *lineSearch) middle() trial { return s.try((s.a.step + s.b.step) / 2) }

// low reports whether the cost has not risen by more than is allowed.
func (s *lineSearch) low(c trial) bool {
	return c.value <= s.origin.value+allowedRise*math.Abs(s.origin.value)
}

// wolfe is the Wolfe conditions (T1), or their approximation (T2).
func (s *lineSearch) wolfe(c trial) bool {
	flatter := c.slope >= flattening*s.origin.slope
	fallen := c.value-s.origin.value <= sufficientFall*c.step*s.origin.slope
	nearly := s.low(c) && c.slope <= (2*sufficientFall-1)*s.origin.slope
	return flatter && (fallen || nearly)
}

// bracket is B0 to B3.
func (s *lineSearch) bracket() {
	c := s.try(1)
	for c.slope < 0 && s.low(c) && s.trials < mostTrials {
		s.a = c
		c = s.try(expansion * c.step)
	}
	s.update(c)
}

// update narrows the bracket by a trial inside it (U1 to U3).
func (s *lineSearch) update(c trial) {
	for {
		if c.slope < 0 && s.low(c) {
			s.a = c
		} else {
			s.b = c
		}
		if s.b.slope >= 0 || s.trials >= mostTrials {
			return
		}
		c = s.middle() // b lies beyond a crest
	}
}

// doubleSecant is S1 to S4. It reports whether one of its trials ends the search.
func (s *lineSearch) doubleSecant() bool {
	a, b := s.a, s.b
	c := s.try(secant(a, b))
	if s.wolfe(c) {
		return true
	}
	s.update(c)
	var step float64
	switch c {
	case s.b:
		step = secant(b, c)
	case s.a:
		step = secant(a, c)
	}
	if !(s.a.step < step && step < s.b.step) {
		return false
	}
	c = s.try(step)
	if s.wolfe(c) {
		return true
	}
	s.update(c)
	return false
}

// secant returns the step at which the line through two slopes is zero.
func secant(a, b trial) float64 { return (a.step*b.slope - b.step*a.slope) / (b.slope - a.slope) }
