package simd

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// signature returns the Go parameters and results of f.
func (f *Func) signature() string {
	var params, results []string
	for _, p := range f.params {
		params = append(params, p.name+" "+p.typ)
	}
	for _, s := range f.totals {
		results = append(results, s.name+" float64")
	}
	s := "(" + strings.Join(params, ", ") + ")"
	if len(results) > 0 {
		s += " (" + strings.Join(results, ", ") + ")"
	}
	return s
}

// writeGo writes the plain Go twin of f, which has one lane.
func (f *Func) writeGo(w io.Writer) {
	fmt.Fprintf(w, "\nfunc %s%s {\n", f.name, f.signature())
	for _, s := range f.sums {
		if !slices.Contains(f.totals, s) {
			fmt.Fprintf(w, "var %s float64\n", s)
		}
	}
	for _, o := range f.ops {
		if s := f.statement(o); s != "" {
			fmt.Fprintln(w, s)
		}
	}
	if len(f.totals) > 0 {
		fmt.Fprintln(w, "return")
	}
	fmt.Fprintln(w, "}")
}

func (f *Func) statement(o *op) string {
	var args []any
	for _, a := range o.args {
		args = append(args, a)
	}
	switch o.kind {
	case opArith, opFused:
		return fmt.Sprintf("%s := %s", o.dst, fmt.Sprintf(o.expr, args...))
	case opSelect:
		return fmt.Sprintf("%[1]s := %[6]s\nif %[3]s %[2]s %[4]s {\n%[1]s = %[5]s\n}", append([]any{o.dst, o.expr}, args...)...)
	case opRunning:
		return fmt.Sprintf("%s := %s", o.dst, o.sum)
	case opFloat:
		return fmt.Sprintf(inPrecision(f, "%s := %s", "%s := float32(%s)"), o.dst, o.expr)
	case opLoad:
		return fmt.Sprintf("%s := %s", o.dst, fmt.Sprintf(o.expr, o.mem))
	case opStore:
		return fmt.Sprintf("%s = %s", o.mem, fmt.Sprintf(o.expr, args...))
	case opAccumulate:
		term := fmt.Sprintf("%s"+strings.Repeat(" * %s", len(args)-1), args...)
		return fmt.Sprintf(inPrecision(f, "%s += %s", "%s += float64(%s)"), o.sum, term)
	case opLen:
		return fmt.Sprintf("%s := len(%s)", o.def.name, o.expr)
	case opEntry:
		return fmt.Sprintf("%s := int(%s)", o.def.name, o.mem)
	case opFrom:
		return fmt.Sprintf("%s := %s[%s:]", o.def.name, o.mem.slice.name, o.mem.at)
	case opInt:
		return fmt.Sprintf("%s := "+o.expr, o.def.name, o.ints[0], o.ints[1])
	case opLoop:
		return fmt.Sprintf("for %[1]s := 0; %[1]s < %[2]s; %[1]s += %[3]d {", o.def.name, o.ints[0].Plus(1-o.imm[0]), o.imm[0])
	case opEnd:
		return "}"
	}
	return ""
}

func (v *value) String() string { return v.name }

// literal returns the constant with these bits as a Go expression.
func (f *Func) literal(bits uint64) string {
	c := inPrecision(f, math.Float64frombits(bits), float64(math.Float32frombits(uint32(bits))))
	switch {
	case math.IsInf(c, 0) || math.IsNaN(c):
		return fmt.Sprintf("math.Float%dfrombits(%#x)", 8*f.size(), bits>>(64-8*f.size()))
	case f.Single:
		return "float32(" + strconv.FormatFloat(c, 'g', -1, 32) + ")"
	}
	s := strconv.FormatFloat(c, 'g', -1, 64)
	if !strings.ContainsAny(s, ".e") {
		s += ".0"
	}
	if c < 0 {
		s = "(" + s + ")"
	}
	return s
}

func (r ref) String() string { return fmt.Sprintf("%s[%s]", r.slice.name, r.at) }

// String returns i as a Go expression.
func (i Int) String() string {
	if i.v == nil {
		return strconv.Itoa(i.add)
	}
	s := i.v.name
	if i.mul != 1 {
		s = fmt.Sprintf("%d*%s", i.mul, s)
	}
	if i.add != 0 {
		s = fmt.Sprintf("%s%+d", s, i.add)
	}
	return s
}
