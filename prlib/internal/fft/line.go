package fft

import (
	"cmp"
	"iter"
	"slices"
)

// line is a layout compiled for one instruction set. Its positions count
// float64 values, and its transforms are not normalised.
type line struct {
	k                *kernels
	size             int
	in, out          []int32
	forward, inverse program
}

func newLine(k *kernels, n int) *line { return compile(k, recipeCache{}.layout(n)) }

func compile(k *kernels, l *layout) *line {
	c := &line{k: k, size: 2 * k.lanes * l.size, forward: program{k: k}, inverse: program{k: k}}
	for j := range l.in {
		c.in, c.out = append(c.in, k.offset(l.in[j])), append(c.out, k.offset(l.out[j]))
	}
	l.schedule(&c.forward, []int{0}, false)
	l.schedule(&c.inverse, []int{0}, true)
	return c
}

// offset returns where an element of a strip begins.
func (k *kernels) offset(element int) int32 { return int32(2 * k.lanes * element) }

// program is a list of kernel calls.
type program struct {
	k      *kernels
	passes []pass
}

type pass struct {
	kernel  passKernel
	table   []int32
	factors []float64
	stride  int
}

func (p *program) run(strip []float64) {
	for i := range p.passes {
		s := &p.passes[i]
		s.kernel(strip, s.table, s.factors, s.stride)
	}
}

// firstCache is the number of bytes that a run of passes should stay within.
const firstCache = 20 << 10

// groups cuts blocks into runs that fit the first-level cache together.
func (p *program) groups(blocks []int, size int) iter.Seq[[]int] {
	return slices.Chunk(blocks, max(1, firstCache/(16*p.k.lanes*size)))
}

// add appends a pass over the given positions of each block. The positions have
// equal shares of factors, in order.
func (p *program) add(kernel [2]passKernel, adjoint bool, blocks, positions []int, stride int, factors []float64) {
	order := leading([]int{len(positions)})[0]
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(positions[i], positions[j]) })
	s := pass{kernel: kernel[0], factors: factors, stride: int(p.k.offset(stride))}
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

func (p *program) weigh(conjugate bool, blocks, positions []int, factors []float64) {
	p.add([2]passKernel{p.k.weigh, p.k.weighConj}, conjugate, blocks, positions, 0, factors)
}

func (p *program) clear(blocks, positions []int) {
	s := pass{kernel: func(strip []float64, at []int32, _ []float64, _ int) { p.k.zero(strip, at) }}
	for _, b := range blocks {
		for _, at := range positions {
			s.table = append(s.table, p.k.offset(b+at))
		}
	}
	p.passes = append(p.passes, s)
}

// axis is a line of which only some inputs can be other than zero.
type axis struct {
	*line
	used, gaps []int32 // positions of those inputs, and of the rest
	packed     []int32 // positions of elements that lie end to end
}

func newAxis(k *kernels, n int, used []int) axis {
	a := axis{line: newLine(k, n)}
	for j := range a.in {
		a.packed = append(a.packed, k.offset(j))
	}
	a.used, a.gaps = make([]int32, 0, n), make([]int32, 0, n)
	a.restrict(used)
	return a
}

// restrict says which inputs are used, in rising order.
func (a *axis) restrict(used []int) {
	a.used, a.gaps = a.used[:0], a.gaps[:0]
	for j, at := range a.in {
		if len(a.used) < len(used) && used[len(a.used)] == j {
			a.used = append(a.used, at)
		} else {
			a.gaps = append(a.gaps, at)
		}
	}
}

// transform runs the forward program on a strip whose used inputs are set.
func (a *axis) transform(s strip) {
	if len(a.gaps) > 0 {
		a.k.zero(s.x, a.gaps)
	}
	a.forward.run(s.x)
}
