package fft

import "example.com/prlab/prlib/internal/parallel"

// stage says what happens to each strip on one side of a grid, in the order of
// its fields. Only far stages take fill, copy and gains.
type stage struct {
	src       []complex128 // read it from a signal or spectrum
	pull      bool         // or transform it from the intermediate array
	fill      visitor      // or let a function set it
	copy      []complex128 // write it to a spectrum
	gains     []complex128 // multiply it by a spectrum
	packed    []float64    // multiply it by a packed array
	conjugate bool         // or by that array's conjugate
	visit     visitor
	dst       []complex128 // write it to a signal or spectrum
	add       bool         // or add it to a signal
	push      bool         // transform it to the intermediate array
}

// visitor works on strip i and returns its part of a far stage's sum.
type visitor func(s strip, i int) float64

// scratch is what one thread works in.
type scratch struct {
	strip
	spare  strip
	middle middle // of one plane
	inner  *scratch
}

func (g *grid) newScratch() *scratch {
	d := &scratch{strip: newRack(g.k, max(g.first.size, g.last.size), g.rackSize(g.widest))}
	if g.plane != nil {
		d.middle, d.inner = g.plane.newMiddle(), g.plane.newScratch()
	} else {
		d.spare = newStrip(g.k, g.last.size)
	}
	return d
}

// nearItem takes a rack of strips through a near stage.
func (g *grid) nearItem(d *scratch, m *middle, st *stage, item int) {
	a, first := &g.first, item*g.rack
	strips := min(g.rack, g.nearStrips()-first)
	if st.src != nil {
		d.get(a.used, g.signal(st.src, first, strips))
	}
	if st.pull && !m.tiled {
		d.get(a.out, g.columns(m, first, strips))
	}
	for i := range strips {
		s := d.strip
		if st.src != nil || st.dst != nil || !m.tiled {
			s = d.next(i)
		}
		g.nearStrip(s, m, st, first+i)
	}
	if st.add {
		d.add(a.used, g.signal(st.dst, first, strips))
	} else if st.dst != nil {
		d.put(a.used, g.signal(st.dst, first, strips), 1)
	}
	if st.push && !m.tiled {
		d.put(a.out, g.columns(m, first, strips), g.scale)
	}
}

func (g *grid) nearStrip(s strip, m *middle, st *stage, i int) {
	a := &g.first
	if st.pull {
		if m.tiled {
			s.get(a.out, g.columns(m, i, 1))
		}
		if g.twist != nil {
			s.multiply(a.out, g.twist, i, true)
		}
		a.inverse.run(s.x)
	}
	if st.packed != nil {
		s.multiply(a.used, st.packed, i, st.conjugate)
	}
	if st.visit != nil {
		st.visit(s, i)
	}
	if st.push {
		a.transform(s)
		if g.twist != nil {
			s.multiply(a.out, g.twist, i, false)
		}
		if m.tiled {
			s.put(a.out, g.columns(m, i, 1), g.scale)
		}
	}
}

// farItem takes a strip or a plane through a far stage. It is item i of g,
// which is top or lies within it after the given number of top's strips.
func (g *grid) farItem(top *grid, d *scratch, m *middle, st *stage, before, i int) (sum float64) {
	if g.plane != nil {
		return g.plane.farPlane(top, d, m.data[i*m.pitch:], st, before+i*g.plane.farStrips())
	}
	a, index := &g.last, before+i
	if st.src != nil {
		d.get(a.out, top.spectrum(st.src, index))
	}
	if st.pull {
		d.get(a.used, g.rows(m, i))
		a.transform(d.strip)
	}
	if st.fill != nil {
		st.fill(d.strip, index)
	}
	if st.copy != nil {
		d.put(a.out, top.spectrum(st.copy, index), 1)
	}
	if st.gains != nil {
		d.spare.get(a.packed, top.spectrum(st.gains, index))
		d.multiply(a.out, d.spare.x, 0, false)
	}
	if st.packed != nil {
		d.multiply(a.out, st.packed, index, st.conjugate)
	}
	if st.visit != nil {
		sum = st.visit(d.strip, index)
	}
	if st.dst != nil {
		d.put(a.out, top.spectrum(st.dst, index), 1)
	}
	if st.push {
		a.inverse.run(d.x)
		d.put(a.used, g.rows(m, i), g.scale)
	}
	return sum
}

// farPlane runs both stages of g on one plane of an outer intermediate array.
func (g *grid) farPlane(top *grid, d *scratch, plane []complex128, st *stage, before int) (sum float64) {
	for i := 0; st.pull && i < g.nearItems(); i++ {
		g.nearItem(d.inner, &d.middle, &stage{src: plane, push: true}, i)
	}
	for i := range g.farItems() {
		sum += g.farItem(top, d.inner, &d.middle, st, before, i)
	}
	for i := 0; st.push && i < g.nearItems(); i++ {
		g.nearItem(d.inner, &d.middle, &stage{pull: true, dst: plane}, i)
	}
	return sum
}

// threaded is the number of points from which threads save more than they cost.
const threaded = 1 << 15

// work is the scratch of one call on a grid.
type work struct {
	g           *grid
	middle, own middle
	scratches   [parallel.MaxThreads]*scratch
	sums        []float64
	stage       stage
	isFar       bool
}

func (g *grid) begin() *work {
	w := g.borrow()
	if w.own.data == nil {
		w.own = g.newMiddle()
	}
	w.middle = w.own
	return w
}

// beginIn lets dst be the intermediate array, which saves cache, unless
// the grid is folded or padded.
func (g *grid) beginIn(dst []complex128) *work {
	if g.twist != nil || g.height()*g.width < g.points {
		return g.begin()
	}
	w := g.borrow()
	w.middle = middle{data: dst, pitch: g.width}
	return w
}

func (g *grid) borrow() *work {
	w := g.works.Get()
	if w.g == nil {
		w.g, w.sums = g, make([]float64, g.farItems())
	}
	return w
}

// fit packs the planes of the intermediate array together after the grid has
// been restricted.
func (w *work) fit() {
	if w.g.plane != nil {
		w.middle.pitch = w.g.planePitch()
	}
}

func (w *work) end() {
	w.middle = middle{}
	w.g.works.Put(w)
}

func (w *work) near(st stage) { w.run(st, false, w.g.nearItems()) }

// far returns the sum, in order, of what the visitor returned.
func (w *work) far(st stage) (sum float64) {
	w.run(st, true, len(w.sums))
	for _, part := range w.sums {
		sum += part
	}
	return sum
}

func (w *work) run(st stage, far bool, items int) {
	w.stage, w.isFar = st, far
	if w.g.points >= threaded {
		parallel.For(items, w)
	} else {
		for i := range items {
			w.Do(0, i)
		}
	}
	w.stage = stage{} // let go of the caller's arrays
}

// Do implements parallel.Task.
func (w *work) Do(thread, i int) {
	if w.scratches[thread] == nil {
		w.scratches[thread] = w.g.newScratch()
	}
	if w.isFar {
		w.sums[i] = w.g.farItem(w.g, w.scratches[thread], &w.middle, &w.stage, 0, i)
	} else {
		w.g.nearItem(w.scratches[thread], &w.middle, &w.stage, i)
	}
}
