package fft

import (
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib/internal/cpu"
)

// layout is a transform of one length, done in place in a block of a strip.
// Inputs and outputs lie wherever the algorithm wants them.
type layout[F Float] struct {
	size    int   // of the block, in elements, gaps included
	in, out []int // where input j starts and output k ends
	// schedule appends the passes that transform the blocks at the given
	// positions, or the passes of the adjoint.
	schedule func(p *program[F], blocks []int, adjoint bool)
}

func layoutOf[F Float](c recipeCache, n int) *layout[F] {
	switch r := c.lookup(n); r.method {
	case bySplitting:
		return split(r.arg, layoutOf[F](c, n/r.arg))
	case byRader:
		return rader(layoutOf[F](c, r.arg))
	case byBluestein:
		return bluestein(n, layoutOf[F](c, r.arg))
	}
	order := leading([]int{n})[0]
	return &layout[F]{n, order, order, func(p *program[F], blocks []int, adjoint bool) {
		if n > 1 {
			p.add(p.k.radix(n, false), adjoint, blocks, []int{0}, 1, nil)
		}
	}}
}

// split is a step of Cooley and Tukey's decimation in frequency or, if r is
// coprime to the rest, of Good and Thomas's, which needs no twiddle factors.
func split[F Float](r int, rest *layout[F]) *layout[F] {
	m := len(rest.in)
	n, twiddled, stride := r*m, gcd(r, m) > 1, rest.size
	if stride%8 == 0 {
		stride++ // or a butterfly's elements would share a set of the cache
	}
	l := &layout[F]{size: r * stride, in: make([]int, n), out: make([]int, n)}
	for i := range n {
		if twiddled {
			l.in[i], l.out[i] = i/m*stride+rest.in[i%m], i%r*stride+rest.out[i/r]
		} else {
			l.in[(i/m*m+i%m*r)%n], l.out[i] = i/m*stride+rest.in[i%m], i%r*stride+rest.out[i%m]
		}
	}
	var factors []F
	for j := 0; twiddled && j < m; j++ {
		for k := 1; k < r; k++ {
			factors = appendComplex(factors, root(j*k, n))
		}
	}
	l.schedule = func(p *program[F], blocks []int, adjoint bool) {
		for group := range p.groups(blocks, l.size) {
			var parts []int
			for _, b := range group {
				for k := range r {
					parts = append(parts, b+k*stride)
				}
			}
			if adjoint {
				rest.schedule(p, parts, true)
			}
			p.add(p.k.radix(r, twiddled), adjoint, group, rest.in, stride, factors)
			if !adjoint {
				rest.schedule(p, parts, false)
			}
		}
	}
	return l
}

// rader transforms a prime length p. Ordered by the powers of a generator, the
// points other than zero undergo a cyclic convolution (Rader 1968).
func rader[F Float](conv *layout[F]) *layout[F] {
	m := len(conv.in)
	l := &layout[F]{size: conv.size + 1, in: make([]int, m+1), out: make([]int, m+1)}
	l.in[0], l.out[0] = conv.size, conv.size
	response, power := make([]complex128, m), powers(m+1)
	for q, at := range conv.in {
		reciprocal := power[(m-q)%m]
		l.in[power[q]], l.out[reciprocal] = at, at
		response[q] = root(reciprocal, m+1)
	}
	gains := conv.gains(response)
	l.schedule = func(p *program[F], blocks []int, adjoint bool) {
		for group := range p.groups(blocks, l.size) {
			conv.schedule(p, group, false)
			p.weigh(adjoint, group, conv.out[1:], gains[2:])
			// Point zero enters every output, and gains the sum of the others.
			p.add([2]passKernel[F]{p.k.mix}, false, group, conv.out[:1], conv.size-conv.out[0], gains[:2])
			conv.schedule(p, group, true)
		}
	}
	return l
}

// bluestein transforms any length as a convolution with a chirp, since
// 2jk = j² + k² − (k − j)² (Bluestein 1970).
func bluestein[F Float](n int, conv *layout[F]) *layout[F] {
	l := &layout[F]{size: conv.size, in: conv.in[:n], out: conv.in[:n]}
	chirp, response := chirps(n, len(conv.in))
	factors, gains := appendComplex[F](nil, chirp...), conv.gains(response)
	l.schedule = func(p *program[F], blocks []int, adjoint bool) {
		for group := range p.groups(blocks, l.size) {
			p.weigh(adjoint, group, l.in, factors)
			p.clear(group, conv.in[n:])
			conv.schedule(p, group, false)
			p.weigh(adjoint, group, conv.out, gains)
			conv.schedule(p, group, true)
			p.weigh(adjoint, group, l.in, factors)
		}
	}
	return l
}

// chirps returns exp(−πij²/n) and its conjugate wrapped around m points.
func chirps(n, m int) (chirp, response []complex128) {
	chirp, response = make([]complex128, n), make([]complex128, m)
	for j := range chirp {
		chirp[j] = root(j*j, 2*n)
		response[j] = cmplx.Conj(chirp[j])
		response[(m-j)%m] = response[j]
	}
	return chirp, response
}

// gains returns the factors that, between l and its adjoint, convolve with response.
func (l *layout[F]) gains(response []complex128) []F {
	line := compile(&setsOf[F]()[cpu.PureGo], l)
	s, spectrum := newStrip(line.k, line.size), slices.Clone(response)
	s.get(line.in, rowsOf[F](response, 0, 1))
	line.forward.run(s.x)
	s.put(line.out, rowsOf[F](spectrum, 0, 1), 1/float64(len(response)))
	return appendComplex[F](nil, spectrum...)
}

func appendComplex[F Float](to []F, values ...complex128) []F {
	for _, z := range values {
		to = append(to, F(real(z)), F(imag(z)))
	}
	return to
}
