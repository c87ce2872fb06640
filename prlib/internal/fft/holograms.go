package fft

import "example.com/prlab/prlib/internal/cpu"

// Holograms holds the fields of the last two signals behind several filters.
// They stay in the order of the strips, and the signal is transformed once for all.
type Holograms interface {
	// Measure takes x to every plane, and returns Σ(|v| − modulus)².
	Measure(x []complex128) (misfit float64)
	// Return sets dst to factor·Aᴴ Pm w, where w goes on from the last fields by
	// that share of their last change.
	Return(dst []complex128, factor, momentum float64)
}

type holograms[F Float] struct {
	Trip[F]
	planes   []hologram[F]
	spectrum []F     // of the signal, or of what returns
	gain     float64 // of every filter
	unit     float64 // fields are stored times this

	plane    *hologram[F] // in hand
	momentum float64
	visitors struct{ save, load, measure, lead, gather Visitor[F] }
}

type hologram[F Float] struct{ h, modulus, now, before []F }

// NewHolograms returns zeros behind flat filters of one plan, times a gain.
// The moduli lie plane after plane. Fields are stored times the unit.
func NewHolograms[F Float](filters []*Filter, gain float64, modulus []float64, unit float64) Holograms {
	s := &holograms[F]{gain: gain, unit: unit, planes: make([]hologram[F], len(filters))}
	s.Trip, _ = TripOf[F](filters[0])
	order, _ := s.NearOrder()
	for i, f := range filters {
		p := &s.planes[i]
		_, p.h = gridOf[F](f)
		p.modulus = Reorder[F](modulus[i*s.g.points:], order, unit)
		p.now, p.before = cpu.Aligned[F](2*len(order)), cpu.Aligned[F](2*len(order))
	}
	if len(filters) > 1 {
		s.spectrum = cpu.Aligned[F](len(s.planes[0].h))
	}
	k, v := s.g.k, &s.visitors // bound once, since binding allocates
	v.save = func(i int, x []F, at []int32) float64 {
		k.save(x, at, k.share(s.spectrum, i, 2*len(at)))
		k.multiply(x, at, k.share(s.plane.h, i, 2*len(at)))
		return 0
	}
	v.load = func(i int, x []F, at []int32) float64 {
		k.unpack(x, at, k.share(s.spectrum, i, 2*len(at)))
		return 0
	}
	v.gather = func(i int, x []F, at []int32) float64 {
		k.correlate(x, at, k.share(s.plane.h, i, 2*len(at)), k.share(s.spectrum, i, 2*len(at)))
		return 0
	}
	v.measure = func(i int, x []F, at []int32) float64 {
		k.save(x, at, k.share(s.plane.now, i, 2*len(at)))
		return k.misfit(x, at, k.share(s.plane.modulus, i, len(at)))
	}
	v.lead = func(i int, x []F, at []int32) float64 {
		p, n := s.plane, len(at)
		k.lead(x, at, k.share(p.modulus, i, n), k.share(p.now, i, 2*n), k.share(p.before, i, 2*n), s.momentum)
		return 0
	}
	return s
}

func (s *holograms[F]) Measure(x []complex128) (misfit float64) {
	s.Near(Stage[F]{Src: x, Push: true, scale: s.gain * s.unit})
	for i := range s.planes {
		s.plane = &s.planes[i]
		s.plane.now, s.plane.before = s.plane.before, s.plane.now
		switch {
		case len(s.planes) == 1:
			s.Far(Stage[F]{Pull: true, Packed: s.plane.h, Push: true})
		case i == 0:
			s.Far(Stage[F]{Pull: true, Visit: s.visitors.save, Push: true})
		default:
			s.Far(Stage[F]{Fill: s.visitors.load, Packed: s.plane.h, Push: true})
		}
		misfit += s.Near(Stage[F]{Pull: true, Visit: s.visitors.measure})
	}
	return misfit / s.unit / s.unit
}

func (s *holograms[F]) Return(dst []complex128, factor, momentum float64) {
	clear(s.spectrum)
	for i := range s.planes {
		s.plane, s.momentum = &s.planes[i], momentum
		s.Near(Stage[F]{Fill: s.visitors.lead, Push: true})
		if len(s.planes) > 1 {
			s.Far(Stage[F]{Pull: true, Visit: s.visitors.gather})
		}
	}
	if len(s.planes) > 1 {
		s.Far(Stage[F]{Fill: s.visitors.load, Push: true})
	} else {
		s.Far(Stage[F]{Pull: true, Packed: s.plane.h, Conjugate: true, Push: true})
	}
	s.Near(Stage[F]{Pull: true, Dst: dst, scale: factor * s.gain / s.unit})
}
