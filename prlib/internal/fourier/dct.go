package fourier

import (
	"math"
	"math/cmplx"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/fft"
	"example.com/prlab/prlib/internal/grid"
	"example.com/prlab/prlib/internal/vec"
)

// DCT filters signals of one shape. It is not safe for concurrent use.
type DCT struct {
	shape  prlib.Shape
	plan   *fft.Plan
	place  []int32        // of each sample in the reordered signal
	phases [][]complex128 // exp(−iπk/2n)/√2 for each axis
	work   []complex128
}

// NewDCT returns the plan for a shape.
func NewDCT(shape prlib.Shape) *DCT {
	p := &DCT{shape: shape, plan: fft.New(shape...), place: make([]int32, shape.Len()), work: make([]complex128, shape.Len())}
	grid.Each(shape, func(i int, at []int) {
		place := 0
		for axis, j := range at {
			if place *= shape[axis]; j%2 == 0 {
				place += j / 2
			} else {
				place += shape[axis] - 1 - j/2
			}
		}
		p.place[i] = int32(place)
	})
	for _, n := range shape {
		phases := make([]complex128, (n+1)/2)
		for k := range phases {
			phases[k] = cmplx.Rect(1/math.Sqrt2, -math.Pi*float64(k)/float64(2*n))
		}
		p.phases = append(p.phases, phases)
	}
	return p
}

// Filter multiplies the cosine coefficients of x by the gains, in place.
func (p *DCT) Filter(x []complex128, gains []float64) {
	for i, place := range p.place {
		p.work[place] = x[i]
	}
	p.plan.Forward(p.work, p.work)
	p.rotate(false)
	vec.Weight(p.work, gains, p.work)
	p.rotate(true)
	p.plan.Inverse(p.work, p.work)
	for i, place := range p.place {
		x[i] = p.work[place]
	}
}

// rotate turns Fourier coefficients into cosine ones, or back. A factor that
// the way back removes is left out.
func (p *DCT) rotate(back bool) {
	block := len(p.work)
	for axis, n := range p.shape {
		stride := block / n
		for first := 0; first < len(p.work); first += block {
			for k := 1; 2*k < n; k++ {
				low, high, w := first+k*stride, first+(n-k)*stride, p.phases[axis][k]
				for i := range stride {
					a, b := p.work[low+i], p.work[high+i]
					if back {
						a, b = cmplx.Conj(w)*(a+b), w*(a-b)
					} else {
						a, b = w*a+cmplx.Conj(w)*b, w*a-cmplx.Conj(w)*b
					}
					p.work[low+i], p.work[high+i] = a, b
				}
			}
		}
		block = stride
	}
}

// Laplacian returns the eigenvalues of TᴴT, where T takes differences along
// every axis, in the order of the cosine coefficients.
func Laplacian(shape prlib.Shape) []float64 {
	values := []float64{0}
	for _, n := range shape {
		line := make([]float64, n)
		for k := range line {
			line[k] = 2 - 2*math.Cos(math.Pi*float64(k)/float64(n))
		}
		next := make([]float64, 0, len(values)*n)
		for _, slow := range values {
			for _, fast := range line {
				next = append(next, slow+fast)
			}
		}
		values = next
	}
	return values
}
