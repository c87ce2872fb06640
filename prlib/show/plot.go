package show

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Plot is a pair of axes with series, and perhaps a heat map behind them.
type Plot struct {
	Title, XLabel, YLabel string
	// LogX and LogY leave out the points that are not positive.
	LogX, LogY     bool
	XRange, YRange Range
	// XTicks and YTicks, if set, are the values that the axes label. Those
	// outside an axis's range are left out.
	XTicks, YTicks []float64
	Series         []Series
	Heat           *Heat

	err error // from the function that made the plot
}

// Series is a curve or a set of points. A NaN leaves a gap.
type Series struct {
	// Name goes in the legend. A solver's name has the same colour in every
	// figure, and any other name in all panels of one figure.
	Name string
	// X may be nil, and then counts from 0.
	X, Y []float64
	// Low and High, if set, bound a band around the curve, or error bars on [Dots].
	Low, High []float64
	Style     Style
	// Color, written as in "#0072b2", replaces the automatic colour. The figure's
	// other series of the same name take it too.
	Color string
}

// Style is how a series joins its points.
type Style int

// The styles of a series.
const (
	Line Style = iota
	Dashed
	Dots
	LineDots
	// Steps holds each value until the next X.
	Steps
)

func (s Style) marked() bool { return s == Dots || s == LineDots }

// Add appends series to p.
func (p *Plot) Add(series ...Series) { p.Series = append(p.Series, series...) }

// Show displays p as a figure of its own.
func (p Plot) Show() { Panels(p) }

// Add appends a point to s.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

// Curve returns the graph of f between two values.
func Curve(name string, from, to float64, f func(x float64) float64) Series {
	s := Series{Name: name}
	for _, x := range floats.Span(make([]float64, 401), from, to) {
		s.Add(x, f(x))
	}
	return s
}

// HLine returns a grey reference line across a plot at height y.
func HLine(name string, y float64) Series {
	return Series{Name: name, X: []float64{math.Inf(-1), math.Inf(1)}, Y: []float64{y, y}, Style: Dashed}
}

// VLine returns a grey reference line up a plot at x.
func VLine(name string, x float64) Series {
	s := HLine(name, x)
	s.X, s.Y = s.Y, s.X
	return s
}

func (s Series) isRule() bool {
	line := HLine("", 0).X
	return slices.Equal(s.X, line) || slices.Equal(s.Y, line)
}

func (s Series) check() error {
	_, isColour := parseColour(s.Color)
	switch n := len(s.Y); {
	case s.Color != "" && !isColour:
		return fmt.Errorf(`series %q has the colour %q: write red, green and blue in hexadecimal, as in "#0072b2"`, s.Name, s.Color)
	case len(s.X) != n:
		return fmt.Errorf("series %q has %d values of X and %d of Y", s.Name, len(s.X), n)
	case len(s.Low)+len(s.High) > 0 && (len(s.Low) != n || len(s.High) != n):
		return fmt.Errorf("series %q has %d values of Y, so Low and High need as many, not %d and %d", s.Name, n, len(s.Low), len(s.High))
	case s.Style < Line || s.Style > Steps:
		return fmt.Errorf("series %q has the unknown style %d", s.Name, s.Style)
	}
	return nil
}

func (p Plot) tiles() ([]tile, error) {
	if p.err != nil {
		return nil, p.err
	}
	c := &chart{Plot: p}
	c.Series = slices.Clone(p.Series)
	var xs, ys [][]float64
	for i := range c.Series {
		s := &c.Series[i]
		if s.X == nil {
			s.X = indices(len(s.Y))
		}
		if err := s.check(); err != nil {
			return nil, err
		}
		xs, ys = append(xs, s.X), append(ys, s.Y, s.Low, s.High)
	}
	c.x, c.y = newScale(p.LogX, xs...).widen(0.03), newScale(p.LogY, ys...).widen(0.05)
	var err error
	if p.Heat != nil {
		if err = c.addHeat(*p.Heat); err != nil {
			return nil, err
		}
	}
	if c.x, err = c.x.within(p.XRange); err != nil {
		return nil, err
	}
	c.y, err = c.y.within(p.YRange)
	return []tile{c}, err
}

func indices(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i)
	}
	return x
}
