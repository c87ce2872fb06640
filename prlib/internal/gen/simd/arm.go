package simd

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// arm lowers recorded kernels to one file of NEON assembly.
type arm struct {
	constants []uint64 // the file's table, which holds a vector of each

	f       *Func
	code    []string
	vectors *registers
	offsets map[string]int // of the parameters and results
	scalars map[*scalar]string
	free    []string        // general registers
	last    map[*scalar]int // the operation after which a scalar is dead
	loops   []func()        // close the open loops
	labels  int
	pointed ref // what pointerRegister points at
}

// Registers with one use. R18 and those from R27 up belong to the system and to Go.
const (
	scratchRegister = "R24"
	pointerRegister = "R25"
	tableRegister   = "R26"
)

// assembleARM returns the text of the functions.
func assembleARM(functions []*Func) ([]byte, error) {
	a, text := &arm{}, bytes.NewBufferString(header+"//go:build !purego\n")
	for _, f := range functions {
		text.WriteString(a.function(f))
	}
	text.WriteString("\n")
	for i := range 2 * len(a.constants) {
		fmt.Fprintf(text, "DATA constants<>+%d(SB)/8, $%#016x\n", 8*i, a.constants[i/2])
	}
	const readOnlyWithoutPointers = 8 | 16
	fmt.Fprintf(text, "GLOBL constants<>(SB), %d, $%d\n", readOnlyWithoutPointers, blockBytes*max(len(a.constants), 1))
	return text.Bytes(), nil
}

func (a *arm) emit(format string, args ...any) {
	a.code = append(a.code, "\t"+fmt.Sprintf(format, args...))
}

func (a *arm) function(f *Func) string {
	*a = arm{constants: a.constants, f: f, offsets: map[string]int{}, scalars: map[*scalar]string{}, last: lifetimes(f.ops)}
	a.vectors = newRegisters(f, a)
	for r := 23; r >= 0; r-- {
		if r != 18 {
			a.free = append(a.free, fmt.Sprint("R", r))
		}
	}
	size := 0
	for _, p := range f.params {
		if a.offsets[p.name], size = size, size+8; strings.HasPrefix(p.typ, "[]") {
			size += 16
		}
	}
	a.emit("MOVD $constants<>(SB), %s", tableRegister)
	for _, s := range f.sums {
		a.fill(a.vectors.accumulator(s), 0)
	}
	for i, o := range f.ops {
		if a.vectors.begin(o.args); o.kind >= opParam {
			a.scalarOp(o)
		} else {
			a.vectorOp(o)
		}
		a.release(f.ops[:i+1])
	}
	for _, s := range f.totals {
		a.word(armTotal, 0, a.vectors.accumulator(s))
		a.emit("FMOVD F0, %s+%d(FP)", s.name, size)
		size += 8
	}
	frame := 0
	if slots := len(a.vectors.slots); slots > 0 {
		frame = blockBytes * (slots + 1)
	}
	return fmt.Sprintf("\n// func %[1]s%s\nTEXT ·%[1]s(SB), $%[3]d-%d\n%s\n\tRET\n", f.name, f.signature(), frame, size, strings.Join(a.code, "\n"))
}

// lifetimes returns the last operation that needs each scalar. One that enters a
// loop is needed until that loop ends.
func lifetimes(ops []*op) map[*scalar]int {
	last, depth := map[*scalar]int{}, map[*scalar]int{}
	var entered [][]*scalar // of each open loop
	for i, o := range ops {
		used := []*scalar{o.mem.slice, o.mem.at.v}
		for _, n := range o.ints {
			used = append(used, n.v)
		}
		if o.def != nil {
			depth[o.def], used = len(entered), append(used, o.def)
		}
		switch n := len(entered); o.kind {
		case opLoop:
			entered = append(entered, nil)
		case opEnd:
			entered, used = entered[:n-1], entered[n-1]
		}
		for _, s := range used {
			if last[s] = i; depth[s] < len(entered) {
				entered[depth[s]] = append(entered[depth[s]], s)
			}
		}
	}
	return last
}

func (a *arm) take() string {
	r := a.free[len(a.free)-1]
	a.free = a.free[:len(a.free)-1]
	return r
}

// release frees the registers of the scalars that die with the last of these operations.
func (a *arm) release(done []*op) {
	for _, o := range done {
		if o.def != nil && a.last[o.def] == len(done)-1 {
			a.free = append(a.free, a.scalars[o.def])
		}
	}
}

// sum sets a register to base + i, where base may be ZR.
func (a *arm) sum(to, base string, i Int) {
	switch v := a.scalars[i.v]; {
	case i.v == nil:
		a.emit("MOVD %s, %s", base, to)
	case bits.OnesCount(uint(i.mul)) == 1:
		a.emit("ADD %s<<%d, %s, %s", v, bits.TrailingZeros(uint(i.mul)), base, to)
	default:
		a.emit("MOVD $%d, %s", i.mul, scratchRegister)
		a.emit("MADD %s, %s, %s, %s", scratchRegister, base, v, to)
	}
	if i.add != 0 {
		a.emit("ADD $%d, %s", i.add, to)
	}
}

// address returns a register and the displacement of an element from it.
func (a *arm) address(r ref) (base string, displacement int) {
	base, displacement = a.scalars[r.slice], r.at.add*r.size
	if r.at.v == nil {
		return base, displacement
	}
	if r.at.add = 0; r != a.pointed {
		a.sum(pointerRegister, base, r.at.Times(r.size))
		a.pointed = r
	}
	return pointerRegister, displacement
}

func (a *arm) scalarOp(o *op) {
	if o.kind == opEnd {
		a.vectors.flush()
		a.loops[len(a.loops)-1]()
		a.loops, a.pointed = a.loops[:len(a.loops)-1], ref{}
		return
	}
	r := a.take()
	switch o.kind {
	case opParam:
		name := o.expr
		if !slices.Contains(a.f.params, param{name, "int"}) {
			name += "_base"
		}
		a.emit("MOVD %s+%d(FP), %s", name, a.offsets[o.expr], r)
	case opLen:
		a.emit("MOVD %s_len+%d(FP), %s", o.expr, a.offsets[o.expr]+8, r)
	case opEntry:
		base, displacement := a.address(o.mem)
		a.emit("MOVW %d(%s), %s", displacement, base, r)
	case opFrom:
		a.sum(r, a.scalars[o.mem.slice], o.mem.at.Times(o.mem.size))
	case opInt:
		a.sum(r, "ZR", o.ints[0])
		if o.code == intAdd {
			a.sum(r, r, o.ints[1])
		} else {
			a.sum(scratchRegister, "ZR", o.ints[1])
			a.emit("MUL %s, %s", scratchRegister, r)
		}
	case opLoop:
		a.openLoop(r, o)
	}
	a.scalars[o.def] = r
}

func (a *arm) openLoop(i string, o *op) {
	a.vectors.flush()
	a.labels++
	label, limit, step := a.labels, a.take(), o.imm[0]
	a.sum(i, "ZR", o.ints[1])
	a.sum(limit, "ZR", o.ints[0].Plus(1-step))
	a.emit("B test%d\nbody%[1]d:", label)
	a.pointed = ref{}
	a.loops = append(a.loops, func() {
		a.emit("ADD $%d, %s\ntest%d:", step, i, label)
		a.emit("CMP %s, %s", limit, i)
		a.emit("BLT body%d", label)
		a.free = append(a.free, limit)
	})
}
