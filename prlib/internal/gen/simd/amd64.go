package simd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// assembler lowers recorded kernels to one file of assembly.
type assembler struct {
	*build.Context
	data map[string]operand.Mem

	f       *Func
	code    []func() // deferred until the size of the frame is known
	vectors *registers
	scalars map[*scalar]reg.Register
	loops   []func() // close the open loops
	labels  int
	product Int // what index holds
	index   reg.Register
}

func (a *assembler) later(emit func()) { a.code = append(a.code, emit) }

// emit adds an instruction that writes no general register.
func (a *assembler) emit(mnemonic string, operands ...operand.Op) {
	parts := strings.Split(mnemonic, ".")
	a.later(func() {
		a.Instruction(&ir.Instruction{Opcode: parts[0], Suffixes: parts[1:], Operands: operands, Inputs: operands})
	})
}

// table returns the address of read-only words.
func (a *assembler) table(name string, words []uint64) operand.Mem {
	if _, ok := a.data[name]; !ok {
		a.data[name] = a.StaticGlobal(name)
		a.DataAttributes(attr.RODATA | attr.NOPTR)
		for _, w := range words {
			a.AppendDatum(operand.U64(w))
		}
	}
	return a.data[name]
}

// constant is stored once for AVX-512, whose instructions broadcast it, and as a
// whole vector for AVX2.
func (a *assembler) constant(bits uint64) operand.Mem {
	words := []uint64{bits}
	if a.f.Lanes == 4 {
		words = slices.Repeat(words, 4)
	}
	return a.table(fmt.Sprintf("c%016x", bits), words)
}

func (a *assembler) function(name string, f *Func) {
	a.Function(name)
	a.SignatureExpr("func" + f.signature())
	a.f, a.code, a.scalars, a.product = f, nil, map[*scalar]reg.Register{}, Int{}
	r := newRegisters(a)
	a.vectors = r
	for _, s := range f.sums {
		sum := r.physical(r.accumulator(s))
		a.emit("VXORPD", sum, sum, sum)
	}
	for _, o := range f.ops {
		r.begin(o.args)
		if o.kind >= opParam {
			a.scalarOp(o)
		} else {
			a.vectorOp(o)
		}
	}
	for i, s := range f.totals {
		a.total(r.accumulator(s), a.ReturnIndex(i))
	}
	if width := 8 * f.Lanes; len(r.slots) > 0 {
		a.LEAQ(a.AllocLocal((len(r.slots)+1)*width).Offset(width-1), r.frame)
		a.ANDQ(operand.I32(-width), r.frame)
	}
	for _, emit := range a.code {
		emit()
	}
	a.VZEROUPPER()
	a.RET()
}

func address(c gotypes.Component) operand.Mem {
	b, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

// total adds the lanes of a register into a result.
func (a *assembler) total(i int, result gotypes.Component) {
	x0, x1, y0, y1 := vectorRegister(0, 2), vectorRegister(1, 2), vectorRegister(0, 4), vectorRegister(1, 4)
	if a.f.Lanes == 8 {
		a.emit("VEXTRACTF64X4", operand.U8(1), vectorRegister(i, 8), y1)
		a.emit("VADDPD", vectorRegister(i, 4), y1, y0)
	} else {
		a.emit("VMOVAPD", vectorRegister(i, 4), y0)
	}
	a.emit("VEXTRACTF128", operand.U8(1), y0, x1)
	a.emit("VADDPD", x1, x0, x0)
	a.emit("VHADDPD", x0, x0, x0)
	a.emit("VMOVSD", x0, address(result))
}

// integer returns a new register that holds i.
func (a *assembler) integer(i Int) reg.Register {
	r, v := a.GP64(), a.scalars[i.v]
	a.later(func() {
		switch {
		case i.v == nil:
			a.MOVQ(operand.I32(i.add), r)
			return
		case i.mul == 1:
			a.MOVQ(v, r)
		default:
			a.IMUL3Q(operand.I32(i.mul), v, r)
		}
		if i.add != 0 {
			a.ADDQ(operand.I32(i.add), r)
		}
	})
	return r
}

// reading returns i as an operand that must not be changed. Parameters stay in
// memory, since general registers are never spilled.
func (a *assembler) reading(i Int) operand.Op {
	switch {
	case i.v == nil || i.mul != 1 || i.add != 0:
		return a.integer(i)
	case slices.Contains(a.f.params, param{i.v.name, "int"}):
		return address(a.Param(i.v.name))
	}
	return a.scalars[i.v]
}

func (a *assembler) memory(r ref) operand.Mem {
	m := operand.Mem{Base: a.scalars[r.slice], Disp: r.at.add * r.size}
	switch bytes := r.at.mul * r.size; {
	case r.at.v == nil:
	case bytes == 4 || bytes == 8:
		m.Index, m.Scale = a.scalars[r.at.v], uint8(bytes)
	default:
		if product := (Int{v: r.at.v, mul: bytes}); product != a.product {
			a.product, a.index = product, a.integer(product)
		}
		m.Index, m.Scale = a.index, 1
	}
	return m
}

func (a *assembler) scalarOp(o *op) {
	r := reg.Register(a.GP64())
	switch o.kind {
	case opParam:
		c := a.Param(o.expr)
		if !slices.Contains(a.f.params, param{o.expr, "int"}) {
			c = c.Base()
		}
		a.later(func() { a.Load(c, r) })
	case opLen:
		a.later(func() { a.Load(a.Param(o.expr).Len(), r) })
	case opEntry:
		m := a.memory(o.mem)
		a.later(func() { a.MOVLQSX(m, r) })
	case opFrom:
		m := a.memory(o.mem)
		a.later(func() { a.LEAQ(m, r) })
	case opInt:
		r = a.integer(o.ints[0])
		other := a.reading(o.ints[1])
		apply := map[string]func(...operand.Op){"IMULQ": a.IMULQ, "ADDQ": func(x ...operand.Op) { a.ADDQ(x[0], x[1]) }}
		a.later(func() { apply[o.asm](other, r) })
	case opLoop:
		r = a.integer(o.ints[1])
		a.openLoop(r, o.ints[0], o.imm[0])
	case opEnd:
		last := len(a.loops) - 1
		a.vectors.flush()
		a.later(a.loops[last])
		a.loops, a.product = a.loops[:last], Int{}
	}
	a.scalars[o.def] = r
}

func (a *assembler) openLoop(i reg.Register, n Int, step int) {
	a.vectors.flush()
	a.labels++
	a.product = Int{}
	body, test := fmt.Sprint("body", a.labels), fmt.Sprint("test", a.labels)
	limit := a.reading(n.Plus(1 - step))
	a.later(func() {
		a.JMP(operand.LabelRef(test))
		a.Label(body)
	})
	a.loops = append(a.loops, func() {
		a.ADDQ(operand.I32(step), i)
		a.Label(test)
		a.CMPQ(i, limit)
		a.JL(operand.LabelRef(body))
	})
}

func (a *assembler) vectorOp(o *op) {
	r := a.vectors
	switch o.kind {
	case opArith:
		a.arithmetic(o)
	case opFused:
		a.fused(o.asm, o.dst, o.args[0], o.args[1], o.args[2])
	case opPermute:
		var words []uint64
		name := "lanes"
		for _, l := range o.imm {
			words, name = append(words, uint64(l)), fmt.Sprintf("%s%x", name, l)
		}
		x, y, i := r.in(o.args[0]), r.in(o.args[1]), r.take()
		r.holds[i] = o.dst
		a.emit("VMOVUPD", a.table(name, words), r.physical(i))
		a.emit("VPERMI2PD", y, x, r.physical(i))
	case opSelect:
		a.choose(o)
	case opRunning:
		a.emit("VMOVAPD", r.physical(r.accumulator(o.sum)), r.result(o))
	case opFloat:
		a.emit("VBROADCASTSD", address(a.Param(o.expr)), r.result(o))
	case opLoad:
		a.emit(o.asm, a.memory(o.mem), r.result(o))
	case opStore:
		a.emit("VMOVUPD", r.in(o.args[0]), a.memory(o.mem))
	case opPrefetch:
		a.emit("PREFETCHT0", a.memory(o.mem))
	case opAccumulate:
		sum := r.physical(r.accumulator(o.sum))
		if len(o.args) == 1 {
			a.emit("VADDPD", r.in(o.args[0]), sum, sum)
		} else {
			a.emit("VFMADD231PD", r.in(o.args[0]), r.in(o.args[1]), sum)
		}
	}
}

func (a *assembler) arithmetic(o *op) {
	r, args := a.vectors, slices.Clone(o.args)
	if o.commutes && !r.resident(args[0]) {
		slices.Reverse(args)
	}
	var operands []operand.Op // in Go's order, which is last first
	for _, v := range args[:len(args)-1] {
		operands = append(operands, r.in(v))
	}
	last, suffix := r.anywhere(args[len(args)-1])
	operands = append(operands, last)
	for _, imm := range o.imm {
		operands = append(operands, operand.U8(imm))
	}
	slices.Reverse(operands)
	a.emit(o.asm+suffix, append(operands, r.result(o))...)
}

// fused emits dst = ±x·y ± z in the form that overwrites a dying operand.
func (a *assembler) fused(mnemonic string, dst, x, y, z *value) {
	r := a.vectors
	if !r.resident(x) || r.dying(y) {
		x, y = y, x
	}
	form, target, second, third := "231PD", z, x, y
	switch {
	case r.dying(z) || !r.dying(x):
	case r.resident(z):
		form, target, second, third = "132PD", x, z, y
	default:
		form, target, second, third = "213PD", x, y, z
	}
	register := r.in(second)
	other, suffix := r.anywhere(third)
	a.emit(mnemonic+form+suffix, other, register, r.overwrite(target, dst))
}

func (a *assembler) choose(o *op) {
	r := a.vectors
	x, y, yes, no := r.in(o.args[0]), r.in(o.args[1]), r.in(o.args[2]), r.in(o.args[3])
	if a.f.Lanes == 8 {
		a.emit("VCMPPD", operand.U8(o.imm[0]), y, x, reg.K1)
		a.emit("VBLENDMPD", yes, no, reg.K1, r.result(o))
		return
	}
	mask := r.physical(r.take())
	a.emit("VCMPPD", operand.U8(o.imm[0]), y, x, mask)
	a.emit("VBLENDVPD", mask, yes, no, r.result(o))
}
