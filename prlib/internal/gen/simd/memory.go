package simd

// slice is what all kinds of slice share.
type slice struct {
	f    *Func
	s    *scalar
	size int
}

func (s slice) ref(i Int) ref { return ref{s.s, s.size, i} }

func (s slice) from(i Int) slice {
	return slice{s.f, s.f.scalar(op{kind: opFrom, mem: s.ref(i)}), s.size}
}

func (s slice) load(i Int, expr string) Vec {
	return s.f.vector(op{kind: opLoad, asm: "VMOVUPD", expr: expr, mem: s.ref(i)})
}

func (s slice) store(i Int, expr string, vs ...Vec) {
	s.f.effect(op{kind: opStore, expr: expr, mem: s.ref(i), args: values(vs...)})
}

// Len returns the length of a slice that is a parameter.
func (s slice) Len() Int { return Int{s.f, s.f.scalar(op{kind: opLen, expr: s.s.name}), 1, 0} }

// Prefetch asks for the cache line of element i, which need not exist.
func (s slice) Prefetch(i Int) {
	if s.f.Lanes > 1 {
		s.f.effect(op{kind: opPrefetch, mem: s.ref(i)})
	}
}

// Ahead prefetches, for a walk that has reached the vector at i, what it will need soon.
func (s slice) Ahead(i Int) {
	const line, distance = 64, 2048
	for b := 0; b < s.f.Lanes*s.size; b += line {
		s.Prefetch(i.Plus((distance + b) / s.size))
	}
}

// Table is an []int32.
type Table struct{ slice }

// Table declares an []int32 parameter.
func (f *Func) Table(name string) Table { return Table{slice{f, f.param(name, "[]int32"), 4}} }

// Get returns t[i].
func (t Table) Get(i Int) Int { return Int{t.f, t.f.scalar(op{kind: opEntry, mem: t.ref(i)}), 1, 0} }

// Floats is a []float64.
type Floats struct{ slice }

// Floats declares a []float64 parameter.
func (f *Func) Floats(name string) Floats { return Floats{slice{f, f.param(name, "[]float64"), 8}} }

// From returns x[i:].
func (x Floats) From(i Int) Floats { return Floats{x.from(i)} }

// Load returns x[i:i+Lanes].
func (x Floats) Load(i Int) Vec { return x.load(i, "%s") }

// Store sets x[i:i+Lanes].
func (x Floats) Store(i Int, a Vec) { x.store(i, "%s", a) }

// Splat returns x[i] in every lane.
func (x Floats) Splat(i Int) Vec {
	return x.f.vector(op{kind: opLoad, asm: "VBROADCASTSD", expr: "%s", mem: x.ref(i)})
}

// LoadSplit reads a vector of real parts at i and one of imaginary parts after it.
func (x Floats) LoadSplit(i Int) Complex { return Complex{x.Load(i), x.Load(i.Plus(x.f.Lanes))} }

// StoreSplit writes what LoadSplit reads.
func (x Floats) StoreSplit(i Int, z Complex) {
	x.Store(i, z.Re)
	x.Store(i.Plus(x.f.Lanes), z.Im)
}

// Complexes is a []complex128.
type Complexes struct{ slice }

// Complexes declares a []complex128 parameter.
func (f *Func) Complexes(name string) Complexes {
	return Complexes{slice{f, f.param(name, "[]complex128"), 16}}
}

// From returns x[i:].
func (x Complexes) From(i Int) Complexes { return Complexes{x.from(i)} }

// Load returns x[i:i+Lanes].
func (x Complexes) Load(i Int) Complex {
	f := x.f
	if f.Lanes == 1 {
		return Complex{x.load(i, "real(%s)"), x.load(i, "imag(%s)")}
	}
	a, b := x.load(i, ""), x.load(i.Plus(f.Lanes/2), "")
	if f.Lanes == 8 {
		return Complex{permute(a, b, 0, 2, 4, 6, 8, 10, 12, 14), permute(a, b, 1, 3, 5, 7, 9, 11, 13, 15)}
	}
	re, im := unpack(halves(a, b))
	return Complex{re, im}
}

// Store sets x[i:i+Lanes].
func (x Complexes) Store(i Int, z Complex) {
	var a, b Vec
	switch x.f.Lanes {
	case 1:
		x.store(i, "complex(%s, %s)", z.Re, z.Im)
		return
	case 4:
		a, b = halves(unpack(z.Re, z.Im))
	default:
		a, b = permute(z.Re, z.Im, 0, 8, 1, 9, 2, 10, 3, 11), permute(z.Re, z.Im, 4, 12, 5, 13, 6, 14, 7, 15)
	}
	x.store(i, "", a)
	x.store(i.Plus(x.f.Lanes/2), "", b)
}

// LoadParts returns the real and imaginary parts of x[i:i+Lanes] in no
// particular order, which spares the shuffles where both are treated alike.
func (x Complexes) LoadParts(i Int) Complex {
	if x.f.Lanes == 1 {
		return x.Load(i)
	}
	return Complex{x.load(i, ""), x.load(i.Plus(x.f.Lanes/2), "")}
}

// StoreParts writes what LoadParts reads.
func (x Complexes) StoreParts(i Int, z Complex) {
	if x.f.Lanes == 1 {
		x.Store(i, z)
		return
	}
	x.store(i, "", z.Re)
	x.store(i.Plus(x.f.Lanes/2), "", z.Im)
}

// SwapParts exchanges real and imaginary parts in what LoadParts returned.
func (z Complex) SwapParts() Complex {
	f := z.Re.f
	if f.Lanes == 1 {
		return Complex{z.Im, z.Re}
	}
	swap := func(a Vec) Vec {
		return f.vector(op{asm: "VSHUFPD", imm: []int{0x55 >> (8 - f.Lanes)}, args: values(a, a)})
	}
	return Complex{swap(z.Re), swap(z.Im)}
}

// ConjParts conjugates what LoadParts returned.
func (z Complex) ConjParts() Complex {
	f := z.Re.f
	if f.Lanes == 1 {
		return z.Conj()
	}
	signs, _ := unpack(f.Const(1), f.Const(-1))
	return z.Times(signs)
}

// LoadTile transposes a square: for each j below Lanes it calls use with the
// vector whose lane l is x[l·pitch + j].
func (x Complexes) LoadTile(pitch Int, use func(j int, z Complex)) {
	n := x.f.Lanes
	if n == 1 {
		use(0, x.Load(At(0)))
		return
	}
	for first := 0; first < n; first += n / 2 {
		rows := make([]Vec, n)
		for l := range rows {
			rows[l] = x.load(pitch.Times(l).Plus(first), "")
		}
		parts := transpose(rows)
		for j := range n / 2 {
			use(first+j, Complex{parts[2*j], parts[2*j+1]})
		}
	}
}

// StoreTile writes what LoadTile reads.
func (x Complexes) StoreTile(pitch Int, column func(j int) Complex) {
	n := x.f.Lanes
	if n == 1 {
		x.Store(At(0), column(0))
		return
	}
	for first := 0; first < n; first += n / 2 {
		var parts []Vec
		for j := range n / 2 {
			z := column(first + j)
			parts = append(parts, z.Re, z.Im)
		}
		for l, row := range transpose(parts) {
			x.store(pitch.Times(l).Plus(first), "", row)
		}
	}
}

// transpose exchanges single numbers between neighbouring rows, and then pairs
// of numbers between rows further apart.
func transpose(rows []Vec) []Vec {
	for gap := 1; gap < len(rows); gap *= 2 {
		exchange := halves
		if gap == 1 {
			exchange = unpack
		}
		for i := range rows {
			if i&gap == 0 {
				rows[i], rows[i+gap] = exchange(rows[i], rows[i+gap])
			}
		}
	}
	return rows
}

// unpack returns (a0 b0 a2 b2 …) and (a1 b1 a3 b3 …).
func unpack(a, b Vec) (even, odd Vec) { return a.Op("VUNPCKLPD", "", b), a.Op("VUNPCKHPD", "", b) }

// halves returns the even 128-bit blocks of a and b, and the odd ones.
func halves(a, b Vec) (even, odd Vec) {
	shuffle := func(asm string, imm int) Vec { return a.f.vector(op{asm: asm, imm: []int{imm}, args: values(a, b)}) }
	if a.f.Lanes == 4 {
		return shuffle("VPERM2F128", 0x20), shuffle("VPERM2F128", 0x31)
	}
	return shuffle("VSHUFF64X2", 0x88), shuffle("VSHUFF64X2", 0xdd)
}

// permute picks 8 of the 16 lanes of a and b.
func permute(a, b Vec, lanes ...int) Vec {
	return a.f.vector(op{kind: opPermute, imm: lanes, args: values(a, b)})
}
