package simulate

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/data"
	"example.com/prlab/prlib"
)

var pictures = map[string]struct {
	file   string
	decode func(io.Reader) (image.Image, error)
}{
	"astronaut": {"astronaut.png", png.Decode},
	"camera":    {"camera.png", png.Decode},
	"cell":      {"cell.png", png.Decode},
	"hubble":    {"hubble.jpg", jpeg.Decode},
}

// Image returns the test picture "astronaut", "camera", "cell" or "hubble" in
// grey, with a peak of 1. It is cut about its centre to the proportions asked
// for, and then resampled.
func Image(name string, rows, cols int) (prlib.Complex, error) {
	rgb, err := channels(name, rows, cols)
	if err != nil {
		return prlib.Complex{}, err
	}
	grey := prlib.New[float64](rows, cols)
	for c, luma := range []float64{0.2126, 0.7152, 0.0722} {
		floats.AddScaled(grey.Data, luma, rgb.Plane(c).Data)
	}
	return peakOne(grey), nil
}

// ColorImage is like [Image], but returns the red, green and blue planes as a
// 3×rows×cols array.
func ColorImage(name string, rows, cols int) (prlib.Complex, error) {
	rgb, err := channels(name, rows, cols)
	if err != nil {
		return prlib.Complex{}, err
	}
	return peakOne(rgb), nil
}

// WithPhase returns amplitude·exp(i·peak·phase), using the real part of phase.
func WithPhase(amplitude, phase prlib.Complex, peak float64) (prlib.Complex, error) {
	if !amplitude.Shape.Equal(phase.Shape) || len(amplitude.Data) != len(phase.Data) {
		return prlib.Complex{}, fmt.Errorf("the amplitude is %v but the phase is %v: give them the same shape", amplitude.Shape, phase.Shape)
	}
	x := amplitude.Clone()
	for i, p := range phase.Data {
		x.Data[i] *= cmplx.Rect(1, peak*real(p))
	}
	return x, nil
}

func peakOne(a prlib.Real) prlib.Complex {
	peak := floats.Max(a.Data)
	return prlib.Map(a, func(v float64) complex128 { return complex(v/peak, 0) })
}

func channels(name string, rows, cols int) (prlib.Real, error) {
	picture, ok := pictures[name]
	if !ok {
		return prlib.Real{}, fmt.Errorf("there is no test picture %q: choose astronaut, camera, cell or hubble", name)
	}
	if err := (prlib.Shape{3, rows, cols}).Check(); err != nil {
		return prlib.Real{}, err
	}
	file, err := data.Images.ReadFile("images/" + picture.file)
	if err != nil {
		return prlib.Real{}, err
	}
	img, err := picture.decode(bytes.NewReader(file))
	if err != nil {
		return prlib.Real{}, err
	}
	size := img.Bounds().Size()
	step := min(float64(size.Y)/float64(rows), float64(size.X)/float64(cols))
	down, across := footprints(rows, size.Y, step), footprints(cols, size.X, step)
	out := prlib.New[float64](3, rows, cols)
	for i := range rows * cols {
		for _, y := range down[i/cols] {
			for _, x := range across[i%cols] {
				r, g, b, _ := img.At(x.index, y.index).RGBA()
				for c, v := range [...]uint32{r, g, b} {
					out.Data[c*rows*cols+i] += x.weight * y.weight * float64(v)
				}
			}
		}
	}
	return out, nil
}

type tap struct {
	index  int
	weight float64
}

// footprints lists, for n samples a step apart, the source pixels that each
// overlaps. A sample is at least a pixel wide, so shrinking averages blocks and
// enlarging interpolates linearly.
func footprints(n, source int, step float64) [][]tap {
	width := max(step, 1)
	taps := make([][]tap, n)
	for i := range taps {
		center := float64(source)/2 + (float64(i)+0.5-float64(n)/2)*step
		lo := min(max(center-width/2, 0), float64(source)-width)
		for k := int(lo); k < source && float64(k) < lo+width; k++ {
			taps[i] = append(taps[i], tap{k, (min(float64(k+1), lo+width) - max(float64(k), lo)) / width})
		}
	}
	return taps
}
