package operator

import (
	"fmt"
	"slices"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/internal/parallel"
	"example.com/prlab/prlib/internal/vec"
)

// daubechies holds the low-pass filters with one to four vanishing moments.
var daubechies = [][]float64{
	{0.7071067811865476, 0.7071067811865476},
	{0.48296291314453416, 0.8365163037378079, 0.2241438680420134, -0.12940952255126037},
	{0.33267055295008263, 0.8068915093110925, 0.45987750211849154, -0.13501102001025458, -0.08544127388202666, 0.03522629188570953},
	{0.2303778133088965, 0.7148465705529157, 0.6308807679298589, -0.027983769416859854, -0.18703481171909309, 0.030841381835560764, 0.0328830116668852, -0.010597401785069032},
}

type wavelet struct {
	dims
	uniformGram
	low, high []float64
	passes    []waveletPass // the finest first
	lines     parallel.Stock[[]complex128]
}

// waveletPass splits every line along one axis of one level's coarse block.
type waveletPass struct {
	firsts         []int
	length, stride int
}

// Wavelet returns the orthogonal wavelet transform of Daubechies with 1 (Haar)
// to 4 vanishing moments, periodic and to full depth. At each level the coarse
// half comes first along each axis. Any shape will do: the last sample of a
// line of odd length joins the coarse half unchanged.
func Wavelet(moments int, shape ...int) (prlib.Operator, error) {
	if moments < 1 || moments > len(daubechies) {
		return nil, fmt.Errorf("there is no wavelet with %d vanishing moments: give 1 (Haar) to %d, and then the shape", moments, len(daubechies))
	}
	if err := checkSignal(shape); err != nil {
		return nil, err
	}
	w := &wavelet{dims: newDims(shape, shape), uniformGram: newUniformGram(prlib.Shape(shape).Len(), 1), low: daubechies[moments-1]}
	sign := 1.0
	for _, h := range slices.Backward(w.low) {
		w.high, sign = append(w.high, sign*h), -sign
	}
	for block := slices.Clone(shape); slices.Max(block) > 1; {
		for axis, n := range block {
			if n > 1 {
				w.passes = append(w.passes, newWaveletPass(shape, block, axis))
			}
		}
		for axis, n := range block {
			block[axis] = (n + 1) / 2
		}
	}
	return w, nil
}

func newWaveletPass(shape, block []int, axis int) waveletPass {
	p, stride := waveletPass{firsts: []int{0}, length: block[axis]}, 1
	for other, n := range slices.Backward(block) {
		if other == axis {
			p.stride = stride
		} else {
			layer := p.firsts
			for i := 1; i < n; i++ {
				for _, first := range layer {
					p.firsts = append(p.firsts, first+i*stride)
				}
			}
		}
		stride *= shape[other]
	}
	return p
}

func (w *wavelet) Forward(dst, x []complex128) {
	copy(dst, x)
	for _, p := range w.passes {
		w.each(dst, p, (*wavelet).split)
	}
}

func (w *wavelet) Adjoint(dst, v []complex128) {
	copy(dst, v)
	for _, p := range slices.Backward(w.passes) {
		w.each(dst, p, (*wavelet).merge)
	}
}

// each replaces every line of the pass by what the filter makes of it.
func (w *wavelet) each(x []complex128, p waveletPass, filter func(w *wavelet, dst, src []complex128)) {
	buffer := w.lines.Get()
	defer w.lines.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], 2*p.length)
	src, dst := (*buffer)[:p.length], (*buffer)[p.length:2*p.length]
	for _, first := range p.firsts {
		for i := range src {
			src[i] = x[first+i*p.stride]
		}
		filter(w, dst, src)
		for i, z := range dst {
			x[first+i*p.stride] = z
		}
	}
}

func (w *wavelet) split(dst, line []complex128) {
	half := len(line) / 2
	coarse, detail := dst[:len(line)-half], dst[len(line)-half:]
	coarse[len(coarse)-1] = line[len(line)-1]
	for i := range half {
		var low, high complex128
		for k := range w.low {
			z := line[(2*i+k)%(2*half)]
			low, high = low+vec.Times(w.low[k], z), high+vec.Times(w.high[k], z)
		}
		coarse[i], detail[i] = low, high
	}
}

func (w *wavelet) merge(line, src []complex128) {
	half := len(line) / 2
	coarse, detail := src[:len(line)-half], src[len(line)-half:]
	line[len(line)-1] = coarse[len(coarse)-1]
	clear(line[:2*half])
	for i := range half {
		for k := range w.low {
			line[(2*i+k)%(2*half)] += vec.Times(w.low[k], coarse[i]) + vec.Times(w.high[k], detail[i])
		}
	}
}
