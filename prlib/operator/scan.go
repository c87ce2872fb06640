package operator

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

// Scan returns the operator of ptychography with a known probe. Frame j of its
// output is D(probe·window j), where the window is the part of the object that has the
// probe's shape and begins at the row and column in row j of positions.
// A position may lie between pixels.
//
// D is the DFT if propagation is nil, as in the far field. In the near field, give
// a unitary operator on the probe's shape, such as [Fresnel] over one distance.
func Scan(probe prlib.Complex, positions prlib.Real, object prlib.Shape, propagation prlib.Operator) (prlib.Operator, error) {
	if err := checkScan(probe, positions, object, propagation); err != nil {
		return nil, err
	}
	a := &scan{window: slices.Clone(probe.Shape), plan: fft.New(probe.Shape...), propagation: propagation, gram: make([]float64, object.Len())}
	a.dims = newDims(object, slices.Concat(positions.Shape[:1], probe.Shape))
	spectrum, whole := probe.FFT(), probe.Clone()
	for at := range slices.Chunk(positions.Data, 2) {
		row, column := math.Round(at[0]), math.Round(at[1])
		f := scanFrame{first: int(row)*object[1] + int(column), probe: whole.Data}
		// The probe moves by the fraction, and not the object, so that AᴴA stays diagonal.
		if f.fraction = [2]float64{at[0] - row, at[1] - column}; f.fraction != [2]float64{} {
			moved := spectrum.Clone()
			fourier.Shift(moved, f.fraction[:])
			a.plan.Inverse(moved.Data, moved.Data)
			f.probe = moved.Data
		}
		for i, z := range f.probe {
			a.gram[f.first+i/a.window[1]*object[1]+i%a.window[1]] += vec.Abs2(z)
		}
		a.frames = append(a.frames, f)
	}
	return a, nil
}

func checkScan(probe prlib.Complex, positions prlib.Real, object prlib.Shape, propagation prlib.Operator) error {
	if err := errors.Join(probe.Check(), positions.Check(), object.Check()); err != nil {
		return fmt.Errorf("the scan's probe, positions or object: %w", err)
	}
	switch {
	case len(probe.Shape) != 2 || len(object) != 2:
		return fmt.Errorf("the probe is %v and the object %v: both must have two axes", probe.Shape, object)
	case vec.FirstNonFinite(probe.Data) >= 0 || vec.Norm(probe.Data) == 0:
		return errors.New("the probe must be finite, and not all zero")
	case len(positions.Shape) != 2 || positions.Shape[1] != 2:
		return fmt.Errorf("the positions are %v: give a row and a column for each frame, as N×2", positions.Shape)
	}
	for i, at := range positions.Data {
		if room := float64(object[i%2] - probe.Shape[i%2]); !(math.Round(at) >= 0 && math.Round(at) <= room) {
			return fmt.Errorf("window %d, at %v, leaves the object of %v: count positions from its first pixel, or make it larger", i/2, positions.Data[i&^1:][:2], object)
		}
	}
	if propagation != nil {
		in, out := propagation.Dims()
		if d, ok := propagation.(prlib.DiagonalGram); !in.Equal(probe.Shape) || !out.Equal(in) || !ok || slices.Min(d.GramDiagonal()) != 1 || slices.Max(d.GramDiagonal()) != 1 {
			return fmt.Errorf("the propagation must be unitary on the probe's shape, %v: use Fresnel with one distance", probe.Shape)
		}
	}
	return slices.Concat(positions.Shape[:1], probe.Shape).Check()
}

type scan struct {
	dims
	window      prlib.Shape
	frames      []scanFrame
	plan        *fft.Plan
	propagation prlib.Operator
	gram        []float64
	waves       parallel.Stock[[]complex128]
}

type scanFrame struct {
	first    int // the window's first pixel in the object
	fraction [2]float64
	probe    []complex128
}

func (a *scan) GramDiagonal() []float64 { return a.gram }

type scanCall struct {
	*scan
	dst, src []complex128
	from     int // the first frame
}

// borrow returns room for so many exit waves, to be put back in a.waves.
func (a *scan) borrow(waves int) *[]complex128 {
	w := a.waves.Get()
	*w = slices.Grow((*w)[:0], waves*a.window.Len())[:waves*a.window.Len()]
	return w
}

// recenter moves a wave by the frame's fraction, times a sign, since the detector stays with the probe.
// In the far field that would change only phases.
func (a *scan) recenter(wave []complex128, f scanFrame, sign float64) {
	if f.fraction != [2]float64{} {
		a.plan.Forward(wave, wave)
		fourier.Shift(prlib.Complex{Shape: a.window, Data: wave}, []float64{sign * f.fraction[0], sign * f.fraction[1]})
		a.plan.Inverse(wave, wave)
	}
}

func (a *scan) Forward(dst, x []complex128) {
	scanForward.Run(len(a.frames), 1+parallel.Grain/a.window.Len(), scanCall{a, dst, x, 0})
}

var scanForward = parallel.NewLoop(func(c *scanCall, lo, hi int) (none parallel.Sums) {
	room, n, columns := c.borrow(1), c.window.Len(), c.window[1]
	defer c.waves.Put(room)
	for j, wave := lo, *room; j < hi; j++ {
		f := c.frames[j]
		for row := range c.window[0] {
			cmplxs.MulTo(wave[row*columns:][:columns], f.probe[row*columns:][:columns], c.src[f.first+row*c.in[1]:][:columns])
		}
		if c.propagation == nil {
			c.plan.Forward(c.dst[j*n:], wave)
			continue
		}
		c.recenter(wave, f, -1)
		c.propagation.Forward(c.dst[j*n:][:n], wave)
	}
	return none
})

// Adjoint takes a batch of frames back on all threads, and adds their windows up in order.
func (a *scan) Adjoint(dst, v []complex128) {
	const batch = 16
	room, n, columns := a.borrow(batch), a.window.Len(), a.window[1]
	defer a.waves.Put(room)
	clear(dst)
	for from := 0; from < len(a.frames); from += batch {
		frames := a.frames[from:min(from+batch, len(a.frames))]
		scanBack.Run(len(frames), 1+parallel.Grain/n, scanCall{a, *room, v, from})
		for j, f := range frames {
			for row := range a.window[0] {
				cmplxs.Add(dst[f.first+row*a.in[1]:][:columns], (*room)[j*n+row*columns:][:columns])
			}
		}
	}
}

var scanBack = parallel.NewLoop(func(c *scanCall, lo, hi int) (none parallel.Sums) {
	n := c.window.Len()
	for j := lo; j < hi; j++ {
		f, wave, field := c.frames[c.from+j], c.dst[j*n:][:n], c.src[(c.from+j)*n:][:n]
		if c.propagation == nil {
			c.plan.Inverse(wave, field)
		} else {
			c.propagation.Adjoint(wave, field)
			c.recenter(wave, f, 1)
		}
		cmplxs.MulConj(wave, f.probe)
	}
	return none
})
