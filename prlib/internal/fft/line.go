package fft

import (
	"cmp"
	"iter"
	"slices"
)

// line is a layout compiled for one instruction set. Its positions count
// values, and its transforms are not normalised.
type line[F Float] struct {
	k                *kernelsOf[F]
	size             int
	in, out          []int32
	forward, inverse program[F]
}

func newLine[F Float](k *kernelsOf[F], n int) *line[F] {
	return compile(k, layoutOf[F](recipeCache{}, n))
}

func compile[F Float](k *kernelsOf[F], l *layout[F]) *line[F] {
	c := &line[F]{k: k, size: 2 * k.lanes * l.size, forward: program[F]{k: k}, inverse: program[F]{k: k}}
	for j := range l.in {
		c.in, c.out = append(c.in, k.offset(l.in[j])), append(c.out, k.offset(l.out[j]))
	}
	l.schedule(&c.forward, []int{0}, false)
	l.schedule(&c.inverse, []int{0}, true)
	return c
}

// offset returns where an element of a strip begins.
func (k *kernelsOf[F]) offset(element int) int32 { return int32(2 * k.lanes * element) }

// program is a list of kernel calls.
type program[F Float] struct {
	k      *kernelsOf[F]
	passes []pass[F]
}

type pass[F Float] struct {
	kernel  passKernel[F]
	table   []int32
	factors []F
	stride  int
}

func (p *program[F]) run(strip []F) {
	for i := range p.passes {
		s := &p.passes[i]
		s.kernel(strip, s.table, s.factors, s.stride)
	}
}

// firstCache is the number of bytes that a run of passes should stay within.
const firstCache = 20 << 10

// groups cuts blocks into runs that fit the first-level cache together.
func (p *program[F]) groups(blocks []int, size int) iter.Seq[[]int] {
	return slices.Chunk(blocks, max(1, firstCache/(2*bytesOf[F]()*p.k.lanes*size)))
}

// add appends a pass over the given positions of each block. The positions have
// equal shares of factors, in order.
func (p *program[F]) add(kernel [2]passKernel[F], adjoint bool, blocks, positions []int, stride int, factors []F) {
	order := leading([]int{len(positions)})[0]
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(positions[i], positions[j]) })
	s := pass[F]{kernel: kernel[0], factors: factors, stride: int(p.k.offset(stride))}
	if adjoint {
		s.kernel = kernel[1]
	}
	for _, b := range blocks {
		for _, j := range order {
			s.table = append(s.table, p.k.offset(b+positions[j]), int32(j*(len(factors)/len(positions))))
		}
	}
	p.passes = append(p.passes, s)
}

func (p *program[F]) weigh(conjugate bool, blocks, positions []int, factors []F) {
	p.add([2]passKernel[F]{p.k.weigh, p.k.weighConj}, conjugate, blocks, positions, 0, factors)
}

func (p *program[F]) clear(blocks, positions []int) {
	s := pass[F]{kernel: func(strip []F, at []int32, _ []F, _ int) { p.k.zero(strip, at) }}
	for _, b := range blocks {
		for _, at := range positions {
			s.table = append(s.table, p.k.offset(b+at))
		}
	}
	p.passes = append(p.passes, s)
}

// axis is a line of which only some inputs can be other than zero.
type axis[F Float] struct {
	*line[F]
	used, gaps []int32 // positions of those inputs, and of the rest
	tiles      []int32 // used, and a spare position as often as fills the last tile
	packed     []int32 // positions of elements that lie end to end
}

func newAxis[F Float](k *kernelsOf[F], n int, used []int) axis[F] {
	a := axis[F]{line: newLine(k, n)}
	for j := range a.in {
		a.packed = append(a.packed, k.offset(j))
	}
	a.size += 2 * k.lanes
	a.used, a.gaps = make([]int32, 0, n+k.lanes), make([]int32, 0, n)
	a.restrict(used)
	return a
}

// restrict says which inputs are used, in rising order.
func (a *axis[F]) restrict(used []int) {
	a.used, a.gaps = a.used[:0], a.gaps[:0]
	for j, at := range a.in {
		if len(a.used) < len(used) && used[len(a.used)] == j {
			a.used = append(a.used, at)
		} else {
			a.gaps = append(a.gaps, at)
		}
	}
	for a.tiles = a.used; len(a.tiles)%a.k.lanes != 0; {
		a.tiles = append(a.tiles, int32(a.size-2*a.k.lanes))
	}
}

// transform runs the forward program on a strip whose used inputs are set.
func (a *axis[F]) transform(s strip[F]) {
	if len(a.gaps) > 0 {
		a.k.zero(s.x, a.gaps)
	}
	a.forward.run(s.x)
}
