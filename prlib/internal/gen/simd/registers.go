package simd

import (
	"math"
	"slices"
)

// mover emits the moves that the allocator decides on.
type mover interface {
	move(to, from int)
	fill(to int, bits uint64)
	spill(slot, from int)
	reload(to, slot int)
}

// registers assigns vector registers as code is emitted. avo's allocator cannot
// spill, which large butterflies need; this one evicts the value whose next use
// is furthest away.
type registers struct {
	mover  mover
	sums   []*value
	holds  []*value // by register; accumulators come after these
	locked []bool   // operands of the current instruction
	uses   map[*value][]int
	slots  map[*value]int
}

func newRegisters(f *Func, m mover) *registers {
	n := f.target.registers - len(f.sums)
	r := &registers{mover: m, sums: f.sums, holds: make([]*value, n), locked: make([]bool, n), uses: map[*value][]int{}, slots: map[*value]int{}}
	for i, o := range f.ops {
		for _, v := range o.args {
			r.uses[v] = append(r.uses[v], i)
		}
	}
	return r
}

func (r *registers) accumulator(v *value) int { return len(r.holds) + slices.Index(r.sums, v) }

// begin starts an instruction that reads args.
func (r *registers) begin(args []*value) {
	for i, v := range r.holds {
		if v != nil && len(r.uses[v]) == 0 {
			r.holds[i] = nil
		}
		r.locked[i] = slices.Contains(args, v)
	}
	for _, v := range args {
		r.uses[v] = r.uses[v][1:]
	}
}

func (r *registers) resident(v *value) bool { return slices.Contains(r.holds, v) }

// dying reports whether the current instruction may overwrite v's register.
func (r *registers) dying(v *value) bool { return r.resident(v) && len(r.uses[v]) == 0 }

// take returns a register for the current instruction.
func (r *registers) take() int {
	best, furthest := -1, -1
	for i, v := range r.holds {
		next := math.MaxInt
		if v != nil && len(r.uses[v]) > 0 {
			next = r.uses[v][0]
		}
		if !r.locked[i] && next > furthest {
			best, furthest = i, next
		}
	}
	r.evict(best)
	r.locked[best] = true
	return best
}

func (r *registers) evict(i int) {
	v := r.holds[i]
	r.holds[i] = nil
	if _, saved := r.slots[v]; v == nil || saved || v.constant || len(r.uses[v]) == 0 {
		return
	}
	r.slots[v] = len(r.slots)
	r.mover.spill(r.slots[v], i)
}

// flush empties the registers, so that both ways into a loop's body agree.
func (r *registers) flush() {
	for i := range r.holds {
		r.evict(i)
	}
}

// copyOf returns a new register that holds v.
func (r *registers) copyOf(v *value) int {
	i := r.take()
	switch {
	case r.resident(v):
		r.mover.move(i, r.in(v))
	case v.constant:
		r.mover.fill(i, v.bits)
	default:
		r.mover.reload(i, r.slot(v))
	}
	return i
}

func (r *registers) slot(v *value) int {
	m, ok := r.slots[v]
	if !ok {
		panic("simd: " + v.name + " is used before it is made")
	}
	return m
}

// in returns the register of v, loading it if need be.
func (r *registers) in(v *value) int {
	if !r.resident(v) {
		r.holds[r.copyOf(v)] = v
	}
	return slices.Index(r.holds, v)
}

func (r *registers) spare() (n int) {
	for _, v := range r.holds {
		if v == nil {
			n++
		}
	}
	return n
}

// overwrite returns a register that holds v now and dst afterwards.
func (r *registers) overwrite(v, dst *value) int {
	i := slices.Index(r.holds, v)
	if !r.dying(v) {
		i = r.copyOf(v)
	}
	r.holds[i] = dst
	return i
}

// result returns the register for o's result, once its operands are in place.
func (r *registers) result(o *op) int {
	if i := slices.IndexFunc(o.args, r.dying); i >= 0 {
		return r.overwrite(o.args[i], o.dst)
	}
	i := r.take()
	r.holds[i] = o.dst
	return i
}
