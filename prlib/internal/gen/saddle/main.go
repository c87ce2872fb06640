// Command saddle generates the kernels of the saddle-point search in prlib/internal/project.
package main

import (
	"fmt"
	"log"

	"example.com/prlab/prlib/internal/gen/simd"
)

func main() {
	var kernels []simd.Kernel
	for _, n := range []int{2, 4} {
		add := func(name, doc string, body func(*simd.Func, space)) {
			kernels = append(kernels, simd.Kernel{Name: fmt.Sprint(name, n), Doc: doc, Body: func(f *simd.Func) { body(f, declare(f, n)) }})
		}
		add("survey", "returns half the gradient at τ, the products of the directions, and the misfit of Q.", survey)
		add("gradient", "returns half the gradient at τ.", gradient)
		add("bend", "returns the lower triangle of ⟨Di, Pm′ Dj⟩ at τ, by rows.", bend)
		add("move", "moves R and Rs by τ, and sets P to the new Pm R.", move)
	}
	if err := simd.Generate("../project", kernels); err != nil {
		log.Fatal(err)
	}
}

// space holds the parameters that every kernel takes.
type space struct {
	m           simd.Floats
	R, Rs, Q, P simd.Complexes
	earlier     []simd.Complexes // the inside and outside parts of the last step
	tau         []simd.Vec
}

func declare(f *simd.Func, n int) space {
	s := space{m: f.Floats("m"), R: f.Complexes("r"), Rs: f.Complexes("rs"), Q: f.Complexes("q"), P: f.Complexes("p")}
	if n == 4 {
		s.earlier = []simd.Complexes{f.Complexes("es"), f.Complexes("ec")}
	}
	for k := range n {
		s.tau = append(s.tau, f.Float(fmt.Sprint("tau", k)))
	}
	return s
}

// point is one vector of pixels at τ.
type point struct {
	m               simd.Vec
	Q               simd.Complex
	D               []simd.Complex
	inside, outside simd.Complex // parts of the step
	R, Rs           simd.Complex // after the step
}

func (s space) at(i simd.Int) point {
	Rs := s.Rs.Load(i)
	p := point{m: s.m.Load(i), Q: s.Q.Load(i)}
	p.D = []simd.Complex{p.Q.Sub(Rs), p.Q.Sub(s.P.Load(i))}
	p.inside, p.outside = p.D[0].Times(s.tau[0]), p.D[1].Times(s.tau[1])
	if s.earlier != nil {
		p.D = append(p.D, s.earlier[0].Load(i), s.earlier[1].Load(i))
		p.inside, p.outside = p.D[2].TimesAdd(s.tau[2], p.inside), p.D[3].TimesAdd(s.tau[3], p.outside)
	}
	p.R, p.Rs = s.R.Load(i).Add(p.inside).Add(p.outside), Rs.Add(p.inside)
	return p
}

func (p point) projected() simd.Complex {
	_, sign := p.R.Polar()
	return p.m.Known().Choose(sign.Times(p.m), p.R)
}

func sums(f *simd.Func, n int) []simd.Sum {
	list := make([]simd.Sum, n)
	for k := range list {
		list[k] = f.Sum()
	}
	return list
}

func addDot(sum simd.Sum, a, b simd.Complex) { sum.Add(a.Dot(b)) }

func (p point) addGradient(g []simd.Sum) {
	half := p.Rs.Sub(p.projected())
	for k, d := range p.D {
		addDot(g[k], d, half)
	}
}

func gradient(f *simd.Func, s space) {
	g := sums(f, len(s.tau))
	f.Loop(s.m.Len(), f.Lanes, func(i simd.Int) { s.at(i).addGradient(g) })
}

func survey(f *simd.Func, s space) {
	n := len(s.tau)
	g, squares, crossed, misfit := sums(f, n), sums(f, n), sums(f, n-2), f.Sum()
	f.Loop(s.m.Len(), f.Lanes, func(i simd.Int) {
		p := s.at(i)
		modulus, _ := p.Q.Polar()
		d := p.m.Known().Only(modulus.Sub(p.m))
		misfit.AddProduct(d, d)
		for k, d := range p.D {
			addDot(squares[k], d, d)
			if k >= 2 {
				addDot(crossed[k-2], d, p.D[k-2])
			}
		}
		p.addGradient(g)
	})
}

// bend uses that Pm scales a tangential change by m/|R|, and removes a radial
// one. At an unmeasured pixel it keeps both.
func bend(f *simd.Func, s space) {
	n := len(s.tau)
	h := sums(f, n*(n+1)/2)
	f.Loop(s.m.Len(), f.Lanes, func(i simd.Int) {
		p := s.at(i)
		modulus, sign := p.R.Polar()
		gain := p.m.Div(modulus.Max(p.m.Scale(1e-9)).Max(f.Tiny()))
		tangent, next := sign.TimesI(), 0
		for j, d := range p.D {
			bent := p.m.Known().Choose(tangent.Times(gain.Mul(tangent.Dot(d))), d)
			for _, other := range p.D[:j+1] {
				addDot(h[next], other, bent)
				next++
			}
		}
	})
}

func move(f *simd.Func, s space) {
	f.Loop(s.m.Len(), f.Lanes, func(i simd.Int) {
		p := s.at(i)
		if s.earlier != nil {
			s.earlier[0].Store(i, p.inside)
			s.earlier[1].Store(i, p.outside)
		}
		s.Rs.Store(i, p.Rs)
		s.R.Store(i, p.R)
		s.P.Store(i, p.projected())
	})
}
