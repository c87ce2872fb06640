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
	return s.f.vector(op{kind: opLoad, code: s.access(), expr: expr, mem: s.ref(i)})
}

// access says how a vector is read or written.
func (s slice) access() opcode {
	if s.f.Single && s.size == complexSize {
		return narrowed
	}
	return whole
}

const complexSize = 16

func (s slice) store(i Int, expr string, vs ...Vec) {
	s.f.effect(op{kind: opStore, code: s.access(), expr: expr, mem: s.ref(i), args: values(vs...)})
}

// Len returns the length of a slice that is a parameter.
func (s slice) Len() Int { return Int{s.f, s.f.scalar(op{kind: opLen, expr: s.s.name}), 1, 0} }

const cacheLine = 64

// Prefetch asks for the cache lines of n elements from i, which need not exist.
// The distances were tuned on x86, so no other target prefetches.
func (s slice) Prefetch(i Int, n int) {
	for b := 0; b < n*s.size && s.f.target.bytes >= avx2.bytes; b += cacheLine {
		s.f.effect(op{kind: opPrefetch, mem: s.ref(i.Plus(b / s.size))})
	}
}

// Ahead prefetches, for a walk that has reached the vector at i, what it will need soon.
func (s slice) Ahead(i Int) {
	const distance = 4096
	s.Prefetch(i.Plus(distance/s.size), s.f.Lanes)
}

// Table is an []int32.
type Table struct{ slice }

// Table declares an []int32 parameter.
func (f *Func) Table(name string) Table { return Table{slice{f, f.param(name, "[]int32"), 4}} }

// Get returns t[i].
func (t Table) Get(i Int) Int { return Int{t.f, t.f.scalar(op{kind: opEntry, mem: t.ref(i)}), 1, 0} }

// Floats is a []float64, or in single precision a []float32.
type Floats struct{ slice }

// Floats declares such a parameter.
func (f *Func) Floats(name string) Floats {
	return Floats{slice{f, f.param(name, "[]"+f.number()), f.size()}}
}

// From returns x[i:].
func (x Floats) From(i Int) Floats { return Floats{x.from(i)} }

// Load returns x[i:i+Lanes].
func (x Floats) Load(i Int) Vec { return x.load(i, "%s") }

// Store sets x[i:i+Lanes].
func (x Floats) Store(i Int, a Vec) { x.store(i, "%s", a) }

// Splat returns x[i] in every lane.
func (x Floats) Splat(i Int) Vec {
	return x.f.vector(op{kind: opLoad, code: splat, expr: "%s", mem: x.ref(i)})
}

// LoadSplit reads a vector of real parts at i and one of imaginary parts after it.
func (x Floats) LoadSplit(i Int) Complex { return Complex{x.Load(i), x.Load(i.Plus(x.f.Lanes))} }

// StoreSplit writes what LoadSplit reads.
func (x Floats) StoreSplit(i Int, z Complex) {
	x.Store(i, z.Re)
	x.Store(i.Plus(x.f.Lanes), z.Im)
}

// LoadTile transposes a square: it returns, for each j below Lanes, the vector
// whose lane l is x[l·pitch + j].
func (x Floats) LoadTile(pitch Int) []Vec {
	rows := make([]Vec, x.f.Lanes)
	for l := range rows {
		rows[l] = x.Load(pitch.Times(l))
	}
	return transpose(rows)
}

// StoreTile writes what LoadTile reads.
func (x Floats) StoreTile(pitch Int, columns []Vec) {
	for l, row := range transpose(columns) {
		x.Store(pitch.Times(l), row)
	}
}

// Parts is an array of complex numbers whose real and imaginary parts lie apart.
type Parts struct{ Re, Im Floats }

// Parts declares two parameters.
func (f *Func) Parts(re, im string) Parts { return Parts{f.Floats(re), f.Floats(im)} }

// From returns x[i:].
func (x Parts) From(i Int) Parts { return Parts{x.Re.From(i), x.Im.From(i)} }

// Load returns x[i:i+Lanes].
func (x Parts) Load(i Int) Complex { return Complex{x.Re.Load(i), x.Im.Load(i)} }

// Store sets x[i:i+Lanes].
func (x Parts) Store(i Int, z Complex) {
	x.Re.Store(i, z.Re)
	x.Im.Store(i, z.Im)
}

// Prefetch asks for both parts.
func (x Parts) Prefetch(i Int, n int) {
	x.Re.Prefetch(i, n)
	x.Im.Prefetch(i, n)
}

// Complexes is a []complex128, in either precision.
type Complexes struct{ slice }

// Complexes declares a []complex128 parameter.
func (f *Func) Complexes(name string) Complexes {
	return Complexes{slice{f, f.param(name, "[]complex128"), complexSize}}
}

// From returns x[i:].
func (x Complexes) From(i Int) Complexes { return Complexes{x.from(i)} }

// Load returns x[i:i+Lanes].
func (x Complexes) Load(i Int) Complex {
	f := x.f
	if f.Lanes == 1 {
		return Complex{x.load(i, inPrecision(f, "real(%s)", "float32(real(%s))")), x.load(i, inPrecision(f, "imag(%s)", "float32(imag(%s))"))}
	}
	re, im := deinterleave(x.load(i, ""), x.load(i.Plus(f.Lanes/2), ""))
	return Complex{re, im}
}

// Store sets x[i:i+Lanes].
func (x Complexes) Store(i Int, z Complex) {
	if x.f.Lanes == 1 {
		x.store(i, inPrecision(x.f, "complex(%s, %s)", "complex128(complex(%s, %s))"), z.Re, z.Im)
		return
	}
	a, b := interleave(z.Re, z.Im)
	x.StoreParts(i, Complex{a, b})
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
