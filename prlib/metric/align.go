package metric

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/optimize"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/fourier"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
)

// Ambiguity is a set of changes to an object that the data cannot tell.
// The global phase is always among them.
type Ambiguity uint

// The ambiguities, which combine with |.
const (
	// Shift is a cyclic shift by whole pixels.
	Shift Ambiguity = 1 << iota
	// SubPixel is a cyclic shift by any distance.
	SubPixel
	// Twin is the complex conjugate, inverted through index 0.
	Twin
	// Scale is a positive factor.
	Scale

	// FarField is what a diffraction pattern leaves open.
	FarField = SubPixel | Twin
)

// Alignment is an object brought as close as can be to a reference.
type Alignment struct {
	// X is the object after the changes below, in their order.
	X prlib.Complex
	// Twin says that the object was replaced by its twin.
	Twin bool
	// Shift is how far it then moved along each axis, in pixels.
	Shift []float64
	// Factor is what it was then multiplied by.
	Factor complex128
	// NRMSE is ‖X − reference‖ / ‖reference‖.
	NRMSE float64
}

// Align removes the global phase and the given ambiguities between x and the reference.
func Align(x, reference prlib.Complex, remove Ambiguity) (Alignment, error) {
	if err := checkPair(x, reference); err != nil {
		return Alignment{}, err
	}
	return newAligner(reference, remove).align(x), nil
}

// aligner aligns objects with one reference. It is safe for concurrent use.
type aligner struct {
	reference prlib.Complex
	remove    Ambiguity
	plan      *fft.Plan
	spectrum  []complex128
}

func newAligner(reference prlib.Complex, remove Ambiguity) aligner {
	a := aligner{reference, remove, fft.New(reference.Shape...), make([]complex128, len(reference.Data))}
	a.plan.Forward(a.spectrum, reference.Data)
	return a
}

func (a aligner) align(x prlib.Complex) Alignment {
	if a.remove&Twin == 0 {
		return a.place(x.Clone())
	}
	other := make(chan Alignment)
	go func() { other <- a.place(fourier.Twin(x)) }()
	own, twin := a.place(x.Clone()), <-other
	if twin.Twin = true; twin.NRMSE < own.NRMSE {
		return twin
	}
	return own
}

// place shifts and scales x, which it may change.
func (a aligner) place(x prlib.Complex) Alignment {
	shift := make([]float64, len(x.Shape))
	if a.remove&(Shift|SubPixel) != 0 {
		x, shift = a.move(x)
	}
	inner := vec.Inner(x.Data, a.reference.Data)
	factor := vec.Sign(inner)
	if energy := vec.Dot(x.Data, x.Data); a.remove&Scale != 0 && energy > 0 {
		factor = vec.Times(1/energy, inner)
	}
	cmplxs.Scale(factor, x.Data)
	return Alignment{X: x, Shift: shift, Factor: factor, NRMSE: vec.PhaseAlignedError(x.Data, a.reference.Data)}
}

// move shifts x, which it may change, to the peak of its correlation with the reference.
func (a aligner) move(x prlib.Complex) (prlib.Complex, []float64) {
	spectrum, cross := x, prlib.New[complex128](x.Shape...)
	if a.remove&SubPixel == 0 {
		spectrum = x.Clone()
	}
	a.plan.Forward(spectrum.Data, spectrum.Data)
	cmplxs.MulConjTo(cross.Data, a.spectrum, spectrum.Data)
	correlation := prlib.New[complex128](x.Shape...)
	a.plan.Inverse(correlation.Data, cross.Data)
	whole := peak(correlation)
	shift := make([]float64, len(whole))
	for axis, k := range whole {
		shift[axis] = float64(k)
	}
	if a.remove&SubPixel == 0 {
		return x.Roll(whole...), shift
	}
	shift = climb(cross, shift)
	fourier.Shift(spectrum, shift)
	a.plan.Inverse(spectrum.Data, spectrum.Data)
	return spectrum, shift
}

// peak returns the signed coordinates of the largest modulus in a.
func peak(a prlib.Complex) []int {
	best, most := 0, 0.0
	for i, z := range a.Data {
		if m := vec.Abs2(z); m > most {
			best, most = i, m
		}
	}
	at := make([]int, len(a.Shape))
	for axis, n := range slices.Backward(a.Shape) {
		at[axis], best = grid.Frequency(best%n, n), best/n
	}
	return at
}

// climb goes from a whole shift to the top of the interpolated correlation,
// whose spectrum is cross.
func climb(cross prlib.Complex, from []float64) []float64 {
	at := slices.Clone(from)
	value, slope := fourier.Interpolate(cross, at)
	height := vec.Abs2(value)
	if height == 0 {
		return from
	}
	evaluate := func(shift []float64) {
		if !slices.Equal(shift, at) {
			copy(at, shift)
			value, slope = fourier.Interpolate(cross, at)
		}
	}
	// A step that gains so little has reached the top. The next would fail on rounding, after a long search.
	level := &optimize.FunctionConverge{Absolute: 1e-13, Iterations: 1}
	top, _ := optimize.Minimize(optimize.Problem{
		Func: func(shift []float64) float64 {
			evaluate(shift)
			return -vec.Abs2(value) / height
		},
		Grad: func(dst, shift []float64) {
			evaluate(shift)
			for axis := range dst {
				dst[axis] = -2 * real(cmplx.Conj(value)*slope[axis]) / height
			}
		},
	}, from, &optimize.Settings{FuncEvaluations: 60, Converger: level}, &optimize.BFGS{GradStopThreshold: 1e-9})
	if top == nil {
		return from
	}
	return top.X
}
