package simd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// x86Names has the mnemonic of each opcode in double precision, and in single
// if that differs by more than PS for PD.
var x86Names = map[opcode][2]string{
	add: {"VADDPD"}, subtract: {"VSUBPD"}, multiply: {"VMULPD"}, divide: {"VDIVPD"}, squareRoot: {"VSQRTPD"},
	roughReciprocal: {"VRCP14PD"}, roughInvSqrt: {"VRSQRT14PD"}, maximum: {"VMAXPD"}, minimum: {"VMINPD"},
	and: {"VANDPD"}, or: {"VORPD"}, addBits: {"VPADDQ", "VPADDD"}, shiftLeft: {"VPSLLVQ", "VPSLLVD"}, shiftRight: {"VPSRLVQ", "VPSRLVD"},
	evenLanes: {"VUNPCKLPD", "VSHUFPS"}, oddLanes: {"VUNPCKHPD", "VSHUFPS"}, zipLow: {"VUNPCKLPD"}, zipHigh: {"VUNPCKHPD"},
	swapLanes: {"VSHUFPD"}, evenBlocks: {"VSHUFF64X2"}, oddBlocks: {"VSHUFF64X2"},
	plusPlus: {"VFMADD"}, minusPlus: {"VFNMADD"}, plusMinus: {"VFMSUB"}, minusMinus: {"VFNMSUB"},
	whole: {"VMOVUPD"}, splat: {"VBROADCASTSD", "VBROADCASTSS"},
}

// packed turns a mnemonic for double precision into that for the function's.
func (a *x86) packed(mnemonic string) string {
	return strings.Replace(mnemonic, "PD", inPrecision(a.f, "PD", "PS"), 1)
}

// spell returns the mnemonic of an opcode, and its immediate operands.
func (a *x86) spell(code opcode) (string, []uint8) {
	name := a.packed(x86Names[code][0])
	if single := x86Names[code][1]; single != "" && a.f.Single {
		name = single
	}
	odd := code == oddLanes || code == oddBlocks
	switch {
	case name == "VRSQRT14PS" && a.f.target == avx2:
		return "VRSQRTPS", nil
	case name == "VSHUFPD":
		return name, []uint8{0x55 >> (8 - a.f.Lanes)}
	case name == "VSHUFF64X2" && a.f.target == avx2:
		return "VPERM2F128", []uint8{map[bool]uint8{false: 0x20, true: 0x31}[odd]}
	case strings.HasPrefix(name, "VSHUF"):
		return name, []uint8{map[bool]uint8{false: 0x88, true: 0xdd}[odd]}
	}
	return name, nil
}

func vectorRegister(i, bytes int) reg.Register {
	return reg.Vector.Lookup(reg.Index(i), map[int]reg.Spec{16: reg.S128, 32: reg.S256, 64: reg.S512}[bytes])
}

func (a *x86) vector(i int) reg.Register { return vectorRegister(i, a.f.target.bytes) }
func (a *x86) half(i int) reg.Register   { return vectorRegister(i, a.f.target.bytes/2) }
func (a *x86) in(v *value) reg.Register  { return a.vector(a.vectors.in(v)) }
func (a *x86) result(o *op) reg.Register { return a.vector(a.vectors.result(o)) }
func (a *x86) slot(i int) operand.Mem    { return operand.Mem{Base: a.frame, Disp: a.f.target.bytes * i} }

func (a *x86) move(to, from int)        { a.emit("VMOVAPD", a.vector(from), a.vector(to)) }
func (a *x86) fill(to int, bits uint64) { a.emit("VBROADCASTSD", a.constant(bits), a.vector(to)) }
func (a *x86) spill(slot, from int)     { a.emit("VMOVUPD", a.vector(from), a.slot(slot)) }
func (a *x86) reload(to, slot int)      { a.emit("VMOVUPD", a.slot(slot), a.vector(to)) }

// anywhere returns v as a register or in memory, and the suffix that the
// instruction then needs.
func (a *x86) anywhere(v *value) (operand.Op, string) {
	switch r := a.vectors; {
	case r.resident(v) || len(r.uses[v]) > 1 && r.spare() > 2:
		return a.in(v), ""
	case !v.constant:
		return a.slot(r.slot(v)), ""
	case a.f.target == avx512:
		return a.constant(v.bits), ".BCST"
	}
	return a.constant(v.bits), ""
}

// onHalf returns the mnemonic that extracts or inserts half a vector.
func (a *x86) onHalf(verb string) string {
	if a.f.target == avx2 {
		return verb + "F128"
	}
	return verb + "F64X4"
}

func (a *x86) vectorOp(o *op) {
	r := a.vectors
	switch o.kind {
	case opArith:
		a.arithmetic(o)
	case opFused:
		a.fused(x86Names[o.code][0], o.dst, o.args[0], o.args[1], o.args[2])
	case opPermute:
		a.permute(o)
	case opSelect:
		a.choose(o)
	case opRunning:
		a.move(r.result(o), r.accumulator(o.sum))
	case opFloat:
		var number operand.Op = address(a.Param(o.expr))
		i := r.result(o)
		if low := vectorRegister(i, blockBytes); a.f.Single {
			a.emit("VCVTSD2SS", number, low, low)
			number = low
		}
		name, _ := a.spell(splat)
		a.emit(name, number, a.vector(i))
	case opLoad:
		a.load(o)
	case opStore:
		a.store(o)
	case opPrefetch:
		a.emit("PREFETCHT0", a.memory(o.mem))
	case opAccumulate:
		a.accumulate(o)
	}
}

func (a *x86) load(o *op) {
	from, i := a.memory(o.mem), a.vectors.result(o)
	if o.code != narrowed {
		name, _ := a.spell(o.code)
		a.emit(name, from, a.vector(i))
		return
	}
	narrow, upper := map[target]string{avx2: "VCVTPD2PSY", avx512: "VCVTPD2PS"}[a.f.target], a.half(a.vectors.take())
	a.emit(narrow, from, a.half(i))
	a.emit(narrow, from.Offset(a.f.target.bytes), upper)
	a.emit(a.onHalf("VINSERT"), operand.U8(1), upper, a.vector(i), a.vector(i))
}

func (a *x86) store(o *op) {
	i := a.vectors.in(o.args[0])
	to := a.memory(o.mem)
	if o.code != narrowed {
		a.emit("VMOVUPD", a.vector(i), to)
		return
	}
	wide := a.vectors.take()
	a.emit("VCVTPS2PD", a.half(i), a.vector(wide))
	a.emit("VMOVUPD", a.vector(wide), to)
	a.emit(a.onHalf("VEXTRACT"), operand.U8(1), a.vector(i), a.half(wide))
	a.emit("VCVTPS2PD", a.half(wide), a.vector(wide))
	a.emit("VMOVUPD", a.vector(wide), to.Offset(a.f.target.bytes))
}

func (a *x86) accumulate(o *op) {
	sum := a.vector(a.vectors.accumulator(o.sum))
	switch {
	case a.f.Single: // the halves are added, and then widened
		term, i := a.vectors.in(o.args[0]), a.vectors.take()
		a.emit(a.onHalf("VEXTRACT"), operand.U8(1), a.vector(term), a.half(i))
		a.emit("VADDPS", a.half(term), a.half(i), a.half(i))
		a.emit("VCVTPS2PD", a.half(i), a.vector(i))
		a.emit("VADDPD", a.vector(i), sum, sum)
	case len(o.args) == 1:
		a.emit("VADDPD", a.in(o.args[0]), sum, sum)
	default:
		a.emit("VFMADD231PD", a.in(o.args[0]), a.in(o.args[1]), sum)
	}
}

// total adds the lanes of a register into a result.
func (a *x86) total(i int, result gotypes.Component) {
	x0, x1, y0, y1 := vectorRegister(0, 16), vectorRegister(1, 16), vectorRegister(0, 32), vectorRegister(1, 32)
	if a.f.target == avx512 {
		a.emit("VEXTRACTF64X4", operand.U8(1), a.vector(i), y1)
		a.emit("VADDPD", a.half(i), y1, y0)
	} else {
		a.emit("VMOVAPD", a.vector(i), y0)
	}
	a.emit("VEXTRACTF128", operand.U8(1), y0, x1)
	a.emit("VADDPD", x1, x0, x0)
	a.emit("VHADDPD", x0, x0, x0)
	a.emit("VMOVSD", x0, address(result))
}

func (a *x86) arithmetic(o *op) {
	args := slices.Clone(o.args)
	if o.commutes && !a.vectors.resident(args[0]) {
		slices.Reverse(args)
	}
	var operands []operand.Op // in Go's order, which is last first
	for _, v := range args[:len(args)-1] {
		operands = append(operands, a.in(v))
	}
	last, suffix := a.anywhere(args[len(args)-1])
	operands = append(operands, last)
	name, immediates := a.spell(o.code)
	for _, imm := range immediates {
		operands = append(operands, operand.U8(imm))
	}
	slices.Reverse(operands)
	a.emit(name+suffix, append(operands, a.result(o))...)
}

// fused emits dst = ±x·y ± z in the form that overwrites a dying operand.
func (a *x86) fused(mnemonic string, dst, x, y, z *value) {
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
	register := a.in(second)
	other, suffix := a.anywhere(third)
	a.emit(mnemonic+a.packed(form)+suffix, other, register, a.vector(r.overwrite(target, dst)))
}

func (a *x86) permute(o *op) {
	name, words := "lanes", make([]uint64, avx512.bytes/8)
	for l, from := range o.imm {
		at := l * a.f.size()
		words[at/8] |= uint64(from) << (at % 8 * 8)
		name += fmt.Sprintf("%x", from)
	}
	x, y, i := a.in(o.args[0]), a.in(o.args[1]), a.vectors.take()
	a.vectors.holds[i] = o.dst
	a.emit("VMOVUPD", a.table(name, words), a.vector(i))
	a.emit(a.packed("VPERMI2PD"), y, x, a.vector(i))
}

func (a *x86) choose(o *op) {
	x, y, yes, no := a.in(o.args[0]), a.in(o.args[1]), a.in(o.args[2]), a.in(o.args[3])
	predicate := map[opcode]operand.U8{less: 0x11, lessEq: 0x12, equal: 0x00}[o.code]
	if a.f.target == avx512 {
		a.emit(a.packed("VCMPPD"), predicate, y, x, reg.K1)
		a.emit(a.packed("VBLENDMPD"), yes, no, reg.K1, a.result(o))
		return
	}
	mask := a.vector(a.vectors.take())
	a.emit(a.packed("VCMPPD"), predicate, y, x, mask)
	a.emit(a.packed("VBLENDVPD"), mask, yes, no, a.result(o))
}
