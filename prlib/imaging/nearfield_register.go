package imaging

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging/internal/hologram"
	"example.com/prlab/prlib/operator"
)

// register moves the planes onto the one nearest the object. Each is compared with
// its neighbour after it has been carried there, since raw holograms at two distances are unalike.
func (e *exposure) register(ctx context.Context) error {
	const noticeable = 0.3 // pixels
	order := make([]int, len(e.Distances))
	floats.Argsort(slices.Clone(e.Distances), order)
	first, frame := nearest(e.Distances), e.frame()
	maps, moved := make([]hologram.Affine, len(order)), make([]float64, len(order))
	zoomed := make([]prlib.Real, len(order))
	for p, d := range e.Distances {
		maps[p] = hologram.Zoom(e.magnification(d)/e.magnification(e.Distances[first]), float64(frame[0]-1)/2, float64(frame[1]-1)/2)
		if zoomed[p] = e.light.Plane(p); e.SourceDistance > 0 && p != first {
			zoomed[p] = maps[p].Warp(zoomed[p], frame)
		}
	}
	for _, sense := range []int{-1, 1} {
		sofar := hologram.Zoom(1, 0, 0)
		for k := slices.Index(order, first) + sense; k >= 0 && k < len(order) && ctx.Err() == nil; k += sense {
			p := order[k]
			step, err := e.stepBetween(zoomed, order[k-sense], p)
			if err != nil {
				return err
			}
			if sofar = sofar.Then(step); sofar.Reach(frame) >= noticeable {
				maps[p], moved[p] = sofar.Then(maps[p]), sofar.Reach(frame)
			}
		}
	}
	for p, a := range maps {
		if a.Reach(frame) > 0 {
			copy(e.light.Plane(p).Data, a.Warp(e.light.Plane(p), frame).Data)
		}
	}
	e.note("registration_pixels", "%s", list("%.3g", moved))
	return e.equalize()
}

// stepBetween returns the map from one plane to another, which is the identity if none is found.
func (e *exposure) stepBetween(planes []prlib.Real, from, to int) (hologram.Affine, error) {
	optics, distances := e.geometry(e.Distances)
	H, err := operator.AngularSpectrum(optics, e.frame(), distances[from]-distances[to])
	if err != nil {
		return hologram.Affine{}, err
	}
	carried, err := prlib.Field(H, hologram.Contrast(planes[to]))
	if step, ok := hologram.Register(hologram.Contrast(planes[from]), carried); ok && err == nil {
		return step, nil
	}
	return hologram.Zoom(1, 0, 0), err
}
