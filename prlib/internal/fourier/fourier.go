// Package fourier holds the rules that link changes of an object to changes of
// its spectrum. Spectra have zero frequency first.
package fourier

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
)

// Forward is [prlib.Array.FFT].
func Forward(x prlib.Complex) prlib.Complex { return x.FFT() }

// Inverse is [prlib.Array.IFFT].
func Inverse(spectrum prlib.Complex) prlib.Complex { return spectrum.IFFT() }

// Invert returns a(−r).
func Invert[T prlib.Element](a prlib.Array[T]) prlib.Array[T] {
	out := a.Roll(slices.Repeat([]int{-1}, len(a.Shape))...)
	slices.Reverse(out.Data)
	return out
}

// Twin returns conj(x(−r)), whose spectrum is the conjugate of that of x.
func Twin(x prlib.Complex) prlib.Complex {
	twin := Invert(x)
	vec.Conjugate(twin.Data)
	return twin
}

// Shift turns the spectrum of x(r) into that of x(r − by).
func Shift(spectrum prlib.Complex, by []float64) {
	stride := len(spectrum.Data)
	for axis, n := range spectrum.Shape {
		stride /= n
		if by[axis] == 0 {
			continue
		}
		wave := waves(n, -by[axis])
		for first := 0; first < len(spectrum.Data); first += n * stride {
			for k, w := range wave {
				run := spectrum.Data[first+k*stride:][:stride]
				for i := range run {
					run[i] *= w
				}
			}
		}
	}
}

// Interpolate returns Σ spectrum(k)·exp(2πi k·r/n), which is √N times the
// object at any point r, and its derivative along each axis.
func Interpolate(spectrum prlib.Complex, r []float64) (value complex128, slope []complex128) {
	// Summing over one axis at a time leaves ever shorter arrays.
	values, slopes := spectrum.Data, make([][]complex128, len(r))
	for axis := len(r) - 1; axis >= 0; axis-- {
		n := spectrum.Shape[axis]
		wave := waves(n, -r[axis])
		for later := axis + 1; later < len(r); later++ {
			slopes[later] = sumRows(slopes[later], wave)
		}
		derivative := make([]complex128, n)
		for k, w := range wave {
			derivative[k] = w * complex(0, -2*math.Pi*float64(grid.Frequency(k, n))/float64(n))
		}
		values, slopes[axis] = sumRows(values, wave), sumRows(values, derivative)
	}
	for _, s := range slopes {
		slope = append(slope, s[0])
	}
	return values[0], slope
}

// sumRows returns Σ conj(weights)·row for each row of a.
func sumRows(a, weights []complex128) []complex128 {
	sums := make([]complex128, len(a)/len(weights))
	for row := range sums {
		sums[row] = vec.Inner(weights, a[row*len(weights):])
	}
	return sums
}

// waves returns exp(2πi·k·r/n) at each frequency k of an axis.
func waves(n int, r float64) []complex128 {
	w := make([]complex128, n)
	for k := range w {
		w[k] = cmplx.Rect(1, 2*math.Pi*float64(grid.Frequency(k, n))*r/float64(n))
	}
	return w
}

// Radius returns the length of each frequency, in cycles per pixel.
func Radius(shape prlib.Shape) prlib.Real { return radiusIn(1, shape) }

// Radii is like Radius, in cycles per longest side.
func Radii(shape prlib.Shape) []float64 { return radiusIn(float64(slices.Max(shape)), shape).Data }

func radiusIn(pixels float64, shape prlib.Shape) prlib.Real {
	radius := prlib.New[float64](shape...)
	grid.Each(shape, func(i int, at []int) {
		sum := 0.0
		for axis, n := range shape {
			f := float64(grid.Frequency(at[axis], n)) * pixels / float64(n)
			sum += f * f
		}
		radius.Data[i] = math.Sqrt(sum)
	})
	return radius
}

// Convolution is a filter as an operator on signals of a shape.
type Convolution struct {
	Shape prlib.Shape
	*fft.Filter
}

// Dims returns the shape twice.
func (c Convolution) Dims() (in, out prlib.Shape) { return c.Shape, c.Shape }
