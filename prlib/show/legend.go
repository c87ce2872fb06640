package show

import (
	"maps"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes in a legend, in points.
const (
	sampleWidth  = 20
	entryPadding = 16
	legendRow    = labelSize * lineSpacing
)

// legend names the series. It stands below the axes, so it never hides data.
type legend []entry

type entry struct {
	name  string
	style Style
	pen   pen
}

// assignPens gives each name one pen in all charts, and each chart a legend.
func assignPens(charts []*chart) {
	var names []string
	pens, used := map[string]pen{}, penCase{}
	for _, c := range charts {
		for _, s := range c.Series {
			colour, chosen := parseColour(s.Color)
			if chosen {
				used[colour] = 1
			}
			if s.Name == "" || s.isRule() {
				continue
			}
			if _, known := pens[s.Name]; chosen && !known {
				pens[s.Name] = pen{colour: colour}
			}
			if !slices.Contains(names, s.Name) {
				names = append(names, s.Name)
			}
		}
	}
	used.choose(pens, names)
	for _, c := range charts {
		c.assignPens(pens, maps.Clone(used))
	}
}

func (c *chart) assignPens(named map[string]pen, used penCase) {
	for _, s := range c.Series {
		p, known := named[s.Name]
		colour, chosen := parseColour(s.Color)
		switch {
		case chosen:
			p = pen{colour: colour}
		case s.isRule():
			p = used.take(ruleInk)
		case !known:
			p = used.takeRarest()
		}
		c.pens = append(c.pens, p)
		if s.Name != "" && !slices.ContainsFunc(c.legend, func(e entry) bool { return e.name == s.Name }) {
			c.legend = append(c.legend, entry{s.Name, s.Style, p})
		}
	}
}

// legendsAgree reports whether there are several charts, all with the same legend.
func legendsAgree(charts []*chart) bool {
	differs := func(c *chart) bool { return !slices.Equal(c.legend, charts[0].legend) }
	return len(charts) > 1 && !slices.ContainsFunc(charts, differs)
}

// shareLegends takes the legends from the charts and returns them as one.
func shareLegends(charts []*chart) legend {
	var shared legend
	for _, c := range charts {
		for _, e := range c.legend {
			same := func(other entry) bool { return other.name == e.name && other.pen == e.pen }
			if !slices.ContainsFunc(shared, same) {
				shared = append(shared, e)
			}
		}
		c.legend = nil
	}
	return shared
}

func (e entry) label(width vg.Length) (text.Style, string) {
	return fitted(textStyle(labelSize, text.XLeft, text.YCenter), e.name, width-sampleWidth-entryPadding)
}

// rows breaks l into rows that fit, and returns the width of each.
func (l legend) rows(width vg.Length) (rows []legend, widths []vg.Length) {
	for _, e := range l {
		style, name := e.label(width)
		w := sampleWidth + style.Width(name) + entryPadding
		if len(rows) == 0 || widths[len(rows)-1]+w > width {
			rows, widths = append(rows, nil), append(widths, 0)
		}
		last := len(rows) - 1
		rows[last], widths[last] = append(rows[last], e), widths[last]+w
	}
	return rows, widths
}

func (l legend) height(width vg.Length) vg.Length {
	rows, _ := l.rows(width)
	return vg.Length(len(rows)) * legendRow
}

func (l legend) draw(c draw.Canvas) {
	rows, widths := l.rows(c.Size().X)
	for i, row := range rows {
		at := vg.Point{X: c.Center().X - widths[i]/2 + entryPadding/2, Y: c.Max.Y - (vg.Length(i)+0.4)*legendRow}
		for _, e := range row {
			if e.style != Dots {
				c.StrokeLine2(e.pen.line(e.style), at.X, at.Y, at.X+sampleWidth, at.Y)
			}
			if e.style.marked() {
				c.DrawGlyphNoClip(e.pen.glyph(), vg.Point{X: at.X + sampleWidth/2, Y: at.Y})
			}
			style, name := e.label(c.Size().X)
			c.FillText(style, vg.Point{X: at.X + sampleWidth + 4, Y: at.Y}, name)
			at.X += sampleWidth + style.Width(name) + entryPadding
		}
	}
}
