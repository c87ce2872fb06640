package show

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/prlab/prlib/show/internal/paint"
)

// chart is a plot that is ready to draw.
type chart struct {
	Plot
	x, y   scale
	pens   []pen // one for each series
	legend legend
	bar    *colourBar  // of the heat map
	names  []plot.Tick // of its rows
	// fixedHeight is that of the axes with their labels, or zero to follow the width.
	fixedHeight vg.Length
}

// bandOpacity is how much of a series' colour its band has, out of 255.
const bandOpacity = 40

func (c *chart) title() string { return c.Title }

func (c *chart) texts() []string {
	texts := []string{c.Title, c.XLabel, c.YLabel}
	for _, s := range c.Series {
		texts = append(texts, s.Name)
	}
	if c.Heat != nil {
		texts = append(append(texts, c.Heat.Label), c.Heat.YNames...)
	}
	return texts
}

func (c *chart) setHeight(height vg.Length) { c.fixedHeight = height }

func (c *chart) axesHeight(width vg.Length) vg.Length {
	if c.fixedHeight > 0 {
		return c.fixedHeight
	}
	return max(min(100+0.34*width, 0.9*width), vg.Length(len(c.names)+3)*tickSize*lineSpacing)
}

func (c *chart) height(width vg.Length) vg.Length {
	return c.axesHeight(width) + c.bar.height() + c.legend.height(width)
}

func (c *chart) draw(area draw.Canvas) {
	axes := takeTop(&area, c.axesHeight(area.Size().X))
	axes.Min.Y += 4
	p := plot.New()
	p.BackgroundColor = nil
	xTicks := c.x.ticksAcross(axes.Size().X - 40)
	if len(c.XTicks) > 0 {
		xTicks = c.x.ticksAt(c.XTicks)
	}
	yTicks := c.y.ticks(max(3, int(axes.Size().Y/32)))
	switch {
	case c.names != nil:
		yTicks = slices.Clone(c.names)
	case len(c.YTicks) > 0:
		yTicks = c.y.ticksAt(c.YTicks)
	}
	xTicks = setAxis(&p.X, c.x, c.XLabel, axes.Size().X, xTicks)
	yTicks = setAxis(&p.Y, c.y, c.YLabel, axes.Size().Y, yTicks)

	data := p.DataCanvas(axes)
	for _, t := range xTicks {
		x := data.X(t.Value)
		data.StrokeLine2(gridLine, x, data.Min.Y, x, data.Max.Y)
	}
	for _, t := range yTicks {
		y := data.Y(t.Value)
		data.StrokeLine2(gridLine, data.Min.X, y, data.Max.X, y)
	}
	if c.bar != nil {
		c.drawHeat(data)
		below := takeTop(&area, c.bar.height())
		below.Min.X, below.Max.X = data.Min.X, data.Max.X
		c.bar.draw(below)
	}
	for i, s := range c.Series {
		c.drawSpread(data, s, c.pens[i])
	}
	for i, s := range c.Series {
		c.drawSeries(data, s, c.pens[i])
	}
	frame(data)
	p.Draw(axes)
	c.legend.draw(area)
}

// setAxis makes a show s from 0 to 1, and returns the ticks at their positions.
func setAxis(a *plot.Axis, s scale, label string, length vg.Length, ticks []plot.Tick) []plot.Tick {
	a.Tick.Label = textStyle(tickSize, a.Tick.Label.XAlign, a.Tick.Label.YAlign)
	a.Tick.Label.YAlign -= 0.15
	for i := range ticks {
		ticks[i].Value = s.position(ticks[i].Value)
	}
	a.Min, a.Max, a.Tick.Marker = 0, 1, plot.ConstantTicks(ticks)
	a.Label.TextStyle, a.Label.Text = fitted(textStyle(labelSize, text.XCenter, text.YBottom), label, length-30)
	a.Label.Padding, a.Padding, a.Tick.Length = 4, 0, 3
	a.LineStyle, a.Tick.LineStyle = frameLine, frameLine
	return ticks
}

// ticksAcross returns ticks whose labels fit side by side.
func (s scale) ticksAcross(width vg.Length) []plot.Tick {
	style := textStyle(tickSize, text.XCenter, text.YTop)
	for n := max(5, int(width/45)); ; n-- {
		ticks := s.ticks(n)
		crowded := func(t plot.Tick) bool { return (style.Width(t.Label)+6)*vg.Length(len(ticks)) > width }
		if n == 2 || !slices.ContainsFunc(ticks, crowded) {
			return ticks
		}
	}
}

// point returns where (x, y) lies. Far points are pulled in for the rasteriser.
func (c *chart) point(data draw.Canvas, x, y float64) vg.Point {
	near := func(position float64) float64 { return min(max(position, -1e4), 1e4) }
	return vg.Point{X: data.X(near(c.x.position(x))), Y: data.Y(near(c.y.position(y)))}
}

// runs returns the stretches of a curve between its gaps.
func (c *chart) runs(data draw.Canvas, s Series) [][]vg.Point {
	runs := [][]vg.Point{nil}
	for i, y := range s.Y {
		if !s.isRule() && !(c.x.shows(s.X[i]) && c.y.shows(y)) || math.IsNaN(s.X[i]) || math.IsNaN(y) {
			runs = append(runs, nil)
			continue
		}
		run := &runs[len(runs)-1]
		*run = extend(*run, c.point(data, s.X[i], y), s.Style)
	}
	return runs
}

func (s scale) shows(v float64) bool { return math.Abs(v) <= huge && (v > 0 || !s.log) }

// extend adds p to a line, unless it is too near the last point to be seen.
func extend(line []vg.Point, p vg.Point, style Style) []vg.Point {
	if len(line) > 0 {
		last := line[len(line)-1]
		if d := p.Sub(last); d.Dot(d) < 0.05 {
			return line
		}
		if style == Steps {
			line = append(line, vg.Point{X: p.X, Y: last.Y})
		}
	}
	return append(line, p)
}

func (c *chart) drawSeries(data draw.Canvas, s Series, p pen) {
	line, glyph := p.line(s.Style), p.glyph()
	for _, run := range c.runs(data, s) {
		if s.Style != Dots && len(run) > 1 {
			clipped := data.ClipLinesXY(run)
			if c.bar != nil { // A halo keeps a path visible on any colour.
				data.StrokeLines(draw.LineStyle{Color: paper, Width: line.Width + 1.4}, clipped...)
			}
			data.StrokeLines(line, clipped...)
		}
		if !s.Style.marked() && len(run) > 1 {
			continue
		}
		for _, at := range run {
			if c.bar != nil {
				data.DrawGlyph(draw.GlyphStyle{Color: paper, Radius: glyph.Radius + 1.2, Shape: draw.CircleGlyph{}}, at)
			}
			data.DrawGlyph(glyph, at)
		}
	}
}

// drawSpread draws the band or the error bars of s.
func (c *chart) drawSpread(data draw.Canvas, s Series, p pen) {
	var lower, upper []vg.Point
	fill := func() {
		slices.Reverse(upper)
		shade := paint.Translucent(data, p.colour, bandOpacity)
		data.FillPolygon(shade, data.ClipPolygonXY(append(lower, upper...)))
		lower, upper = nil, nil
	}
	for i := range s.Low {
		if !c.x.shows(s.X[i]) || math.IsNaN(s.Low[i]) || math.IsNaN(s.High[i]) {
			fill()
			continue
		}
		low, high := c.point(data, s.X[i], s.Low[i]), c.point(data, s.X[i], s.High[i])
		low.Y, high.Y = max(low.Y, data.Min.Y-1), min(high.Y, data.Max.Y+1)
		if s.Style != Dots {
			lower, upper = extend(lower, low, s.Style), extend(upper, high, s.Style)
			continue
		}
		serif := vg.Point{X: 2.5}
		data.StrokeLines(draw.LineStyle{Color: p.colour, Width: 0.9}, data.ClipLinesXY(
			[]vg.Point{low, high}, []vg.Point{low.Sub(serif), low.Add(serif)}, []vg.Point{high.Sub(serif), high.Add(serif)})...)
	}
	fill()
}
