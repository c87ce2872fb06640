package project

import (
	"example.com/prlab/prlib/internal/cpu"
	"example.com/prlab/prlib/internal/parallel"
)

type kernel int

const (
	surveyKernel kernel = iota
	gradientKernel
	bendKernel
	moveKernel
)

// totals holds the results of a kernel, in their order.
type totals [11]float64

// pass runs a kernel over a space in chunks, which threads share.
type pass struct {
	*Space
	kernel kernel
	tau    Vector
	chunks []totals // the last is the tail that fills no vector
}

func newPass(s *Space) pass {
	return pass{Space: s, chunks: make([]totals, (parallel.Whole(len(s.R))+parallel.Grain-1)/parallel.Grain+1)}
}

func (p *pass) run(k kernel, tau Vector) (sum totals) {
	p.kernel, p.tau = k, tau
	parallel.For(len(p.chunks), p)
	for _, chunk := range p.chunks {
		for i, v := range chunk {
			sum[i] += v
		}
	}
	return sum
}

// Do handles one chunk.
func (p *pass) Do(_, chunk int) {
	whole := parallel.Whole(len(p.R))
	k, lo, hi := &kernelSets[cpu.Path()], chunk*parallel.Grain, min((chunk+1)*parallel.Grain, whole)
	if chunk == len(p.chunks)-1 {
		k, lo, hi = &kernelSets[cpu.PureGo], whole, len(p.R)
	}
	if p.n == 2 {
		p.chunks[chunk] = p.two(k, lo, hi)
	} else {
		p.chunks[chunk] = p.four(k, lo, hi)
	}
}

func (p *pass) two(k *kernels, lo, hi int) (t totals) {
	m, R, Rs, Q, P, a, b := p.modulus[lo:hi], p.R[lo:hi], p.Rs[lo:hi], p.Q[lo:hi], p.P[lo:hi], p.tau[0], p.tau[1]
	switch p.kernel {
	case surveyKernel:
		t[0], t[1], t[2], t[3], t[4] = k.survey2(m, R, Rs, Q, P, a, b)
	case gradientKernel:
		t[0], t[1] = k.gradient2(m, R, Rs, Q, P, a, b)
	case bendKernel:
		t[0], t[1], t[2] = k.bend2(m, R, Rs, Q, P, a, b)
	case moveKernel:
		k.move2(m, R, Rs, Q, P, a, b)
	}
	return t
}

func (p *pass) four(k *kernels, lo, hi int) (t totals) {
	m, R, Rs, Q, P, a, b := p.modulus[lo:hi], p.R[lo:hi], p.Rs[lo:hi], p.Q[lo:hi], p.P[lo:hi], p.tau[0], p.tau[1]
	Es, Ec, c, d := p.Es[lo:hi], p.Ec[lo:hi], p.tau[2], p.tau[3]
	switch p.kernel {
	case surveyKernel:
		t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9], t[10] = k.survey4(m, R, Rs, Q, P, Es, Ec, a, b, c, d)
	case gradientKernel:
		t[0], t[1], t[2], t[3] = k.gradient4(m, R, Rs, Q, P, Es, Ec, a, b, c, d)
	case bendKernel:
		t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9] = k.bend4(m, R, Rs, Q, P, Es, Ec, a, b, c, d)
	case moveKernel:
		k.move4(m, R, Rs, Q, P, Es, Ec, a, b, c, d)
	}
	return t
}
