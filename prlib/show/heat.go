package show

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show/internal/paint"
)

// Heat colours the area of a [Plot] by a function of its two coordinates.
type Heat struct {
	// X and Y are the centres of the cells, rising but not necessarily evenly.
	X, Y []float64
	// YNames, if set, has a name for each Y, which the axis shows in place of numbers.
	YNames []string
	// Values has a row for each Y and a column for each X.
	Values prlib.Real
	// Label, Map, Log and Range set the colour bar, as for an [Image].
	Label string
	Map   Colormap
	Log   bool
	Range Range
}

// addHeat fits the axes of c to the cells of h.
func (c *chart) addHeat(h Heat) (err error) {
	if err = h.Values.Check(); err != nil {
		return fmt.Errorf("heat map: %w", err)
	}
	if want := (prlib.Shape{len(h.Y), len(h.X)}); !h.Values.Shape.Equal(want) {
		return fmt.Errorf("the heat map's values are %v, but its Y and X call for %v", h.Values.Shape, want)
	}
	if len(h.YNames) > 0 && len(h.YNames) != len(h.Y) {
		return fmt.Errorf("the heat map has %d YNames for %d values of Y", len(h.YNames), len(h.Y))
	}
	for i, name := range h.YNames {
		c.names = append(c.names, plot.Tick{Value: h.Y[i], Label: name})
	}
	if c.x, err = cellScale(h.X, c.LogX); err != nil {
		return fmt.Errorf("the heat map's X %w", err)
	}
	if c.y, err = cellScale(h.Y, c.LogY); err != nil {
		return fmt.Errorf("the heat map's Y %w", err)
	}
	c.bar, err = newColourBar(h.Label, h.Map, h.Log, h.Range, h.Values.Data)
	if err == nil && c.bar.missing != "" {
		c.bar.missing = "no value"
	}
	return err
}

// cellScale returns the scale that reaches half a cell beyond the outer centres.
func cellScale(centres []float64, log bool) (scale, error) {
	s := newScale(log, centres)
	for i, v := range centres {
		if !s.shows(v) || i > 0 && v <= centres[i-1] {
			return s, fmt.Errorf("must rise and lie on its axis, but entry %d is %v", i, v)
		}
	}
	if n := len(centres); n > 1 {
		s.lo, s.hi = newScale(log, centres[:2]).widen(0.5).lo, newScale(log, centres[n-2:]).widen(0.5).hi
	}
	return s, nil
}

func (c *chart) drawHeat(data draw.Canvas) {
	cols := nearestCells(c.Heat.X, c.x, int(data.Size().X.Dots(paint.DPI)))
	rows := nearestCells(c.Heat.Y, c.y, int(data.Size().Y.Dots(paint.DPI)))
	slices.Reverse(rows)
	paint.Picture(data, len(rows), len(cols), func(i, j int) color.RGBA {
		if rows[i] < 0 || cols[j] < 0 {
			return paper
		}
		return c.bar.colour(c.Heat.Values.Data[rows[i]*len(c.Heat.X)+cols[j]])
	})
}

// nearestCells returns the cell under each of n pixels along an axis, or −1.
func nearestCells(centres []float64, axis scale, n int) []int {
	extent, _ := cellScale(centres, axis.log) // addHeat has checked them.
	cells := make([]int, max(n, 1))
	for k := range cells {
		at := (float64(k) + 0.5) / float64(len(cells))
		i, _ := slices.BinarySearchFunc(centres, at, func(v, at float64) int { return cmp.Compare(axis.position(v), at) })
		if i == len(centres) || i > 0 && math.Abs(axis.position(centres[i-1])-at) < math.Abs(axis.position(centres[i])-at) {
			i--
		}
		if cells[k] = i; at < axis.position(extent.lo) || at > axis.position(extent.hi) {
			cells[k] = -1
		}
	}
	return cells
}
