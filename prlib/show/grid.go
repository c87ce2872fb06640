package show

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes, in points.
const (
	figureWidth   = 620
	narrowWidth   = 280
	lonePlot      = 430
	widestImage   = 220
	narrowestTile = 100
	gutter        = 8
	// smallestTile is the least width of a panel, and height of its axes, that leaves room beside the labels.
	smallestTile = 60
)

// longestSide bounds a figure's Width and Height, in millimetres. It is that of an A0 poster.
const longestSide = 1189

// maxPanels bounds the memory that one figure takes.
const maxPanels = 144

// tile fills one place in a figure's grid.
type tile interface {
	title() string
	// texts returns the words that the user gave the tile.
	texts() []string
	// setHeight fixes the height of the axes, or bounds that of the picture.
	setHeight(height vg.Length)
	height(width vg.Length) vg.Length
	draw(c draw.Canvas)
}

// grid is a figure whose sizes are settled.
type grid struct {
	title   string
	tiles   []tile
	columns int
	width   vg.Length // of one tile
	height  vg.Length // of the whole figure, or zero to follow the tiles
	legend  legend    // below all tiles
}

func (f Figure) layOut() (*grid, error) {
	g := &grid{title: f.Title}
	for i, p := range f.Panels {
		if p == nil {
			return nil, fmt.Errorf("panel %d is nil", i+1)
		}
		tiles, err := p.tiles()
		if err != nil {
			return nil, fmt.Errorf("panel %d: %w", i+1, err)
		}
		g.tiles = append(g.tiles, tiles...)
	}
	if n := len(g.tiles); n == 0 || n > maxPanels {
		return nil, fmt.Errorf("a figure holds from 1 to %d panels, not %d", maxPanels, n)
	}
	if f.Columns < 0 {
		return nil, fmt.Errorf("a figure cannot have %d columns", f.Columns)
	}
	var charts []*chart
	for _, t := range g.tiles {
		if c, ok := t.(*chart); ok {
			charts = append(charts, c)
		}
	}
	if f.SharedRange {
		shareRanges(g.tiles)
	}
	assignPens(charts)
	// On a phone, a shared legend could be screens away.
	if f.SharedLegend || !f.Narrow && legendsAgree(charts) {
		g.legend = shareLegends(charts)
	}
	for _, side := range []float64{f.Width, f.Height} {
		if !(side >= 0 && side <= longestSide) {
			return nil, fmt.Errorf("a figure's Width and Height are in millimetres, up to %d, and cannot be %v", longestSide, side)
		}
	}
	if err := g.setWidth(f, len(charts) > 0); err != nil {
		return nil, err
	}
	g.shareBars()
	if f.Height == 0 {
		return g, nil
	}
	return g, g.setHeight(vg.Length(f.Height) * vg.Millimeter)
}

// setWidth chooses the number of columns and their width.
func (g *grid) setWidth(f Figure, plots bool) error {
	var narrowest, widest vg.Length = narrowestTile, widestImage
	if plots {
		narrowest, widest = 1.5*narrowestTile, lonePlot
	}
	total := vg.Length(f.Width) * vg.Millimeter
	g.columns = min(cmp.Or(f.Columns, defaultColumns(len(g.tiles), plots)), len(g.tiles))
	switch {
	case f.Narrow && plots:
		g.columns = 1
	case f.Narrow:
		g.columns = min(g.columns, 2)
	case f.Columns == 0 && total > 0:
		g.columns = min(g.columns, max(1, int(total/narrowest)))
	}
	columns := vg.Length(g.columns)
	switch {
	case total > 0:
		g.width = total / columns
	case f.Narrow:
		g.width = narrowWidth / columns
	default:
		g.width = min(max(figureWidth/columns, narrowest), widest)
	}
	if g.width < smallestTile {
		return fmt.Errorf("a Width of %v mm is too small: give each of the %d columns at least %.0f mm", f.Width, g.columns, wholeMillimetres(smallestTile))
	}
	if total > 0 && !plots { // The pictures fill the width that was asked for.
		for _, t := range g.tiles {
			t.setHeight(tallestPicture * g.width)
		}
	}
	return nil
}

// setHeight shares among the rows what titles, colour bars and legends leave of the total.
func (g *grid) setHeight(total vg.Length) error {
	setTiles := func(height vg.Length) {
		for _, t := range g.tiles {
			t.setHeight(height)
		}
	}
	setTiles(smallestTile)
	_, least := g.size()
	if total < least {
		return fmt.Errorf("the Height is too small: these panels need at least %.0f mm", wholeMillimetres(least))
	}
	rows := (len(g.tiles) + g.columns - 1) / g.columns
	setTiles(smallestTile + (total-least)/vg.Length(rows))
	g.height = total
	return nil
}

func wholeMillimetres(l vg.Length) float64 { return math.Ceil(float64(l / vg.Millimeter)) }

// shareBars leaves one colour bar below neighbours whose bars are the same,
// and one in the figure if all are.
func (g *grid) shareBars() {
	same := func(a, b tile) bool {
		p, _ := a.(*picture)
		q, _ := b.(*picture)
		return p != nil && q != nil && p.bar != nil && q.bar != nil && *p.bar == *q.bar && p.rows*q.cols == q.rows*p.cols
	}
	all := !slices.ContainsFunc(g.tiles, func(t tile) bool { return !same(t, g.tiles[0]) })
	lastRow := (len(g.tiles) - 1) / g.columns
	for i := len(g.tiles) - 1; i >= 0; i-- {
		p, _ := g.tiles[i].(*picture)
		if all && i/g.columns < lastRow {
			p.barless = true
		} else if i%g.columns > 0 && same(g.tiles[i-1], g.tiles[i]) {
			p.barless, g.tiles[i-1].(*picture).barReach = true, p.barReach+g.width
		}
	}
}

func defaultColumns(tiles int, plots bool) int {
	switch {
	case plots && (tiles == 2 || tiles == 4):
		return 2
	case plots, tiles%3 == 0 && tiles%4 != 0, tiles == 5:
		return 3
	}
	return 4
}

// shareRanges widens each scale to cover the others of its kind.
func shareRanges(tiles []tile) {
	type kind struct {
		label    string
		colours  Colormap
		log, bar bool
	}
	groups := map[kind][]*scale{}
	add := func(k kind, s *scale) { groups[k] = append(groups[k], s) }
	for _, t := range tiles {
		var bar *colourBar
		switch t := t.(type) {
		case *chart:
			add(kind{label: t.YLabel, log: t.LogY}, &t.y)
			bar = t.bar
		case *picture:
			bar = t.bar
		}
		if bar != nil {
			add(kind{bar.label, bar.colours, bar.log, true}, &bar.scale)
		}
	}
	for _, group := range groups {
		all := *group[0]
		for _, s := range group {
			all.lo, all.hi = min(all.lo, s.lo), max(all.hi, s.hi)
			all.whole = all.whole && s.whole
		}
		for _, s := range group {
			*s = all
		}
	}
}

func (g *grid) rowHeight(row []tile) (titles, total vg.Length) {
	for _, t := range row {
		if t.title() != "" {
			titles = titleSize * lineSpacing
		}
		total = max(total, t.height(g.width-2*gutter))
	}
	return titles, titles + total + gutter
}

func (g *grid) size() (width, height vg.Length) {
	width = g.width * vg.Length(g.columns)
	height = gutter + g.legend.height(width)
	if g.title != "" {
		height += headingSize * lineSpacing
	}
	for row := range slices.Chunk(g.tiles, g.columns) {
		_, h := g.rowHeight(row)
		height += h
	}
	return width, cmp.Or(g.height, height)
}

func (g *grid) draw(c draw.Canvas) {
	c.SetColor(paper)
	c.Fill(c.Path())
	c.Max.Y -= gutter
	if g.title != "" {
		caption(takeTop(&c, headingSize*lineSpacing), g.title, headingSize)
	}
	for row := range slices.Chunk(g.tiles, g.columns) {
		titles, height := g.rowHeight(row)
		strip := takeTop(&c, height)
		for j, t := range row {
			area := strip
			area.Min.X += vg.Length(j)*g.width + gutter
			area.Max.X = area.Min.X + g.width - 2*gutter
			caption(takeTop(&area, titles), t.title(), titleSize)
			t.draw(area)
		}
	}
	g.legend.draw(c)
}

// takeTop cuts a strip off the top of c and returns it.
func takeTop(c *draw.Canvas, height vg.Length) draw.Canvas {
	strip := *c
	c.Max.Y -= height
	strip.Min.Y = c.Max.Y
	return strip
}
