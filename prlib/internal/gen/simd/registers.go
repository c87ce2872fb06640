package simd

import (
	"math"
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// registers assigns vector registers as code is emitted. avo's allocator cannot
// spill, which large butterflies need; this one evicts the value whose next use
// is furthest away.
type registers struct {
	*assembler
	holds  []*value // by register; accumulators come after these
	locked []bool   // operands of the current instruction
	uses   map[*value][]int
	slots  map[*value]operand.Mem
	frame  reg.Register // aligned base of the slots
}

func newRegisters(a *assembler) *registers {
	n := 4*a.f.Lanes - len(a.f.sums)
	r := &registers{assembler: a, holds: make([]*value, n), locked: make([]bool, n),
		uses: map[*value][]int{}, slots: map[*value]operand.Mem{}, frame: a.GP64()}
	for i, o := range a.f.ops {
		for _, v := range o.args {
			r.uses[v] = append(r.uses[v], i)
		}
	}
	return r
}

func (r *registers) physical(i int) reg.Register { return vectorRegister(i, r.f.Lanes) }

func vectorRegister(i, lanes int) reg.Register {
	spec := map[int]reg.Spec{2: reg.S128, 4: reg.S256, 8: reg.S512}[lanes]
	return reg.Vector.Lookup(reg.Index(i), spec)
}

func (r *registers) accumulator(v *value) int { return len(r.holds) + slices.Index(r.f.sums, v) }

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
	r.slots[v] = operand.Mem{Base: r.frame, Disp: 8 * r.f.Lanes * len(r.slots)}
	r.emit("VMOVUPD", r.physical(i), r.slots[v])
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
		r.emit("VMOVAPD", r.in(v), r.physical(i))
	case v.constant:
		r.emit("VBROADCASTSD", r.constant(v.bits), r.physical(i))
	default:
		r.emit("VMOVUPD", r.slot(v), r.physical(i))
	}
	return i
}

func (r *registers) slot(v *value) operand.Mem {
	m, ok := r.slots[v]
	if !ok {
		panic("simd: " + v.name + " is used before it is made")
	}
	return m
}

// in returns the register of v, loading it if need be.
func (r *registers) in(v *value) reg.Register {
	if !r.resident(v) {
		r.holds[r.copyOf(v)] = v
	}
	return r.physical(slices.Index(r.holds, v))
}

// anywhere returns v as a register or in memory, and the suffix that the
// instruction then needs.
func (r *registers) anywhere(v *value) (operand.Op, string) {
	switch {
	case r.resident(v) || len(r.uses[v]) > 1 && r.spare() > 2:
		return r.in(v), ""
	case !v.constant:
		return r.slot(v), ""
	case r.f.Lanes == 8:
		return r.constant(v.bits), ".BCST"
	}
	return r.constant(v.bits), ""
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
func (r *registers) overwrite(v, dst *value) reg.Register {
	i := slices.Index(r.holds, v)
	if !r.dying(v) {
		i = r.copyOf(v)
	}
	r.holds[i] = dst
	return r.physical(i)
}

// result returns the register for o's result, once its operands are in place.
func (r *registers) result(o *op) reg.Register {
	if i := slices.IndexFunc(o.args, r.dying); i >= 0 {
		return r.overwrite(o.args[i], o.dst)
	}
	i := r.take()
	r.holds[i] = o.dst
	return r.physical(i)
}
