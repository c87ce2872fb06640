package simd

import (
	"fmt"
	"slices"
	"strings"
)

// instruction is one that Go's assembler is not asked to know. Its text, as
// objdump prints it, goes beside its encoding, so that a test can compare the two.
type instruction struct {
	text string // T stands for the arrangement of the lanes, and sets bit 22 in double precision
	bits uint32
}

func onThree(name string, bits uint32) instruction {
	return instruction{name + " v%d.T, v%d.T, v%d.T", bits}
}

func onBytes(name string, bits uint32) instruction {
	return instruction{name + " v%d.16b, v%d.16b, v%d.16b", bits}
}

var armInstructions = map[opcode]instruction{
	add: onThree("fadd", 0x4e20d400), subtract: onThree("fsub", 0x4ea0d400), multiply: onThree("fmul", 0x6e20dc00), divide: onThree("fdiv", 0x6e20fc00),
	plusPlus: onThree("fmla", 0x4e20cc00), minusPlus: onThree("fmls", 0x4ea0cc00), squareRoot: {"fsqrt v%d.T, v%d.T", 0x6ea1f800},
	less: onThree("fcmgt", 0x6ea0e400), lessEq: onThree("fcmge", 0x6e20e400), equal: onThree("fcmeq", 0x4e20e400), // with the operands exchanged
	and: onBytes("and", 0x4e201c00), or: onBytes("orr", 0x4ea01c00), addBits: onThree("add", 0x4ea08400), shiftLeft: onThree("ushl", 0x6ea04400),
	evenLanes: onThree("uzp1", 0x4e801800), oddLanes: onThree("uzp2", 0x4e805800), zipLow: onThree("zip1", 0x4e803800), zipHigh: onThree("zip2", 0x4e807800),
	swapLanes: {"ext v%d.16b, v%d.16b, v%d.16b, #8", 0x6e004000},
}

var (
	armSelect    = onBytes("bsl", 0x6e601c00)
	armAddDouble = instruction{"fadd v%d.2d, v%d.2d, v%d.2d", 0x4e60d400}
	armTotal     = instruction{"faddp d%d, v%d.2d", 0x7e70d800}
	armSpread    = [2]instruction{{"dup v%d.2d, v%d.d[0]", 0x4e080400}, {"dup v%d.4s, v%d.s[0]", 0x4e040400}}
	armNarrow    = [2]instruction{{"fcvtn v%d.2s, v%d.2d", 0x0e616800}, {"fcvtn2 v%d.4s, v%d.2d", 0x4e616800}}
	armWiden     = [2]instruction{{"fcvtl v%d.2d, v%d.2s", 0x0e617800}, {"fcvtl2 v%d.2d, v%d.4s", 0x4e617800}}
)

// word emits an instruction on registers, the result's first.
func (a *arm) word(in instruction, registers ...int) {
	if strings.Contains(in.text, "T") && !a.f.Single {
		in.bits |= 1 << 22
	}
	var operands []any
	for k, r := range registers {
		in.bits, operands = in.bits|uint32(r)<<[]int{0, 5, 16}[k], append(operands, r)
	}
	a.emit("WORD $%#08x // %s", in.bits, fmt.Sprintf(strings.ReplaceAll(in.text, "T", inPrecision(a.f, "2d", "4s")), operands...))
}

func (a *arm) move(to, from int)    { a.emit("VMOV V%d.B16, V%d.B16", from, to) }
func (a *arm) spill(slot, from int) { a.write(from, "RSP", blockBytes*(slot+1)) }
func (a *arm) reload(to, slot int)  { a.read(to, "RSP", blockBytes*(slot+1)) }

func (a *arm) fill(to int, bits uint64) {
	if !slices.Contains(a.constants, bits) {
		a.constants = append(a.constants, bits)
	}
	a.read(to, tableRegister, blockBytes*slices.Index(a.constants, bits))
}

func (a *arm) read(to int, base string, at int) {
	if first, ok := a.withdraw(fmt.Sprintf("\tFMOVQ %d(%s), F%%d", at-blockBytes, base), at, to); ok {
		a.emit("FLDPQ %d(%s), (F%d, F%d)", at-blockBytes, base, first, to)
		return
	}
	a.emit("FMOVQ %d(%s), F%d", at, base, to)
}

func (a *arm) write(from int, base string, at int) {
	if first, ok := a.withdraw(fmt.Sprintf("\tFMOVQ F%%d, %d(%s)", at-blockBytes, base), at, from); ok {
		a.emit("FSTPQ (F%d, F%d), %d(%s)", first, from, at-blockBytes, base)
		return
	}
	a.emit("FMOVQ F%d, %d(%s)", from, at, base)
}

// withdraw takes back the last instruction if it has this format, and can form a
// pair with a move of the register at the displacement. It returns the other register.
func (a *arm) withdraw(format string, at, register int) (first int, ok bool) {
	const reach = 1024 // of a pair's displacement
	_, err := fmt.Sscanf(a.code[len(a.code)-1], format, &first)
	if ok = err == nil && first != register && at%blockBytes == 0 && at > 0 && at <= reach; ok {
		a.code = a.code[:len(a.code)-1]
	}
	return first, ok
}

func (a *arm) vectorOp(o *op) {
	r := a.vectors
	var in []int
	for _, v := range o.args {
		in = append(in, r.in(v))
	}
	switch o.kind {
	case opArith:
		a.word(armInstructions[o.code], slices.Insert(in, 0, r.result(o))...)
	case opFused:
		a.word(armInstructions[o.code], r.overwrite(o.args[2], o.dst), in[0], in[1])
	case opSelect:
		mask := r.take()
		r.holds[mask] = o.dst
		a.word(armInstructions[o.code], mask, in[1], in[0])
		a.word(armSelect, mask, in[2], in[3])
	case opRunning:
		a.move(r.result(o), r.accumulator(o.sum))
	case opFloat:
		i := r.result(o)
		if a.emit("FMOVD %s+%d(FP), F%d", o.expr, a.offsets[o.expr], i); a.f.Single {
			a.emit("FCVTDS F%d, F%[1]d", i)
		}
		a.spread(i)
	case opLoad:
		a.load(o)
	case opStore:
		a.store(o, in[0])
	case opAccumulate:
		a.accumulate(r.accumulator(o.sum), in)
	}
}

func (a *arm) spread(i int) { a.word(inPrecision(a.f, armSpread[0], armSpread[1]), i, i) }

func (a *arm) load(o *op) {
	base, at := a.address(o.mem)
	switch i := a.vectors.result(o); o.code {
	case splat:
		a.emit("%s %d(%s), F%d", inPrecision(a.f, "FMOVD", "FMOVS"), at, base, i)
		a.spread(i)
	case narrowed:
		upper := a.vectors.take()
		a.read(i, base, at)
		a.read(upper, base, at+blockBytes)
		a.word(armNarrow[0], i, i)
		a.word(armNarrow[1], i, upper)
	default:
		a.read(i, base, at)
	}
}

// widen returns two spare registers that hold the halves of another in double precision.
func (a *arm) widen(i int) (lower, upper int) {
	lower, upper = a.vectors.take(), a.vectors.take()
	a.word(armWiden[0], lower, i)
	a.word(armWiden[1], upper, i)
	return lower, upper
}

func (a *arm) store(o *op, i int) {
	base, at := a.address(o.mem)
	if o.code != narrowed {
		a.write(i, base, at)
		return
	}
	lower, upper := a.widen(i)
	a.write(lower, base, at)
	a.write(upper, base, at+blockBytes)
}

func (a *arm) accumulate(sum int, in []int) {
	switch {
	case a.f.Single:
		lower, upper := a.widen(in[0])
		a.word(armAddDouble, lower, lower, upper)
		a.word(armAddDouble, sum, sum, lower)
	case len(in) == 1:
		a.word(armAddDouble, sum, sum, in[0])
	default:
		a.word(armInstructions[plusPlus], sum, in[0], in[1])
	}
}
