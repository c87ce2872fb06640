// Package simd turns one description of a kernel into assembly for AVX-512, AVX2
// and NEON, and into plain Go, in double precision and if asked in single.
//
// A description is a Go function that is run once for each of those. It
// declares parameters in order, then records operations on vectors of
// Func.Lanes numbers. Registers are allocated, and spilled, for it.
//
// Assembly checks no bounds, and a loop leaves out a last partial step: callers
// hand such tails to the plain Go twin.
package simd

import (
	"fmt"
	"slices"
)

// Kernel describes one function.
type Kernel struct {
	Name string
	Doc  string // continues the sentence that Name begins
	Body func(f *Func)
	// Single asks for a float32 version too. Its Floats are []float32, while its
	// Complexes, scalar parameters and sums stay in double precision.
	Single bool
}

// Func records a kernel for one instruction set.
type Func struct {
	// Lanes is the number of values in a Vec.
	Lanes int
	// Single says that they are float32.
	Single bool

	name   string
	target target
	params []param
	ops    []*op
	sums   []*value // accumulators
	totals []*value // those that are results
	consts map[uint64]*value
	scaled map[Vec]*value // products already formed in this block
	names  int
}

type param struct{ name, typ string }

// value is a vector that is assigned once, or an accumulator.
type value struct {
	name     string
	constant bool
	bits     uint64 // a float32 fills both halves
}

// scalar is an integer or a slice.
type scalar struct{ name string }

type kind int

const (
	opArith      kind = iota // dst = code(args)
	opFused                  // dst = ±args[0]·args[1] ± args[2]
	opPermute                // dst = the lanes of args that imm lists
	opSelect                 // dst = args[2] if args[0] compares with args[1], else args[3]
	opRunning                // dst = sum
	opFloat                  // dst = the parameter named expr
	opLoad                   // dst = code(mem)
	opStore                  // mem = args
	opPrefetch               // mem
	opAccumulate             // sum += args[0], or args[0]·args[1]
	opParam                  // def = the parameter named expr
	opLen                    // def = the length of the parameter named expr
	opEntry                  // def = mem
	opFrom                   // def = the slice that starts at mem
	opInt                    // def = code(ints)
	opLoop                   // def counts from ints[1] to ints[0] in steps of imm[0]
	opEnd
)

type op struct {
	kind     kind
	code     opcode
	expr     string // Go format
	imm      []int
	commutes bool
	dst, sum *value
	args     []*value
	mem      ref
	def      *scalar
	ints     []Int
}

// ref is an element of a slice whose elements have the given size in bytes.
type ref struct {
	slice *scalar
	size  int
	at    Int
}

func record(k Kernel, t target, single bool) *Func {
	f := &Func{Single: single, target: t, consts: map[uint64]*value{}, scaled: map[Vec]*value{}}
	f.Lanes = max(t.bytes/f.size(), 1)
	f.name = k.Name + inPrecision(f, "", "Single") + t.name
	k.Body(f)
	f.prune()
	return f
}

// prune drops operations whose results nothing reads.
func (f *Func) prune() {
	read := map[any]bool{}
	var kept []*op
	for _, o := range slices.Backward(f.ops) {
		if o.dst != nil && !read[o.dst] || o.def != nil && o.kind != opLoop && !read[o.def] {
			continue
		}
		kept = append(kept, o)
		read[o.mem.slice], read[o.mem.at.v] = true, true
		for _, a := range o.args {
			read[a] = true
		}
		for _, i := range o.ints {
			read[i.v] = true
		}
	}
	slices.Reverse(kept)
	f.ops = kept
}

func (f *Func) fresh(prefix string) string {
	f.names++
	return fmt.Sprint(prefix, f.names)
}

func (f *Func) effect(o op) { f.ops = append(f.ops, &o) }

func (f *Func) vector(o op) Vec {
	o.dst = &value{name: f.fresh("v")}
	f.effect(o)
	return Vec{f, o.dst, 1}
}

func (f *Func) scalar(o op) *scalar {
	o.def = &scalar{f.fresh("i")}
	f.effect(o)
	return o.def
}

func (f *Func) param(name, typ string) *scalar {
	f.params = append(f.params, param{name, typ})
	s := &scalar{name}
	f.effect(op{kind: opParam, expr: name, def: s})
	return s
}

// Float declares a float64 parameter and returns it in every lane.
func (f *Func) Float(name string) Vec {
	f.params = append(f.params, param{name, "float64"})
	return f.vector(op{kind: opFloat, expr: name})
}

// Int declares an int parameter.
func (f *Func) Int(name string) Int { return Int{f, f.param(name, "int"), 1, 0} }

// Loop records "for i := 0; i+step <= n; i += step". Vectors made in the body
// do not outlive it; use a Sum to carry one.
func (f *Func) Loop(n Int, step int, body func(i Int)) {
	f.loop(At(0), n, step, body)
}

// loop returns the counter's final value.
func (f *Func) loop(from, n Int, step int, body func(i Int)) Int {
	i := Int{f, f.scalar(op{kind: opLoop, ints: []Int{n, from}, imm: []int{step}}), 1, 0}
	body(i)
	f.effect(op{kind: opEnd})
	clear(f.scaled)
	return i
}

// Interleaved is Loop for a body, itself without loops, whose rounds are
// independent. It alternates the instructions of several rounds, so that a long
// chain of dependent ones does not leave the processor idle.
func (f *Func) Interleaved(n Int, step, rounds int, body func(i Int)) {
	if f.Lanes == 1 {
		f.Loop(n, step, body)
		return
	}
	done := f.loop(At(0), n, step*rounds, func(i Int) {
		before, chains := f.ops, make([][]*op, rounds)
		for r := range chains {
			f.ops = nil
			clear(f.scaled)
			body(i.Plus(r * step))
			chains[r] = f.ops
		}
		f.ops = before
		for k := range chains[0] {
			for _, chain := range chains {
				f.ops = append(f.ops, chain[k])
			}
		}
	})
	f.loop(done, n, step, body)
}

// Sum is an accumulator, which keeps a register to itself.
type Sum struct{ v *value }

// Sum declares a float64 result: the total over all lanes of what was added.
func (f *Func) Sum() Sum {
	s := f.Accumulator()
	f.totals = append(f.totals, s.v)
	return s
}

// Accumulator returns a Sum that is no result, but is read with Running, in double precision only.
func (f *Func) Accumulator() Sum {
	f.sums = append(f.sums, &value{name: fmt.Sprint("sum", len(f.sums))})
	return Sum{f.sums[len(f.sums)-1]}
}

// Running returns what has been added to each lane of s so far.
func (f *Func) Running(s Sum) Vec { return f.vector(op{kind: opRunning, sum: s.v}) }

// Add adds a.
func (s Sum) Add(a Vec) { a.f.effect(op{kind: opAccumulate, sum: s.v, args: values(a)}) }

// AddProduct adds a·b.
func (s Sum) AddProduct(a, b Vec) {
	if a.f.Single { // the product is widened, so it cannot be fused
		s.Add(a.Mul(b))
		return
	}
	a.f.effect(op{kind: opAccumulate, sum: s.v, args: values(a, b)})
}

// Int is an integer known at run time, times and plus constants.
type Int struct {
	f        *Func
	v        *scalar
	mul, add int
}

// At returns the constant index k.
func At(k int) Int { return Int{add: k} }

// Plus returns i + k.
func (i Int) Plus(k int) Int { return Int{i.f, i.v, i.mul, i.add + k} }

// Times returns i·k.
func (i Int) Times(k int) Int {
	if k == 0 {
		return At(0)
	}
	return Int{i.f, i.v, i.mul * k, i.add * k}
}

// Add returns i + j; i must not be constant.
func (i Int) Add(j Int) Int { return i.combine(intAdd, "%s + %s", j) }

// Mul returns i·j; i must not be constant.
func (i Int) Mul(j Int) Int { return i.combine(intMul, "(%s) * (%s)", j) }

func (i Int) combine(code opcode, expr string, j Int) Int {
	return Int{i.f, i.f.scalar(op{kind: opInt, code: code, expr: expr, ints: []Int{i, j}}), 1, 0}
}
