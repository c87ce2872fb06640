package fft

// Confine sets dst to the nearest field to src whose signal obeys the support
// and the rule's constraints. That signal becomes the estimate; ρ stays as it is.
// p must be paused.
func (p *Projector) Confine(dst, src []complex128) {
	p.spare()
	p.work.far(stage{src: src, push: true})
	p.work.near(stage{pull: true, visit: p.visitors.confine, push: true})
	p.work.far(stage{pull: true, dst: dst})
}
