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
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86 lowers recorded kernels to one file of AVX2 or AVX-512 assembly.
type x86 struct {
	*build.Context
	data map[string]operand.Mem

	f       *Func
	code    []func() // deferred until the size of the frame is known
	vectors *registers
	frame   reg.Register // the aligned base of the spill slots
	scalars map[*scalar]reg.Register
	loops   []func() // close the open loops
	labels  int
	product Int // what index holds
	index   reg.Register
}

// assembleX86 returns the text of the functions.
func assembleX86(functions []*Func) ([]byte, error) {
	a := &x86{Context: build.NewContext(), data: map[string]operand.Mem{}}
	a.ConstraintExpr("!purego")
	for _, f := range functions {
		a.function(f)
	}
	file, err := a.Result()
	if err == nil {
		err = pass.Compile.Execute(file)
	}
	if err != nil {
		return nil, err
	}
	return printer.NewGoAsm(printer.Config{Name: generator}).Print(file)
}

func (a *x86) later(emit func()) { a.code = append(a.code, emit) }

// emit adds an instruction that writes no general register.
func (a *x86) emit(mnemonic string, operands ...operand.Op) {
	parts := strings.Split(mnemonic, ".")
	a.later(func() {
		a.Instruction(&ir.Instruction{Opcode: parts[0], Suffixes: parts[1:], Operands: operands, Inputs: operands})
	})
}

// table returns the address of read-only words.
func (a *x86) table(name string, words []uint64) operand.Mem {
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
func (a *x86) constant(bits uint64) operand.Mem {
	words := []uint64{bits}
	if a.f.target == avx2 {
		words = slices.Repeat(words, 4)
	}
	return a.table(fmt.Sprintf("c%016x", bits), words)
}

func (a *x86) function(f *Func) {
	a.Function(f.name)
	a.SignatureExpr("func" + f.signature())
	a.f, a.code, a.scalars, a.product = f, nil, map[*scalar]reg.Register{}, Int{}
	r := newRegisters(f, a)
	a.vectors, a.frame = r, a.GP64()
	for _, s := range f.sums {
		sum := a.vector(r.accumulator(s))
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
	if width := f.target.bytes; len(r.slots) > 0 {
		a.LEAQ(a.AllocLocal((len(r.slots)+1)*width).Offset(width-1), a.frame)
		a.ANDQ(operand.I32(-width), a.frame)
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

// integer returns a new register that holds i.
func (a *x86) integer(i Int) reg.Register {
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
func (a *x86) reading(i Int) operand.Op {
	switch {
	case i.v == nil || i.mul != 1 || i.add != 0:
		return a.integer(i)
	case slices.Contains(a.f.params, param{i.v.name, "int"}):
		return address(a.Param(i.v.name))
	}
	return a.scalars[i.v]
}

func (a *x86) memory(r ref) operand.Mem {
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

func (a *x86) scalarOp(o *op) {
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
		apply := map[opcode]func(...operand.Op){intMul: a.IMULQ, intAdd: func(x ...operand.Op) { a.ADDQ(x[0], x[1]) }}
		a.later(func() { apply[o.code](other, r) })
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

func (a *x86) openLoop(i reg.Register, n Int, step int) {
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
